package indexkey

import (
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// maxMeasurePrecision is the most digits that always fit in an int64.
const maxMeasurePrecision = 18

func isTime(t *types.Type) bool {
	return t.Category == types.CategoryDateTime && t.Layout != types.LayoutBytes
}

// isScalar reports whether a column of the type can be one dimension of a key.
func isScalar(t *types.Type) bool {
	return t.IsFloat() || t.IsInteger() || isTime(t) || t == types.Numeric
}

// inRange is false for NaN too.
func inRange(f float64) bool { return math.Abs(f) <= indexes.MaxCoordinate }

// Coordinate maps a number or a time to an index coordinate. The mapping is
// non-decreasing, but large integers and numerics are rounded. It reports false for
// a value that belongs in the side list: NULL, NaN, an infinity or one beyond
// indexes.MaxCoordinate.
func Coordinate(t *types.Type, v types.Value) (float64, bool) {
	switch {
	case v.IsNull():
		return 0, false
	case t.IsFloat():
		return v.Float(), inRange(v.Float())
	case t == types.Numeric:
		f := types.NumericToFloat(v)
		return f, inRange(f)
	case t.Category != types.CategoryDateTime:
		return float64(v.Int()), true
	case t.Layout == types.LayoutInt32:
		return float64(v.Int()), v.Int() != math.MinInt32 && v.Int() != math.MaxInt32
	default:
		return float64(v.Int()), v.Int() != math.MinInt64 && v.Int() != math.MaxInt64
	}
}

// isCategory reports whether a column of the type can be included without being a measure.
func isCategory(t *types.Type) bool {
	return t.Category == types.CategoryString || t.Category == types.CategoryEnum || t == types.Bool || t == types.Char || t == types.UUID
}

// Measures returns the INCLUDE columns whose aggregates an index keeps. The others are
// categories, of which it stores nothing: they are read from the table by row id.
func Measures(t *catalog.Table, ix *catalog.Index) []int {
	return slices.DeleteFunc(slices.Clone(ix.Include), func(column int) bool { return isCategory(t.Columns[column].Type) })
}

// measureKind reports how an INCLUDE column is aggregated, if it can be.
func measureKind(c *catalog.Column) (indexes.MeasureKind, bool) {
	switch {
	case c.Type.IsFloat():
		return indexes.FloatMeasure, true
	case c.Type == types.Numeric:
		precision, _, ok := types.NumericMod(c.Mod)
		return indexes.IntMeasure, ok && precision <= maxMeasurePrecision
	default:
		return indexes.IntMeasure, c.Type.IsInteger() || isTime(c.Type)
	}
}

// measureBits reports false for a numeric NaN, which no integer stands for.
func measureBits(c *catalog.Column, v types.Value) (uint64, bool) {
	if c.Type != types.Numeric || v.IsNull() {
		return uint64(v.Int()), true
	}
	_, scale, _ := types.NumericMod(c.Mod)
	scaled, ok := types.NumericToScaled(v, scale)
	return uint64(scaled), ok
}

// Summarize turns the stored aggregates of an INCLUDE column back into values.
// A time has no Sum.
func Summarize(c catalog.Column, s *indexes.Summary) types.Summary {
	summary := types.Summary{Count: s.Count, Min: types.NewInt(int64(s.Min)), Max: types.NewInt(int64(s.Max))}
	switch {
	case c.Type.IsFloat():
		summary.Sum = types.NewFloat(s.FloatSum)
	case c.Type.IsInteger():
		summary.Sum = types.NumericFromScaled(s.IntSum.Hi, s.IntSum.Lo, 0)
	case c.Type == types.Numeric:
		_, scale, _ := types.NumericMod(c.Mod)
		summary.Sum = types.NumericFromScaled(s.IntSum.Hi, s.IntSum.Lo, scale)
		summary.Min = types.NumericFromScaled(int64(s.Min)>>63, s.Min, scale)
		summary.Max = types.NumericFromScaled(int64(s.Max)>>63, s.Max, scale)
	}
	return summary
}
