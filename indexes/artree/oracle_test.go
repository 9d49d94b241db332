package artree_test

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"sort"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
)

type position = [indexes.MaxAxes]int32

// rowsByCell assigns every entry in a grid's box to its cell, one by one.
func rowsByCell(e *indexes.Entries, grid indexes.Grid) map[position][]int {
	cells := map[position][]int{}
rows:
	for i := range e.Rows {
		key := indextest.Key(e, i).Lo
		for dim, x := range key {
			if x < grid.Box.Lo[dim] || x > grid.Box.Hi[dim] {
				continue rows
			}
		}
		var p position
		for a, axis := range grid.Axes {
			p[a] = int32(sort.Search(len(axis.Cuts), func(c int) bool { return axis.Cuts[c] > key[axis.Dim] }))
		}
		cells[p] = append(cells[p], i)
	}
	return cells
}

// compareMosaic checks a mosaic against the entries. Float sums must be exact in any order.
func compareMosaic(index indexes.Index, b *bolt.Bucket, kinds []indexes.MeasureKind, e *indexes.Entries, grid indexes.Grid) error {
	cells, err := index.(indexes.Aggregator).Mosaic(context.Background(), b, grid)
	if err != nil {
		return err
	}
	expected := rowsByCell(e, grid)
	positions := slices.SortedFunc(maps.Keys(expected), func(a, b position) int { return slices.Compare(a[:], b[:]) })
	if len(cells) != len(positions) {
		return fmt.Errorf("got %d cells, want %d", len(cells), len(positions))
	}
	for i, cell := range cells {
		rows := expected[positions[i]]
		if cell.Position != positions[i] || cell.Rows != int64(len(rows)) {
			return fmt.Errorf("got %d rows at %v, want %d at %v", cell.Rows, cell.Position, len(rows), positions[i])
		}
		for m, want := range grid.Wants {
			var values []uint64
			for _, row := range rows {
				if column := e.Measures[m]; column.Null == nil || !column.Null[row] {
					values = append(values, column.Bits[row])
				}
			}
			if err := compareSummary(cell.Measures[m], kinds[m], want, values); err != nil {
				return fmt.Errorf("cell %v, measure %d: %w", cell.Position, m, err)
			}
		}
	}
	return nil
}

func compareSummary(got indexes.Summary, kind indexes.MeasureKind, want indexes.Want, values []uint64) error {
	if want != 0 && got.Count != int64(len(values)) {
		return fmt.Errorf("the count is %d, want %d", got.Count, len(values))
	}
	if len(values) == 0 {
		return nil
	}
	compare := compareFloats
	if kind == indexes.IntMeasure {
		compare = func(a, b uint64) int { return cmp.Compare(int64(a), int64(b)) }
	}
	least, greatest := slices.MinFunc(values, compare), slices.MaxFunc(values, compare)
	if want&indexes.WantExtremes != 0 && (compare(got.Min, least) != 0 || compare(got.Max, greatest) != 0) {
		return fmt.Errorf("the extremes are %#x and %#x, want %#x and %#x", got.Min, got.Max, least, greatest)
	}
	if want&indexes.WantSum == 0 {
		return nil
	}
	if kind == indexes.FloatMeasure {
		sum := math.Float64frombits(values[0])
		for _, value := range values[1:] {
			sum += math.Float64frombits(value)
		}
		if fmt.Sprint(sum) != fmt.Sprint(got.FloatSum) { // tells the zeros apart, but no NaNs
			return fmt.Errorf("the sum is %v, want %v", got.FloatSum, sum)
		}
		return nil
	}
	sum, wide := new(big.Int), big.NewInt(got.IntSum.Hi)
	for _, value := range values {
		sum.Add(sum, big.NewInt(int64(value)))
	}
	if wide.Lsh(wide, 64).Add(wide, new(big.Int).SetUint64(got.IntSum.Lo)); wide.Cmp(sum) != 0 {
		return fmt.Errorf("the sum is %v, want %v", wide, sum)
	}
	return nil
}

// compareFloats puts NaN last, where cmp.Compare puts it first.
func compareFloats(a, b uint64) int {
	return cmp.Compare(-math.Float64frombits(b), -math.Float64frombits(a))
}
