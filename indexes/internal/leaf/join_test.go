package leaf

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"

	"pgmosaic/indexes"
)

func TestJoinGivesTheBytesOfAppend(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := Format{
			Dims: rapid.IntRange(1, 3).Draw(t, "dims"), Measures: rapid.IntRange(0, 2).Draw(t, "measures"),
			Rectangles: rapid.Bool().Draw(t, "rectangles"), Float32: rapid.Bool().Draw(t, "float32"),
		}
		const rows = 150
		e, all := &indexes.Entries{Measures: make([]indexes.MeasureColumn, f.Measures)}, make([]int32, rows)
		for i := range rows {
			all[i], e.Rows = int32(i), append(e.Rows, indexes.RowID(i))
			for dim := range f.Dims {
				e.Lo, e.Hi = append(e.Lo, float64(i+1000*dim)), append(e.Hi, float64(i+1000*dim+500))
			}
			for m, column := range e.Measures {
				e.Measures[m] = indexes.MeasureColumn{Bits: append(column.Bits, uint64(i<<m)), Null: append(column.Null, rapid.Bool().Draw(t, "null"))}
			}
		}
		whole, err := f.Read(f.Append(nil, e, all))
		if err != nil {
			t.Fatal(err)
		}
		var runs []Run
		var picks []int32
		for range rapid.IntRange(0, 4).Draw(t, "runs") {
			from := rapid.IntRange(0, rows).Draw(t, "from")
			to := rapid.IntRange(from, rows).Draw(t, "to")
			runs, picks = append(runs, Run{&whole, from, to}), append(picks, all[from:to]...)
		}
		soiled := bytes.Repeat([]byte{0xff}, f.Size(len(picks)))
		if got, want := f.Join(soiled[:0], runs...), f.Append(nil, e, picks); !bytes.Equal(got, want) {
			t.Fatalf("got %x, want %x", got, want)
		}
	})
}
