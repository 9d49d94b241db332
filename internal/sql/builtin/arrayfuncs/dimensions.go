package arrayfuncs

import (
	"iter"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

func registerDimensions(r *funcs.Registry) {
	r.AddFunction(typed.Total1("cardinality", anyArray, typed.Int4, types.ArrayView.Len))
	r.AddFunction(unlessEmpty("array_ndims", types.Int4, func(a types.ArrayView) types.Value { return types.NewInt(int64(a.NumDims())) }))
	r.AddFunction(unlessEmpty("array_dims", types.Text, func(a types.ArrayView) types.Value { return types.NewBytes(a.AppendBounds(nil)) }))
	r.AddFunction(ofDimension("array_length", func(d types.ArrayDim) int64 { return int64(d.Len) }))
	r.AddFunction(ofDimension("array_lower", func(d types.ArrayDim) int64 { return int64(d.Lower) }))
	r.AddFunction(ofDimension("array_upper", types.ArrayDim.Upper))

	r.AddFunction(funcs.Func{Name: "unnest", Args: []*types.Type{types.AnyArray}, Result: types.AnyElement, Set: unnest})
	f := funcs.Func{Name: "generate_subscripts", Args: []*types.Type{types.AnyArray, types.Int4, types.Bool}, Result: types.Int4, Set: subscripts}
	r.AddFunction(f)
	r.AddFunction(typed.WithDefaults(f, types.NewBool(false)))
}

func unlessEmpty(name string, result *types.Type, f func(types.ArrayView) types.Value) funcs.Func {
	return typed.Total1(name, anyArray, typed.Raw(result), func(a types.ArrayView) types.Value {
		if a.Len() == 0 {
			return types.Null
		}
		return f(a)
	})
}

// dimension counts from 1. One that does not exist has no length.
func dimension(a types.ArrayView, n int) types.ArrayDim {
	if n < 1 || n > a.NumDims() {
		return types.ArrayDim{}
	}
	return a.Dim(n - 1)
}

func ofDimension(name string, f func(types.ArrayDim) int64) funcs.Func {
	return typed.Total2(name, anyArray, typed.Int4, typed.Raw(types.Int4), func(a types.ArrayView, n int) types.Value {
		if d := dimension(a, n); d.Len > 0 {
			return types.NewInt(f(d))
		}
		return types.Null
	})
}

func unnest(c *funcs.Call, args []types.Value) iter.Seq2[types.Value, error] {
	a := args[0].Array(c.Result)
	return func(yield func(types.Value, error) bool) {
		for e := range a.All() {
			if !yield(e, nil) {
				return
			}
		}
	}
}

func subscripts(c *funcs.Call, args []types.Value) iter.Seq2[types.Value, error] {
	d := dimension(args[0].Array(c.Args[0].Elem), int(args[1].Int()))
	start, step := int64(d.Lower), int64(1)
	if reversed := args[2].Bool(); reversed {
		start, step = d.Upper(), -1
	}
	return func(yield func(types.Value, error) bool) {
		for i := range int64(d.Len) {
			if !yield(types.NewInt(start+i*step), nil) {
				return
			}
		}
	}
}
