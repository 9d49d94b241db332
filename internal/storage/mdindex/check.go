package mdindex

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// searchedRows is how many rows Check also looks up by their keys. To do so for
// all would take quadratic time in an index that cannot prune.
const searchedRows = 64

func corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", bolt.ErrCorrupt, fmt.Sprintf(format, args...))
}

// Check verifies the family's invariants, that each of the table's rows is once
// in the index or the side list, and that the aggregates are those of the rows.
func (s *Stored) Check(ctx context.Context, t *catalog.Table, ix *catalog.Index, all row.Source) error {
	want, err := indexkey.NewExtractor(t, ix).Split(ctx, all, s.format)
	if err != nil {
		return err
	}
	if s.sideRows != int64(len(want.Side)) || s.mismatched != int64(want.Mismatched) {
		return corrupt("the side list counts %d rows, but should have %d", s.sideRows, len(want.Side))
	}
	if err := btree.Check(ctx, s.side, &sideIterator{ids: want.Side}); err != nil || s.Index == nil {
		return err
	}
	if err := s.checkRows(ctx, want.Entries.Rows); err != nil {
		return err
	}
	if err := s.checkKeys(ctx, &want.Entries); err != nil {
		return err
	}
	return s.checkAggregates(ctx, &want.Entries)
}

// checkRows verifies that the index holds exactly the rows of want, which is ascending.
func (s *Stored) checkRows(ctx context.Context, want []row.ID) error {
	var strays []row.ID
	seen := make([]bool, len(want))
	err := s.Index.Check(ctx, s.Bucket, func(id row.ID) {
		if i, wanted := slices.BinarySearch(want, id); wanted && !seen[i] {
			seen[i] = true
		} else {
			strays = append(strays, id)
		}
	})
	switch missing := slices.Index(seen, false); {
	case err != nil:
		return err
	case missing >= 0:
		return corrupt("row %d has no entry", want[missing])
	case len(strays) > 0:
		return corrupt("there is a stray entry for row %d", strays[0])
	}
	return nil
}

func (s *Stored) checkKeys(ctx context.Context, want *indexes.Entries) error {
	for i, dims := 0, s.Spec.Dims; i < len(want.Rows); i += len(want.Rows)/searchedRows + 1 {
		corner := want.Lo[i*dims:][:dims]
		cursor := s.Index.Search(s.Bucket, indexes.Region{Box: &indexes.Box{Lo: corner, Hi: corner}})
		for found := false; !found; {
			ids, err := cursor.Next(ctx)
			if err != nil {
				return err
			}
			if len(ids) == 0 {
				return corrupt("row %d is not found by its key", want.Rows[i])
			}
			found = slices.Contains(ids, want.Rows[i])
		}
	}
	return nil
}

// checkAggregates compares the totals with the rows. The family has compared
// each of its entries with those below it.
func (s *Stored) checkAggregates(ctx context.Context, want *indexes.Entries) error {
	aggregator, ok := s.Index.(indexes.Aggregator)
	if !ok || len(want.Rows) == 0 {
		return nil
	}
	cells, err := aggregator.Mosaic(ctx, s.Bucket, indexes.Grid{
		Box: indexes.Box{
			Lo: slices.Repeat([]float64{math.Inf(-1)}, s.Spec.Dims),
			Hi: slices.Repeat([]float64{math.Inf(1)}, s.Spec.Dims),
		},
		Wants: slices.Repeat([]indexes.Want{indexes.WantSum | indexes.WantExtremes}, len(want.Measures)),
	})
	if err != nil {
		return err
	}
	if len(cells) != 1 || cells[0].Rows != int64(len(want.Rows)) {
		return corrupt("the aggregates do not count %d rows", len(want.Rows))
	}
	for i, kind := range s.Spec.Measures {
		if !summarizes(&cells[0].Measures[i], kind, want.Measures[i]) {
			return corrupt("the aggregates of included column %d differ from the rows", i+1)
		}
	}
	return nil
}

func summarizes(got *indexes.Summary, kind indexes.MeasureKind, column indexes.MeasureColumn) bool {
	values := make([]uint64, 0, len(column.Bits))
	for i, value := range column.Bits {
		if column.Null == nil || !column.Null[i] {
			values = append(values, value)
		}
	}
	if got.Count != int64(len(values)) || len(values) == 0 {
		return got.Count == int64(len(values))
	}
	typ, sumAgrees := types.Int8, got.IntSum == intSum(values)
	if kind == indexes.FloatMeasure {
		typ, sumAgrees = types.Float8, isFloatSum(got.FloatSum, values)
	}
	compare := func(a, b uint64) int { return typ.Compare(types.NewInt(int64(a)), types.NewInt(int64(b))) }
	return sumAgrees && compare(got.Min, slices.MinFunc(values, compare)) == 0 && compare(got.Max, slices.MaxFunc(values, compare)) == 0
}

func intSum(values []uint64) (sum indexes.Int128) {
	for _, value := range values {
		var carry uint64
		sum.Lo, carry = bits.Add64(sum.Lo, value, 0)
		sum.Hi += int64(value)>>63 + int64(carry)
	}
	return sum
}

// isFloatSum allows for any order of addition, which with an overflow, an
// infinity or a NaN can decide the result.
func isFloatSum(got float64, values []uint64) bool {
	var sum, magnitude float64
	for _, value := range values {
		sum += math.Float64frombits(value)
		magnitude += math.Abs(math.Float64frombits(value))
	}
	finite := magnitude < math.MaxFloat64/2
	return !finite || math.Abs(got-sum) <= magnitude*0x1p-51*float64(len(values))
}
