package row

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

var samples = []struct {
	typ   *types.Type
	value types.Value
}{
	{types.Bool, types.NewBool(true)},
	{types.Char, types.NewInt(-3)},
	{types.Int2, types.NewInt(math.MinInt16)},
	{types.Int4, types.NewInt(math.MinInt32)},
	{types.Int8, types.NewInt(math.MinInt64)},
	{types.Float4, types.NewFloat(-1.5)},
	{types.Float8, types.NewFloat(math.NaN())},
	{types.Text, types.NewText("")},
	{types.Text, types.NewText(strings.Repeat("long", 100))},
}

func TestProjectionGivesWhatWasStored(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		count, nullShare := random.IntN(80), float64(random.IntN(2))/4
		stored := max(count-random.IntN(3), 0) // the others are added later
		columns, values, wanted := make([]catalog.Column, count), make([]types.Value, count), []int{}
		for i := range columns {
			sample := samples[random.IntN(len(samples))]
			if columns[i].Type = sample.typ; random.Float64() >= nullShare {
				values[i], columns[i].Missing = sample.value, sample.value
			}
			if random.IntN(3) == 0 {
				wanted = append(wanted, i)
			}
		}
		r, got := Row(Append(nil, columns[:stored], values)), make([]types.Value, count)
		if !r.WellFormed(columns) || r[:len(r)-1].WellFormed(columns) || append(r, 0).WellFormed(columns) {
			t.Fatalf("WellFormed misjudges %x", r)
		}
		InPlace(columns, wanted).Decode(r, got)
		for _, i := range wanted {
			if !got[i].Identical(values[i]) {
				t.Fatalf("column %d of %x, a %s, differs", i, r, columns[i].Type)
			}
		}
	}
}

func TestDroppedColumnTakesNoSpace(t *testing.T) {
	columns := []catalog.Column{{Type: types.Text, Dropped: true}, {Type: types.Int2}}
	if got := Append(nil, columns, []types.Value{types.NewText("gone"), types.NewInt(7)}); string(got) != "\x05\x01\x07\x00" {
		t.Errorf("got %x", got)
	}
}

func FuzzWellFormedRowDecodes(f *testing.F) {
	var columns []catalog.Column
	var values []types.Value
	var all []int
	for i, sample := range samples {
		columns, values, all = append(columns, catalog.Column{Type: sample.typ}), append(values, sample.value), append(all, i)
	}
	f.Add(Append(nil, columns, values))
	f.Add(Append(nil, columns, make([]types.Value, len(values))))
	f.Fuzz(func(t *testing.T, data []byte) {
		if !Row(data).WellFormed(columns) {
			return
		}
		InPlace(columns, all).Decode(data, values)
		if again := Row(Append(nil, columns, values)); !again.WellFormed(columns) {
			t.Errorf("%x is stored again as %x", data, again)
		}
	})
}
