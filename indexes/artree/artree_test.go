package artree_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/artree"
	"pgmosaic/indexes/indextest"
)

const everything = indexes.WantSum | indexes.WantExtremes

func TestContract(t *testing.T) {
	indextest.Run(t, artree.Family, indextest.Config{
		Options: []map[string]string{{"page_size": "4096"}, {"page_size": "256"}, nil, {"page_size": "2048"}},
		MaxDims: 16,
		Verify: func(s indextest.State) error {
			for range 4 {
				grid := randomGrid(s)
				if err := compareMosaic(s.Index, s.Bucket, s.Spec.Measures, s.Entries, grid); err != nil {
					return fmt.Errorf("mosaic %v: %w", grid, err)
				}
			}
			return nil
		},
	})
}

// randomGrid has stored keys exactly on its sides and its cuts.
func randomGrid(s indextest.State) indexes.Grid {
	coordinate := func(dim int) float64 {
		if len(s.Entries.Rows) == 0 {
			return s.Random.Float64()
		}
		return indextest.Key(s.Entries, s.Random.IntN(len(s.Entries.Rows))).Lo[dim]
	}
	grid := indexes.Grid{Box: cube(s.Spec.Dims, math.Inf(-1), math.Inf(1))}
	for range s.Random.IntN(3) {
		dim := s.Random.IntN(s.Spec.Dims)
		a, b := coordinate(dim), coordinate(dim)
		if s.Random.IntN(10) > 0 { // or else the box may be empty
			a, b = min(a, b), max(a, b)
		}
		grid.Box.Lo[dim], grid.Box.Hi[dim] = a, b
	}
	for range s.Random.IntN(indexes.MaxAxes + 1) {
		axis := indexes.Axis{Dim: s.Random.IntN(s.Spec.Dims)}
		for range []int{0, 1, 2, 5, 40}[s.Random.IntN(5)] {
			axis.Cuts = append(axis.Cuts, coordinate(axis.Dim))
		}
		slices.Sort(axis.Cuts)
		axis.Cuts = slices.Compact(axis.Cuts)
		grid.Axes = append(grid.Axes, axis)
	}
	for range s.Spec.Measures {
		grid.Wants = append(grid.Wants, indexes.Want(s.Random.IntN(8)))
	}
	return grid
}

func cube(dims int, lo, hi float64) indexes.Box {
	return indexes.Box{Lo: slices.Repeat([]float64{lo}, dims), Hi: slices.Repeat([]float64{hi}, dims)}
}

// evenGrid cuts each dimension of a box into so many cells.
func evenGrid(box indexes.Box, cells int, wants ...indexes.Want) indexes.Grid {
	grid := indexes.Grid{Box: box, Wants: wants}
	for dim, lo := range box.Lo {
		axis := indexes.Axis{Dim: dim}
		for i := 1; i < cells; i++ {
			axis.Cuts = append(axis.Cuts, lo+(box.Hi[dim]-lo)*float64(i)/float64(cells))
		}
		grid.Axes = append(grid.Axes, axis)
	}
	return grid
}

// measured returns uniform points with one measure.
func measured(rows, dims int, value func(*rand.Rand) (bits uint64, null bool)) *indexes.Entries {
	e, random := indextest.Points(indextest.Uniform, 1, rows, dims), rand.New(rand.NewPCG(1, 1))
	column := indexes.MeasureColumn{Bits: make([]uint64, rows), Null: make([]bool, rows)}
	for i := range rows {
		column.Bits[i], column.Null[i] = value(random)
	}
	e.Measures = []indexes.MeasureColumn{column}
	return e
}

func specOf(dims int, kind indexes.MeasureKind, pageSize string) indexes.Spec {
	return indexes.Spec{Dims: dims, Measures: []indexes.MeasureKind{kind}, Options: map[string]string{"page_size": pageSize}}
}

func constant(bits uint64) func(*rand.Rand) (uint64, bool) {
	return func(*rand.Rand) (uint64, bool) { return bits, false }
}

func TestUnusualMeasures(t *testing.T) {
	rarely := func(values ...float64) func(*rand.Rand) (uint64, bool) {
		return func(r *rand.Rand) (uint64, bool) {
			if i := r.IntN(300); i < len(values) {
				return math.Float64bits(values[i]), r.IntN(2) == 0
			}
			return math.Float64bits(float64(r.IntN(100) - 50)), false
		}
	}
	for _, c := range []struct {
		name  string
		kind  indexes.MeasureKind
		value func(*rand.Rand) (uint64, bool)
	}{
		{"NaN of both signs", indexes.FloatMeasure, rarely(math.NaN(), math.Copysign(math.NaN(), -1))},
		{"infinities", indexes.FloatMeasure, rarely(math.Inf(1), math.Inf(-1))},
		{"minus zero", indexes.FloatMeasure, constant(1 << 63)},
		{"all NULL", indexes.FloatMeasure, func(r *rand.Rand) (uint64, bool) { return r.Uint64(), true }},
		{"greatest integer", indexes.IntMeasure, constant(math.MaxInt64)},
		{"least integer", indexes.IntMeasure, constant(1 << 63)},
	} {
		t.Run(c.name, func(t *testing.T) {
			const rows = 6000
			e := measured(rows, 2, c.value)
			store := indextest.NewStore(t, artree.Family, specOf(2, c.kind, "4096"), e)
			for _, live := range []*indexes.Entries{e, indextest.Slice(e, rows/10, rows)} {
				if live != e { // no NaN or extreme may linger after its row has gone
					store.Delete(indextest.Slice(e, 0, rows/10))
				}
				store.View(func(b *bolt.Bucket) {
					for _, cells := range []int{1, 3, 10, 60} {
						for _, grid := range []indexes.Grid{evenGrid(cube(2, 0, 1), cells, everything), evenGrid(cube(2, 0.1, 0.8), cells, indexes.WantSum)} {
							if err := compareMosaic(store.Index, b, store.Spec.Measures, live, grid); err != nil {
								t.Errorf("%d cells a side, wanting %v: %v", cells, grid.Wants, err)
							}
						}
					}
					if err := store.Index.Check(t.Context(), b, func(indexes.RowID) {}); err != nil {
						t.Error(err)
					}
				})
			}
		})
	}
}

