package grid

import (
	"math"
	"math/bits"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// maxCells is the most cells, empty ones included, that MOSAIC BY may ask for.
const maxCells = 10_000_000

// CheckSize takes the number of cells along each axis. It is true, or fails.
var CheckSize = &funcs.Func{Name: "mosaic_size", TakesNulls: true, Scalar: checkSize}

// CheckEdges takes the listed edges of an axis. It is true, or fails.
var CheckEdges = &funcs.Func{Name: "mosaic_edges", TakesNulls: true, Scalar: checkEdges}

// TimeBucket is width_bucket(t, lo, hi, n) for timestamps, in exact arithmetic.
var TimeBucket = &funcs.Func{
	Name: "mosaic_bucket", Scalar: timeBucket,
	Monotone: func(_ *funcs.Call, _ []types.Value, varying int) bool { return varying == 0 },
}

// TimeEdge takes (i, lo, hi, n), and gives the first instant after i of the n buckets.
var TimeEdge = &funcs.Func{Name: "mosaic_edge", Scalar: timeEdge}

func checkSize(_ *funcs.Call, sizes []types.Value) (types.Value, error) {
	cells := int64(1)
	for _, size := range sizes {
		if size.Int() < 1 {
			return types.Null, sqlerr.New(sqlerr.InvalidArgumentForWidthBucket, "the number of cells along a mosaic axis must be greater than zero")
		}
		if cells *= size.Int(); cells > maxCells {
			return types.Null, sqlerr.New(sqlerr.ProgramLimitExceeded, "a mosaic can have at most %d cells", maxCells)
		}
	}
	return types.NewBool(true), nil
}

func checkEdges(c *funcs.Call, edges []types.Value) (types.Value, error) {
	for i, edge := range edges {
		if edge.IsNull() || i > 0 && c.Args[0].Compare(edges[i-1], edge) >= 0 {
			return types.Null, sqlerr.New(sqlerr.InvalidArgumentForWidthBucket, "the edges of a mosaic axis must rise, and not be null")
		}
	}
	return types.NewBool(true), nil
}

// span returns the microseconds from lo to hi, which may not fit an int64.
func span(lo, hi int64) (uint64, error) {
	if lo == math.MinInt64 || hi == math.MaxInt64 || lo >= hi {
		return 0, sqlerr.New(sqlerr.InvalidArgumentForWidthBucket, "the bounds of a mosaic axis must be finite, and the lower below the upper")
	}
	return uint64(hi - lo), nil
}

func timeBucket(_ *funcs.Call, args []types.Value) (types.Value, error) {
	t, lo, hi, n := args[0].Int(), args[1].Int(), args[2].Int(), args[3].Int()
	width, err := span(lo, hi)
	switch {
	case err != nil:
		return types.Null, err
	case t < lo:
		return types.NewInt(0), nil
	case t >= hi:
		return types.NewInt(n + 1), nil
	}
	high, low := bits.Mul64(uint64(t-lo), uint64(n))
	bucket, _ := bits.Div64(high, low, width)
	return types.NewInt(int64(bucket) + 1), nil
}

func timeEdge(_ *funcs.Call, args []types.Value) (types.Value, error) {
	i, lo, hi, n := args[0].Int(), args[1].Int(), args[2].Int(), args[3].Int()
	width, err := span(lo, hi)
	if err != nil {
		return types.Null, err
	}
	high, low := bits.Mul64(width, uint64(i))
	offset, remainder := bits.Div64(high, low, uint64(n))
	return types.NewInt(lo + int64(offset+min(remainder, 1))), nil
}
