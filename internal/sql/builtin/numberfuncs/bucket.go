package numberfuncs

import (
	"math"
	"sort"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

var (
	errBucketCount    = sqlerr.New(sqlerr.InvalidArgumentForWidthBucket, "count must be greater than zero")
	errBucketNaN      = sqlerr.New(sqlerr.InvalidArgumentForWidthBucket, "operand, lower bound, and upper bound cannot be NaN")
	errBucketInfinite = sqlerr.New(sqlerr.InvalidArgumentForWidthBucket, "lower and upper bounds must be finite")
	errBucketEmpty    = sqlerr.New(sqlerr.InvalidArgumentForWidthBucket, "lower bound cannot equal upper bound")
)

func registerBuckets(r *funcs.Registry) {
	add := func(body typed.Scalar, args ...*types.Type) {
		r.AddFunction(typed.MonotoneIn(0, typed.Direct("width_bucket", types.Int4, body, args...), nil))
	}
	add(floatBucket, types.Float8, types.Float8, types.Float8, types.Int4)
	add(numericBucket, types.Numeric, types.Numeric, types.Numeric, types.Int4)
	add(listedBucket, types.AnyCompatible, types.AnyCompatibleArray)
}

// floatBucket divides before it multiplies, as PostgreSQL 18 does. Version 15
// does the reverse, and so differs for some values on the edge of a bucket.
func floatBucket(_ *funcs.Call, args []types.Value) (types.Value, error) {
	x, from, to, count := args[0].Float(), args[1].Float(), args[2].Float(), args[3].Int()
	if from > to {
		x, from, to = -x, -from, -to
	}
	switch {
	case count <= 0:
		return types.Null, errBucketCount
	case math.IsNaN(x) || math.IsNaN(from) || math.IsNaN(to):
		return types.Null, errBucketNaN
	case checked.IsInf(from) || checked.IsInf(to):
		return types.Null, errBucketInfinite
	case from == to:
		return types.Null, errBucketEmpty
	case x < from:
		return types.NewInt(0), nil
	case x >= to:
		return integer.fit(count+1, false)
	case checked.IsInf(to - from):
		x, from, to = x/2, from/2, to/2
	}
	before := int64(float64(count) * ((x - from) / (to - from)))
	return types.NewInt(min(before+1, count)), nil // the quotient can round up to 1
}

func numericBucket(_ *funcs.Call, args []types.Value) (types.Value, error) {
	x, from, to, count := args[0].Numeric(), args[1].Numeric(), args[2].Numeric(), args[3].Int()
	if from.Cmp(to) > 0 {
		x, from, to = x.Neg(), from.Neg(), to.Neg()
	}
	switch {
	case count <= 0:
		return types.Null, errBucketCount
	case x.IsNaN() || from.IsNaN() || to.IsNaN():
		return types.Null, errBucketNaN
	case from.IsInf() || to.IsInf():
		return types.Null, errBucketInfinite
	case from.Cmp(to) == 0:
		return types.Null, errBucketEmpty
	case x.Cmp(from) < 0:
		return types.NewInt(0), nil
	case x.Cmp(to) >= 0:
		return integer.fit(count+1, false)
	}
	quotient, err := x.Sub(from).Mul(decimal.FromInt(count)).DivScale(to.Sub(from), 0, decimal.Floor)
	before, _ := quotient.Scaled(0)
	return types.NewInt(before + 1), err
}

// listedBucket bisects, which is monotone even if the thresholds are not sorted.
func listedBucket(c *funcs.Call, args []types.Value) (types.Value, error) {
	t, x := c.Args[0], args[0]
	thresholds := args[1].Array(t)
	switch {
	case thresholds.NumDims() > 1:
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "thresholds must be one-dimensional array")
	case thresholds.HasNulls():
		return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "thresholds array must not contain NULLs")
	case !t.Ordered():
		return types.Null, t.RequireOrder()
	}
	passed := sort.Search(thresholds.Len(), func(i int) bool { return t.Compare(x, thresholds.At(i)) < 0 })
	return types.NewInt(int64(passed)), nil
}
