package arrayfuncs

import (
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

func registerOrdering(r *funcs.Registry) {
	r.AddFunction(typed.Direct("array_reverse", types.AnyArray, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		return rearranged(c.Result.Elem, args[0], slices.Reverse), nil
	}, types.AnyArray))
	params, names := []*types.Type{types.AnyArray, types.Bool, types.Bool}, []string{"array", "descending", "nulls_first"}
	r.AddFunction(typed.Direct("array_sort", types.AnyArray, sorted, params[0]))
	for n := 2; n <= len(params); n++ {
		r.AddFunction(typed.WithArgNames(typed.Direct("array_sort", types.AnyArray, sorted, params[:n]...), names[:n]...))
	}
}

// rearranged changes the order of an array's first dimension. Each of its items is a list of elements.
func rearranged(elem *types.Type, array types.Value, arrange func(items [][]types.Value)) types.Value {
	a := array.Array(elem)
	if a.Len() == 0 {
		return array
	}
	items := slices.Collect(slices.Chunk(slices.Collect(a.All()), a.Len()/int(a.Dim(0).Len)))
	arrange(items)
	return types.NewShapedArray(elem, a.Dims(), slices.Concat(items...))
}

func sorted(c *funcs.Call, args []types.Value) (types.Value, error) {
	elem := c.Result.Elem
	a := args[0].Array(elem)
	if a.Len() == 0 || a.Dim(0).Len < 2 {
		return args[0], nil
	}
	if err := elem.RequireOrder(); err != nil {
		return types.Null, err
	}
	// Without nulls_first, NULL is the greatest. It is so within a subarray in any case.
	descending := len(args) > 1 && args[1].Bool()
	nullIsLeast := len(args) > 2 && args[2].Bool() != descending && a.NumDims() == 1
	compare := func(x, y types.Value) int {
		switch {
		case !x.IsNull() && !y.IsNull():
			return elem.Compare(x, y)
		case x.IsNull() == y.IsNull():
			return 0
		case x.IsNull() == nullIsLeast:
			return -1
		default:
			return 1
		}
	}
	return rearranged(elem, args[0], func(items [][]types.Value) {
		slices.SortStableFunc(items, func(x, y []types.Value) int {
			if descending {
				x, y = y, x
			}
			return slices.CompareFunc(x, y, compare)
		})
	}), nil
}
