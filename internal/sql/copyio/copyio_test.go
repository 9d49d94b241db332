package copyio

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"

	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// Package session compares these formats with PostgreSQL's.

var formatOptions = []string{"", "CSV", "BINARY", `CSV HEADER QUOTE '''' ESCAPE '\' NULL '-'`, "(DELIMITER '|', NULL '')"}

func layoutOf(tb testing.TB, options string, columns ...*types.Type) *Layout {
	tb.Helper()
	statements, err := parse.Parse("COPY t FROM STDIN " + options)
	if err != nil {
		tb.Fatal(err)
	}
	fields := make([]logical.Field, len(columns))
	for i, t := range columns {
		fields[i] = logical.Field{Name: fmt.Sprint("c", i), Type: t, Mod: types.NoMod}
	}
	l, err := NewLayout(statements[0].Node.GetCopyStmt(), fields)
	if err != nil {
		tb.Fatal(err)
	}
	return l
}

func readAll(l *Layout, source io.Reader) (rows [][]types.Value, err error) {
	r := NewReader(source, l, "t", types.DefaultEnv(), 1<<20)
	for {
		row := make([]types.Value, len(l.columns))
		if ok, err := r.Next(row); !ok {
			return rows, err
		}
		rows = append(rows, row)
	}
}

func writeAll(l *Layout, rows [][]types.Value) (data []byte) {
	w := NewWriter(l, types.DefaultEnv())
	if w.HasHeader() {
		data = w.AppendHeader(data)
	}
	for _, row := range rows {
		data = w.AppendRow(data, row)
	}
	if l.Binary() {
		data = w.AppendTrailer(data)
	}
	return data
}

func sameRows(a, b [][]types.Value) bool {
	return slices.EqualFunc(a, b, func(x, y []types.Value) bool { return slices.EqualFunc(x, y, types.Value.Identical) })
}

// FuzzReader wants the same outcome however the data is cut, a SQLSTATE for each
// failure, and rows that survive being written and read again.
func FuzzReader(f *testing.F) {
	var layouts []*Layout
	for i, options := range formatOptions {
		l := layoutOf(f, options, types.Text, types.Int4, types.Text)
		layouts = append(layouts, l)
		data := writeAll(l, [][]types.Value{
			{types.NewText("plain"), types.NewInt(1), types.NewText("é")},
			{types.NewText("\\.\t\r\n\"',|-"), types.Null, types.NewText("\\N")},
			{types.NewText("plain"), types.NewInt(-1), types.Null},
		})
		f.Add(uint8(i), data)
		f.Add(uint8(i), bytes.ReplaceAll(data, []byte("\n"), []byte("\r\n")))
	}
	f.Add(uint8(0), []byte("\\101\t\\x31\t\\xff\n\\.\n"))
	f.Add(uint8(4), []byte(`||\`))
	f.Fuzz(func(t *testing.T, choice uint8, data []byte) {
		l := layouts[int(choice)%len(layouts)]
		rows, err := readAll(l, bytes.NewReader(data))
		trickled, trickledErr := readAll(l, iotest.OneByteReader(bytes.NewReader(data)))
		if !sameRows(rows, trickled) || fmt.Sprintf("%#v", err) != fmt.Sprintf("%#v", trickledErr) {
			t.Fatalf("%d rows and %#v at once, %d and %#v byte by byte", len(rows), err, len(trickled), trickledErr)
		}
		if err != nil && sqlerr.From(err).Code == sqlerr.InternalError {
			t.Fatalf("no SQLSTATE: %v", err)
		}
		if again, err := readAll(l, bytes.NewReader(writeAll(l, rows))); err != nil || !sameRows(rows, again) {
			t.Fatalf("%q does not read back: %v", writeAll(l, rows), err)
		}
	})
}

func places(count int) (rows [][]types.Value) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range count {
		rows = append(rows, []types.Value{
			types.NewInt(int64(i)), types.NewFloat(random.Float64()), types.NewFloat(random.Float64()), types.NewFloat(random.Float64()),
		})
	}
	return rows
}

var placeColumns = []*types.Type{types.Int8, types.Float8, types.Float8, types.Float8}

func TestValuesOutliveTheBuffer(t *testing.T) {
	var rows [][]types.Value
	for i := range 3000 {
		rows = append(rows, []types.Value{types.NewText(fmt.Sprintf("%0*d", 1+i%500, i)), types.NewText(fmt.Sprintf("%*d\t\"", i%300, i))})
	}
	rows[1500][0] = types.NewBytes(bytes.Repeat([]byte("long\n"), chunkSize/2))
	for _, options := range formatOptions {
		l := layoutOf(t, options, types.Text, types.Text)
		if got, err := readAll(l, bytes.NewReader(writeAll(l, rows))); err != nil || !sameRows(got, rows) {
			t.Errorf("%q: %d of %d rows, then %v", options, len(got), len(rows), err)
		}
	}
}

func TestNoAllocationForARow(t *testing.T) {
	const count = 2000
	for _, options := range formatOptions {
		l := layoutOf(t, options, placeColumns...)
		r, w := NewReader(bytes.NewReader(writeAll(l, places(count+1))), l, "t", types.DefaultEnv(), 1<<20), NewWriter(l, types.DefaultEnv())
		row, out := make([]types.Value, len(placeColumns)), make([]byte, 0, 1000)
		allocations := testing.AllocsPerRun(count, func() {
			if ok, err := r.Next(row); !ok {
				t.Fatal(err)
			}
			w.AppendRow(out, row)
		})
		if allocations > 0 {
			t.Errorf("%q: %v allocations a row", options, allocations)
		}
	}
}

func BenchmarkReadMillionRows(b *testing.B) {
	rows := places(1_000_000)
	for _, options := range []string{"(FORMAT text)", "CSV", "BINARY"} {
		b.Run(options, func(b *testing.B) {
			l := layoutOf(b, options, placeColumns...)
			data, row := writeAll(l, rows), make([]types.Value, len(placeColumns))
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				r := NewReader(bytes.NewReader(data), l, "t", types.DefaultEnv(), 1<<20)
				for range rows {
					if ok, err := r.Next(row); !ok {
						b.Fatal(err)
					}
				}
			}
		})
	}
}
