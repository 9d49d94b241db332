package indexkey

import (
	"bytes"
	"fmt"
	"math"
	"testing"

	"pgmosaic/indexes"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

const (
	float = iota
	text
	vector
	cube
	box
	price
	number
)

func sample(t *testing.T) *catalog.Table {
	table := &catalog.Table{}
	for _, typ := range []*types.Type{types.Float8, types.Text, types.Vector, types.Cube, types.Box, types.Numeric, types.Numeric} {
		table.Columns = append(table.Columns, catalog.Column{Name: typ.Name, Type: typ, Mod: types.NoMod})
	}
	mod, err := types.Numeric.ParseMod([]int32{10, 2})
	if err != nil {
		t.Fatal(err)
	}
	table.Columns[price].Mod = mod
	return table
}

func parse(t *testing.T, typ *types.Type, text string) types.Value {
	t.Helper()
	if text == "NULL" {
		return types.Null
	}
	v, err := typ.Parse(text, types.DefaultEnv())
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestCoordinate(t *testing.T) {
	none := math.NaN()
	for _, c := range []struct {
		typ  *types.Type
		text string
		want float64
	}{
		{types.Int8, "9007199254740993", 1 << 53},
		{types.Int8, "9223372036854775807", 1 << 63},
		{types.Int4, "-2147483648", -1 << 31},
		{types.Int4, "NULL", none},
		{types.Float8, "-1e100", -1e100},
		{types.Float8, "1.1e100", none},
		{types.Float4, "NaN", none},
		{types.Numeric, "0.1", 0.1},
		{types.Numeric, "-Infinity", none},
		{types.Date, "2000-01-03", 2},
		{types.Date, "infinity", none},
		{types.Time, "00:00:01", 1e6},
		{types.Timestamptz, "-infinity", none},
	} {
		if got, ok := Coordinate(c.typ, parse(t, c.typ, c.text)); ok == math.IsNaN(c.want) || ok && got != c.want {
			t.Errorf("%s %s lies at %v, %t", c.typ, c.text, got, ok)
		}
	}
}

func TestOrderedKeysPutNullLast(t *testing.T) {
	var previous []byte
	for _, text := range []string{"-Infinity", "0", "NaN", "NULL"} {
		key := AppendOrdered(nil, types.Float8, parse(t, types.Float8, text))
		if bytes.Compare(previous, key) >= 0 {
			t.Errorf("%s is out of order", text)
		}
		previous = key
	}
}

func TestValidateAndChoose(t *testing.T) {
	type ix = catalog.Index
	for _, c := range []struct {
		index  ix
		code   sqlerr.Code
		chosen string
	}{
		{ix{Method: "artree", Columns: []int{float, number}, Include: []int{price, float}}, "", "artree"},
		{ix{Method: "artree", Columns: []int{float}, Include: []int{text, float}}, "", "artree"},
		{ix{Method: "artree", Columns: []int{float}, Include: []int{box}}, sqlerr.FeatureNotSupported, "artree"},
		{ix{Method: "rtree", Columns: []int{box}}, "", "rtree"},
		{ix{Method: "rtree", Columns: []int{float, float, float, float, float}}, "", "csp"},
		{ix{Method: "rtree", Columns: []int{vector}, OpClass: CosineOps}, "", "aba"},
		{ix{Method: "btree", Columns: []int{text}, OpClass: "text_pattern_ops"}, "", "btree"},
		{ix{Method: "btree", Columns: []int{box}}, sqlerr.UndefinedObject, "rtree"},
		{ix{Method: "btree", Columns: []int{float}, Include: []int{float}}, "", "artree"},
		{ix{Method: "hash", Columns: []int{float}}, sqlerr.UndefinedObject, "artree"},
		{ix{Method: "rtree", Columns: []int{float}, Unique: true}, sqlerr.FeatureNotSupported, "btree"},
		{ix{Method: "rtree", Columns: []int{float}, Include: []int{float}}, sqlerr.FeatureNotSupported, "artree"},
		{ix{Method: "rtree", Columns: []int{float, text}}, sqlerr.UndefinedObject, "btree"},
		{ix{Method: "rtree", Columns: []int{float, cube}}, sqlerr.FeatureNotSupported, "btree"},
		{ix{Method: "rtree", Columns: []int{cube}, OpClass: CosineOps}, sqlerr.DatatypeMismatch, "aba"},
		{ix{Method: "rtree", Columns: []int{cube}, OpClass: "nonsense"}, sqlerr.UndefinedObject, "aba"},
		{ix{Method: "rtree", Columns: []int{cube}, Options: map[string]string{"m": "16"}}, sqlerr.InvalidParameterValue, "aba"},
		{ix{Method: "artree", Columns: []int{float}, Include: []int{number}}, sqlerr.FeatureNotSupported, "artree"},
	} {
		err, chosen := Validate(sample(t), &c.index), ChooseFamily(sample(t), &c.index)
		if (err != nil || c.code != "") && !sqlerr.Is(err, c.code) || chosen != c.chosen {
			t.Errorf("%+v: error %v, and %s is chosen", c.index, err, chosen)
		}
	}
}

// split keys rows, numbered from 0, in which only one column differs.
func split(t *testing.T, ix catalog.Index, column int, texts ...string) string {
	table := sample(t)
	rows := row.Source{Count: len(texts), Each: func(visit func(row.ID, row.Row) error) (err error) {
		values := make([]types.Value, len(table.Columns))
		for i := 0; i < len(texts) && err == nil; i++ {
			values[float], values[column] = types.NewFloat(1), parse(t, table.Columns[column].Type, texts[i])
			err = visit(row.ID(i), row.Append(nil, table.Columns, values))
		}
		return err
	}}
	extractor := NewExtractor(table, &ix)
	format, err := extractor.BestFormat(rows)
	if err != nil {
		t.Fatal(err)
	}
	parts, err := extractor.Split(t.Context(), rows, format)
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("%.1f %.1f %v side %v misfits %d", parts.Entries.Lo, parts.Entries.Hi, parts.Entries.Measures, parts.Side, parts.Mismatched)
}

func TestSplit(t *testing.T) {
	for got, want := range map[string]string{
		split(t, catalog.Index{Columns: []int{cube}}, cube, "(1,2)", "(4,1),(3,2)", "(1)", "(1,NaN)", "NULL"):     "[1.0 2.0 3.0 1.0] [1.0 2.0 4.0 2.0] [] side [2 3 4] misfits 1",
		split(t, catalog.Index{Columns: []int{vector}, OpClass: CosineOps}, vector, "[3,4]", "[0,0]", "[1e20,1]"): "[0.6 0.8] [] [] side [1 2] misfits 0",
		split(t, catalog.Index{Columns: []int{float}, Include: []int{price}}, price, "1.50", "NaN", "NULL"):       "[1.0 1.0] [] [{[150 0] [false true]}] side [1] misfits 0",
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestSummarizeUndoesScaling(t *testing.T) {
	least := int64(-250)
	s := Summarize(sample(t).Columns[price], &indexes.Summary{Count: 2, IntSum: indexes.Int128{Hi: 1}, Min: uint64(least), Max: 100})
	var got []byte
	for _, v := range []types.Value{s.Sum, s.Min, s.Max} {
		got = append(types.Numeric.AppendText(got, v, types.DefaultEnv()), ' ')
	}
	if want := "184467440737095516.16 -2.50 1.00 "; string(got) != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
