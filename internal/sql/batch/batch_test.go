package batch

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"pgmosaic/internal/sql/step"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
)

// The SQL of this package is tested against PostgreSQL by TestBatches in e2e. These
// tests cover sizes and collisions that tables of a test's size do not reach.

func TestNth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		key := rapid.OneOf(rapid.Int64(), rapid.Int64Range(0, 2), rapid.Just[int64](math.MaxInt64))
		keys := rapid.SliceOfN(key, 1, 400).Draw(t, "keys")
		sorted, rank := slices.Sorted(slices.Values(keys)), rapid.IntRange(0, len(keys)-1).Draw(t, "rank")
		got := nth(keys, rank)
		if got != sorted[rank] || slices.Max(keys[:rank+1]) != got || slices.Min(keys[rank:]) != got {
			t.Fatalf("got %d in %v, want %d", got, keys, sorted[rank])
		}
	})
}

// Pairs keep their numbers as they outgrow a grid or a dense table.
func TestPairsAreNumberedOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := pairs{w: &worker{scan: &Scan{}}}
		p.expect(rapid.IntRange(0, 40).Draw(t, "left"), rapid.IntRange(0, 40).Draw(t, "right"), 8)
		numbers, left, right := map[pair]uint32{}, idColumn{size: 2}, idColumn{size: 2}
		for range 8 {
			for _, side := range []*idColumn{&left, &right} {
				side.size += rapid.SampledFrom([]int{0, 1, 20, 300}).Draw(t, "growth")
				side.ids = rapid.SliceOfN(rapid.Uint32Range(1, uint32(side.size-1)), 30, 30).Draw(t, "ids")
			}
			got := make([]uint32, 30)
			p.number(got, left, right)
			for i, number := range got {
				ids := pair{left.ids[i], right.ids[i]}
				if earlier, ok := numbers[ids]; ok && earlier != number || int(number) >= p.size() || p.at(number) != ids {
					t.Fatalf("%v has the number %d, and had %d", ids, number, earlier)
				}
				numbers[ids] = number
			}
		}
	})
}

func TestCollidingHashesKeepTheirValues(t *testing.T) {
	d := (&worker{}).newDictionary(types.Text)
	for round := range 2 {
		for i := range 100 {
			v := types.NewText(strconv.Itoa(i))
			d.bytes.reserve(d.w, 1)
			if id := d.internBytes(v, 7); id != uint32(firstID+i) || !d.value(id).Identical(v) {
				t.Fatalf("round %d: %d has the id %d", round, i, id)
			}
		}
	}
}

// A table by code never contradicts the steps, whatever its shift.
func TestCodeTablesAgreeWithSteps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w, f := &worker{}, step.Function{{Start: math.MinInt64}}
		for _, start := range slices.Sorted(slices.Values(rapid.SliceOfDistinct(rapid.Int64Range(-100, 9000), rapid.ID).Draw(t, "starts"))) {
			f = append(f, step.Step{Start: start, Value: types.NewInt(start), Known: true})
		}
		steps := newStepTable(column.Format{}, f, w.newDictionary(types.Int8))
		h := column.Header{
			Base: rapid.Int64Range(-200, 200).Draw(t, "base"), Factor: rapid.Uint64Range(1, 5).Draw(t, "factor"),
			Top: rapid.Uint64Range(0, 3000).Draw(t, "top"), Nulls: rapid.IntRange(0, 1).Draw(t, "nulls"),
		}
		var table codeTable
		filled := table.fill(w, steps, &h, nullID, rapid.IntRange(1, 3000).Draw(t, "rows"))
		for code := range h.Top + 1 + uint64(h.Nulls) {
			want := uint32(nullID)
			if !h.IsNull(code) {
				if want = steps.ids[f.Find(h.Key(code))]; steps.search(h.Key(code)) != want {
					t.Fatalf("the cells miss the step of code %d", code)
				}
			}
			if filled && table.entries[code>>table.shift] != unknownID && table.entries[code>>table.shift] != want {
				t.Fatalf("code %d has the id %d, want %d", code, table.entries[code>>table.shift], want)
			}
		}
	})
}

// The variance of values far from zero, after an outlier, keeps its digits.
func TestMomentsDoNotCancel(t *testing.T) {
	const count = 100_000
	words := make([]int64, count)
	for i := range words {
		words[i] = bitsOf(1e9 + float64(i%2))
	}
	words[0] = bitsOf(1e9 + 1e4)
	const want = 1e8 + count/2 - (1e4+count/2)*(1e4+count/2)/count
	var byRow, byRun, merged floatMoments
	for _, s := range []*floatMoments{&byRow, &byRun, &merged} {
		s.grow(&worker{}, 1)
	}
	byRow.add(make([]uint32, count/3), words[:count/3])
	byRun.addRun(0, words[count/3:])
	merged.merge(&byRow, []uint32{0})
	merged.merge(&byRun, []uint32{0})
	var summary types.Summary
	if merged.summarize(0, &summary); math.Abs(summary.Squares.Float()/want-1) > 1e-11 {
		t.Errorf("got %v, want %v", summary.Squares.Float(), want)
	}
}