func TestGridFarLargerThanItsData(t *testing.T) {
	e := measured(3000, 4, constant(1))
	store := indextest.NewStore(t, artree.Family, specOf(4, indexes.IntMeasure, "4096"), e)
	store.View(func(b *bolt.Bucket) {
		if err := compareMosaic(store.Index, b, store.Spec.Measures, e, evenGrid(cube(4, 0, 1), 100_000, everything)); err != nil {
			t.Error(err)
		}
	})
}

func TestMoreLeavesThanAreListedAtOnce(t *testing.T) {
	e := measured(300_000, 2, func(r *rand.Rand) (uint64, bool) { return math.Float64bits(float64(r.IntN(100))), false })
	store := indextest.NewStore(t, artree.Family, specOf(2, indexes.FloatMeasure, "1024"), e)
	store.View(func(b *bolt.Bucket) {
		for _, cells := range []int{60, 400} { // few enough to be read by one processor, and not
			if err := compareMosaic(store.Index, b, store.Spec.Measures, e, evenGrid(cube(2, 0.01, 0.98), cells, indexes.WantSum)); err != nil {
				t.Errorf("%d cells a side: %v", cells, err)
			}
		}
	})
}

func TestPagesReadAndPredicted(t *testing.T) {
	store := indextest.NewStore(t, artree.Family, specOf(2, indexes.IntMeasure, "1024"), measured(100_000, 2, constant(1)))
	index, box := store.Index.(indexes.Aggregator), cube(2, 0.1, 0.8)
	_, searchPages := store.Search(indexes.Region{Box: &box})
	for _, c := range []struct {
		cells  int
		atMost float64 // of the pages of a search
	}{{1, 0.2}, {5, 0.5}, {100, 1}} {
		store.View(func(b *bolt.Bucket) {
			_, err := index.Mosaic(t.Context(), b, evenGrid(box, c.cells, indexes.WantSum))
			read := float64(b.Reads())
			estimate, estimateErr := index.EstimateMosaic(b, box, []float64{float64(c.cells), float64(c.cells)})
			if err := errors.Join(err, estimateErr); err != nil {
				t.Fatal(err)
			}
			if read > c.atMost*float64(searchPages) {
				t.Errorf("%d cells a side read %v pages, and a search %d", c.cells, read, searchPages)
			}
			if ratio := estimate.Pages / read; ratio < 0.7 || ratio > 1.4 || estimate.Rows != float64(c.cells*c.cells) {
				t.Errorf("%d cells a side read %v pages, but the estimate is %+v", c.cells, read, estimate)
			}
		})
	}
}

func TestMosaicIsCancelled(t *testing.T) {
	store := indextest.NewStore(t, artree.Family, specOf(2, indexes.IntMeasure, "1024"), measured(100, 2, constant(1)))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	store.View(func(b *bolt.Bucket) {
		if _, err := store.Index.(indexes.Aggregator).Mosaic(ctx, b, evenGrid(cube(2, 0, 1), 2, 0)); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	})
}

func FuzzPages(f *testing.F) {
	family := artree.Family
	family.New = func(spec indexes.Spec) (indexes.Index, error) {
		index, err := artree.Family.New(spec)
		return mosaicInStats{index}, err
	}
	indextest.Fuzz(f, family, specOf(2, indexes.FloatMeasure, "1024"))
}

// mosaicInStats runs mosaics from Stats, because the fuzzer never calls Mosaic.
type mosaicInStats struct{ indexes.Index }

func (m mosaicInStats) Stats(b *bolt.Bucket) (indexes.Stats, error) {
	index, box := m.Index.(indexes.Aggregator), cube(2, -2, 8)
	_, byMasks := index.Mosaic(context.Background(), b, evenGrid(box, 3, everything))
	_, byRows := index.Mosaic(context.Background(), b, evenGrid(box, 300, everything))
	_, estimating := index.EstimateMosaic(b, box, []float64{3, 3})
	stats, err := m.Index.Stats(b)
	return stats, errors.Join(byMasks, byRows, estimating, err)
}
