package aggregates

import (
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func registerArrays(r *funcs.Registry) {
	add := func(arg *types.Type, start func(*funcs.Call) funcs.Accumulator) {
		r.AddFunction(funcs.Func{Name: "array_agg", Args: []*types.Type{arg}, Result: types.AnyArray, TakesNulls: true, Collects: true, Aggregate: start})
	}
	add(types.AnyNonArray, func(c *funcs.Call) funcs.Accumulator { return &elements{elem: c.Result.Elem} })
	add(types.AnyArray, func(c *funcs.Call) funcs.Accumulator { return &subarrays{result: c.Result} })
}

// list keeps copies of a group's values, up to the size of the largest array.
type list struct {
	values []types.Value
	bytes  int
}

func (l *list) keep(v types.Value) error {
	l.values, l.bytes = append(l.values, v.Clone()), l.bytes+len(v.Text())
	return types.CheckArraySize(len(l.values), l.bytes)
}

type elements struct {
	list
	elem *types.Type
}

func (e *elements) Add(args []types.Value) error { return e.keep(args[0]) }

func (e *elements) Result() (types.Value, error) {
	if e.values == nil {
		return types.Null, nil
	}
	return types.NewArray(e.elem, e.values), nil
}

type subarrays struct {
	list
	result *types.Type
	dims   []types.ArrayDim // of each
}

func (s *subarrays) Add(args []types.Value) error {
	if args[0].IsNull() {
		return sqlerr.New(sqlerr.NullValueNotAllowed, "cannot accumulate null arrays")
	}
	switch dims := args[0].Array(s.result.Elem).Dims(); {
	case s.values == nil && len(dims) == 0:
		return sqlerr.New(sqlerr.ArraySubscriptError, "cannot accumulate empty arrays")
	case s.values == nil:
		s.dims = dims
	case !slices.Equal(dims, s.dims):
		return sqlerr.New(sqlerr.ArraySubscriptError, "cannot accumulate arrays of different dimensionality")
	}
	return s.keep(args[0])
}

func (s *subarrays) Result() (types.Value, error) {
	if s.values == nil {
		return types.Null, nil
	}
	if !s.result.IsArray() { // int2vector and oidvector have one dimension
		return types.Null, sqlerr.New(sqlerr.DatatypeMismatch, "array is not a valid %s", s.result)
	}
	return types.NewNestedArray(s.result.Elem, s.values)
}
