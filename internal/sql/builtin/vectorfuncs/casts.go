package vectorfuncs

import (
	"cmp"
	"encoding/binary"
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// source is a type that is cast to one of pgvector's, and how its elements are read.
type source struct {
	*types.Type
	name string // in the names of functions
	read func(types.Value) (types.VectorView, error)
}

func sources() []source {
	all := []source{{types.Sparsevec, "sparsevec", func(v types.Value) (types.VectorView, error) { return densify(v.Sparse()), nil }}}
	for _, d := range []dense{{types.Vector}, {types.Halfvec}} {
		all = append(all, source{d.Type, d.Name, func(v types.Value) (types.VectorView, error) { return d.view(v), nil }})
	}
	for _, elem := range []*types.Type{types.Int4, types.Float4, types.Float8, types.Numeric} {
		all = append(all, source{elem.Array, "array", func(v types.Value) (types.VectorView, error) { return fromArray(v.Array(elem), elem) }})
	}
	return all
}

func registerCasts(r *funcs.Registry) {
	function, _ := typed.Extension(r, types.Vector)
	add := func(name string, from, to *types.Type, convert func(types.Value) (types.Value, error)) {
		function(withModifier(name, from, to, convert))
		context := funcs.Assignment
		if from == types.Vector || from == types.Halfvec && to == types.Sparsevec {
			context = funcs.Implicit
		}
		r.AddCast(context, typed.Func1("", typed.Raw(from), typed.Raw(to), convert))
	}
	for _, target := range []struct {
		*types.Type
		make func(types.VectorView) (types.Value, error)
	}{{types.Vector, types.NewVector}, {types.Halfvec, types.NewHalfvec}, {types.Sparsevec, types.Sparsify}} {
		function(withModifier(target.Name, target.Type, target.Type, func(v types.Value) (types.Value, error) { return v, nil }))
		for _, from := range sources() {
			if from.Type == target.Type {
				continue
			}
			add(from.name+"_to_"+target.Name, from.Type, target.Type, func(v types.Value) (types.Value, error) {
				x, err := from.read(v)
				if err != nil {
					return types.Null, err
				}
				return target.make(x)
			})
		}
	}
	for _, d := range []dense{{types.Vector}, {types.Halfvec}} {
		add(d.Name+"_to_float4", d.Type, types.Float4.Array, func(v types.Value) (types.Value, error) { return toArray(d.view(v)), nil })
	}
}

// withModifier is a cast as a function, which also takes a modifier and whether it is explicit.
func withModifier(name string, from, to *types.Type, convert func(types.Value) (types.Value, error)) funcs.Func {
	return typed.Func3(name, typed.Raw(from), typed.Int4, typed.Bool, typed.Raw(to), func(v types.Value, mod int, _ bool) (types.Value, error) {
		converted, err := convert(v)
		// The length is checked after an array's shape, but before the elements' range.
		if to.IsVector() && mod != int(types.NoMod) && (err == nil || sqlerr.Is(err, sqlerr.NumericValueOutOfRange)) {
			err = cmp.Or(types.CheckVectorDims(mod, lengthOf(from, v)), err)
		}
		return converted, err
	})
}

func lengthOf(t *types.Type, v types.Value) int {
	switch {
	case t.IsArray():
		return v.Array(t.Elem).Len()
	case t == types.Sparsevec:
		return v.Sparse().Dims()
	default:
		return dense{t}.dims(v)
	}
}

func toArray(x types.VectorView) types.Value {
	elems := make([]types.Value, x.Dims())
	for i := range elems {
		elems[i] = types.NewFloat(float64(x.At(i)))
	}
	return types.NewArray(types.Float4, elems)
}

func fromArray(a types.ArrayView, elem *types.Type) (types.VectorView, error) {
	switch {
	case a.NumDims() > 1:
		return nil, sqlerr.New(sqlerr.DataException, "array must be 1-D")
	case a.HasNulls():
		return nil, sqlerr.New(sqlerr.NullValueNotAllowed, "array must not contain nulls")
	}
	result := types.MakeVector(a.Len())
	for e := range a.All() {
		f := e.Float()
		switch elem {
		case types.Int4:
			f = float64(e.Int())
		case types.Numeric:
			var err error
			if f, err = checked.NumericToFloat(e.Numeric(), types.Float4); err != nil {
				return nil, err
			}
		}
		result = result.Append(float32(f))
	}
	return result, nil
}

// densify stops one element past the limit, which the target type then reports.
func densify(x types.SparseView) types.VectorView {
	result := make(types.VectorView, 4*min(x.Dims(), types.MaxVectorDims+1))
	for i := range x.Len() {
		if index, value := x.At(i); index < result.Dims() {
			binary.LittleEndian.PutUint32(result[4*index:], math.Float32bits(value))
		}
	}
	return result
}
