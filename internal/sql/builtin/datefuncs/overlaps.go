package datefuncs

import (
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

// addOverlaps adds OVERLAPS for the type to which plus adds an interval. Either
// period may be given by its length.
func addOverlaps(r *funcs.Registry, plus funcs.Func) {
	t := plus.Result
	periods := [][]*types.Type{{t, t}, {t, types.Interval}}
	for _, first := range periods {
		for _, second := range periods {
			f := typed.NonStrict(typed.Direct("overlaps", types.Bool, overlapsBy(plus), slices.Concat(first, second)...))
			if slices.Contains(f.Args, types.Interval) {
				f.Volatility = plus.Volatility
			}
			r.AddFunction(f)
		}
	}
}

func overlapsBy(plus funcs.Func) typed.Scalar {
	return func(c *funcs.Call, args []types.Value) (_ types.Value, err error) {
		ends := [4]types.Value(args)
		for _, i := range [...]int{1, 3} {
			switch {
			case c.Args[i] != types.Interval:
			case args[i-1].IsNull() || args[i].IsNull():
				ends[i] = types.Null
			default:
				if ends[i], err = plus.Scalar(c, args[i-1:i+1]); err != nil {
					return types.Null, err
				}
			}
		}
		return overlaps(ends), nil
	}
}

// overlaps follows SQL: periods are half open, either end may come first, and
// the answer is NULL only if it depends on an end that is.
func overlaps(args [4]types.Value) types.Value {
	ordered := func(a, b types.Value) (start, end types.Value) {
		if a.IsNull() || !b.IsNull() && b.Int() < a.Int() {
			return b, a
		}
		return a, b
	}
	start, end := ordered(args[0], args[1])
	laterStart, laterEnd := ordered(args[2], args[3])
	if start.IsNull() || laterStart.IsNull() {
		return types.Null
	}
	if start.Int() > laterStart.Int() {
		start, end, laterStart, laterEnd = laterStart, laterEnd, start, end
	}
	switch {
	case end.IsNull():
		return types.Null
	case start.Int() < laterStart.Int() && laterStart.Int() < end.Int():
		return types.NewBool(true)
	case laterEnd.IsNull():
		return types.Null
	}
	return types.NewBool(start.Int() == laterStart.Int())
}
