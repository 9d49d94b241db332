package arrayfuncs

import (
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func registerSearch(r *funcs.Registry) {
	contains := typed.As(funcs.Contains, typed.Direct("@>", types.Bool, membership(true), types.AnyArray, types.AnyArray))
	r.AddOperator(contains)
	r.AddOperator(typed.Commuted("<@", contains))
	r.AddOperator(typed.As(funcs.Overlaps, typed.Direct("&&", types.Bool, membership(false), types.AnyArray, types.AnyArray)))

	array, element := types.AnyCompatibleArray, types.AnyCompatible
	r.AddFunction(searching("array_position", types.Int4, search.position, element))
	r.AddFunction(searching("array_position", types.Int4, search.position, element, types.Int4))
	r.AddFunction(searching("array_positions", types.Int4.Array, search.positions, element))
	r.AddFunction(searching("array_remove", array, search.remove, element))
	r.AddFunction(searching("array_replace", array, search.replace, element, element))
}

// membership tests whether the first array has all of the second's elements, or
// any of them. NULL is in no array.
func membership(all bool) typed.Scalar {
	return func(c *funcs.Call, args []types.Value) (types.Value, error) {
		elem := c.Args[0].Elem
		if err := elem.RequireOrder(); err != nil {
			return types.Null, err
		}
		wanted := args[1].Array(elem)
		has := finder(elem, args[0].Array(elem), wanted.Len())
		for e := range wanted.All() {
			if found := !e.IsNull() && has(e); found != all {
				return types.NewBool(found), nil
			}
		}
		return types.NewBool(all), nil
	}
}

// finder returns a test for elements of a. It sorts them if there are to be many tests.
func finder(elem *types.Type, a types.ArrayView, tests int) func(types.Value) bool {
	const few = 16
	if min(a.Len(), tests) > few {
		sorted := slices.DeleteFunc(slices.Collect(a.All()), types.Value.IsNull)
		slices.SortFunc(sorted, elem.Compare)
		return func(v types.Value) bool {
			_, found := slices.BinarySearchFunc(sorted, v, elem.Compare)
			return found
		}
	}
	return func(v types.Value) bool { return search{a, elem, v}.next(0) < a.Len() }
}

// search looks for the elements that are not distinct from a target.
type search struct {
	array  types.ArrayView
	elem   *types.Type
	target types.Value
}

// searching defines a function of an array, a target and maybe more.
func searching(name string, result *types.Type, f func(search, []types.Value) (types.Value, error), params ...*types.Type) funcs.Func {
	return typed.NonStrict(typed.Direct(name, result, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		if args[0].IsNull() {
			return types.Null, nil
		}
		s := search{args[0].Array(c.Args[1]), c.Args[1], args[1]}
		if s.array.Len() > 0 && !s.elem.Ordered() {
			return types.Null, s.elem.RequireOrder()
		}
		return f(s, args[2:])
	}, append([]*types.Type{types.AnyCompatibleArray}, params...)...))
}

func (s search) matches(e types.Value) bool {
	if e.IsNull() || s.target.IsNull() {
		return e.IsNull() == s.target.IsNull()
	}
	return s.elem.Compare(e, s.target) == 0
}

// next returns the offset of the first match from i on, or one past the end.
func (s search) next(i int) int {
	for i < s.array.Len() && !s.matches(s.array.At(i)) {
		i++
	}
	return i
}

func (s search) subscript(offset int) types.Value {
	return types.NewInt(int64(s.array.Dim(0).Lower) + int64(offset))
}

var errSearchDims = sqlerr.Unsupported("searching for elements in multidimensional arrays")

func (s search) position(start []types.Value) (types.Value, error) {
	from := 0
	switch {
	case s.array.NumDims() > 1:
		return types.Null, errSearchDims
	case s.array.Len() == 0 || s.target.IsNull() && !s.array.HasNulls():
		return types.Null, nil
	case len(start) > 0 && start[0].IsNull():
		return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "initial position must not be null")
	case len(start) > 0:
		from = int(max(start[0].Int()-s.subscript(0).Int(), 0))
	}
	if i := s.next(from); i < s.array.Len() {
		return s.subscript(i), nil
	}
	return types.Null, nil
}

func (s search) positions([]types.Value) (types.Value, error) {
	if s.array.NumDims() > 1 {
		return types.Null, errSearchDims
	}
	var found []types.Value
	for i := s.next(0); i < s.array.Len(); i = s.next(i + 1) {
		found = append(found, s.subscript(i))
	}
	return types.NewArray(types.Int4, found), nil
}

func (s search) remove([]types.Value) (types.Value, error) {
	if s.array.NumDims() > 1 {
		return types.Null, sqlerr.Unsupported("removing elements from multidimensional arrays")
	}
	kept := slices.DeleteFunc(slices.Collect(s.array.All()), s.matches)
	return types.NewShapedArray(s.elem, oneDimension(s.array, len(kept)), kept), nil
}

func (s search) replace(with []types.Value) (types.Value, error) {
	elems := slices.Collect(s.array.All())
	for i, e := range elems {
		if s.matches(e) {
			elems[i] = with[0]
		}
	}
	return types.NewCheckedArray(s.elem, s.array.Dims(), elems)
}
