package enumfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	add := func(name string, result *types.Type, body typed.Scalar, args ...*types.Type) {
		f := typed.NonStrict(typed.Direct(name, result, body, args...))
		f.Volatility = funcs.Stable
		r.AddFunction(f)
	}
	add("enum_first", types.AnyEnum, end(func(int) int { return 0 }), types.AnyEnum)
	add("enum_last", types.AnyEnum, end(func(labels int) int { return labels - 1 }), types.AnyEnum)
	add("enum_range", types.AnyArray, func(c *funcs.Call, _ []types.Value) (types.Value, error) {
		return between(c.Args[0], types.Null, types.Null), nil
	}, types.AnyEnum)
	add("enum_range", types.AnyArray, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		return between(c.Args[0], args[0], args[1]), nil
	}, types.AnyEnum, types.AnyEnum)
}

func end(position func(labels int) int) typed.Scalar {
	return func(c *funcs.Call, _ []types.Value) (types.Value, error) {
		labels := c.Result.Labels()
		if len(labels) == 0 {
			return types.Null, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "enum %s contains no values", c.Result)
		}
		return types.NewBytes(labels[position(len(labels))].Key), nil
	}
}

// between returns an array of the values from lo to hi. A NULL is no bound.
func between(enum *types.Type, lo, hi types.Value) types.Value {
	var values []types.Value
	for _, label := range enum.Labels() {
		if v := types.NewBytes(label.Key); (lo.IsNull() || enum.Compare(lo, v) <= 0) && (hi.IsNull() || enum.Compare(v, hi) <= 0) {
			values = append(values, v)
		}
	}
	return types.NewArray(enum, values)
}
