package arrayfuncs

import (
	"cmp"
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func registerConstruction(r *funcs.Registry) {
	array, element, bounds := types.AnyCompatibleArray, types.AnyCompatible, types.Int4.Array
	for _, f := range []funcs.Func{
		typed.Direct("array_append", array, extend(0), array, element),
		typed.Direct("array_prepend", array, extend(1), element, array),
		typed.Direct("array_cat", array, concatenate, array, array),
	} {
		r.AddFunction(typed.NonStrict(f))
		r.AddOperator(typed.NonStrict(typed.Named("||", f)))
	}
	r.AddFunction(typed.NonStrict(typed.Direct("array_fill", types.AnyArray, fill, types.AnyElement, bounds)))
	r.AddFunction(typed.NonStrict(typed.Direct("array_fill", types.AnyArray, fill, types.AnyElement, bounds, bounds)))
	r.AddFunction(typed.Func2("trim_array", anyArray, typed.Int4, typed.Raw(types.AnyArray), trim))
}

// extend joins the array at one position among the arguments, and the element at the other.
func extend(position int) typed.Scalar {
	return func(c *funcs.Call, args []types.Value) (types.Value, error) {
		var a types.ArrayView
		if !args[position].IsNull() {
			a = args[position].Array(c.Result.Elem)
		}
		if a.NumDims() > 1 {
			return types.Null, sqlerr.New(sqlerr.DataException, "argument must be empty or one-dimensional array")
		}
		elems := slices.AppendSeq(make([]types.Value, 0, a.Len()+1), a.All())
		elems = slices.Insert(elems, (1-position)*a.Len(), args[1-position])
		return types.NewCheckedArray(c.Result.Elem, oneDimension(a, len(elems)), elems)
	}
}

// concatenate joins along the first dimension. An array of one dimension fewer
// than the other becomes one of its elements.
func concatenate(c *funcs.Call, args []types.Value) (types.Value, error) {
	elem := c.Result.Elem
	switch {
	case args[1].IsNull():
		return args[0], nil
	case args[0].IsNull() || args[0].Array(elem).Len() == 0:
		return args[1], nil
	case args[1].Array(elem).Len() == 0:
		return args[0], nil
	}
	a, b := args[0].Array(elem), args[1].Array(elem)
	dims, other := a.Dims(), b.Dims()
	if len(dims) < len(other) {
		dims, other = other, dims
	}
	added := int32(1)
	if len(dims) == len(other) {
		added, other = other[0].Len, other[1:]
	}
	if !slices.Equal(dims[1:], other) {
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "cannot concatenate incompatible arrays").
			WithDetail("Arrays of dimensions %s and %s are not compatible for concatenation.", a.AppendBounds(nil), b.AppendBounds(nil))
	}
	if err := types.CheckArraySize(a.Len()+b.Len(), 0); err != nil {
		return types.Null, err
	}
	dims[0].Len += added
	return types.NewCheckedArray(elem, dims, slices.AppendSeq(slices.Collect(a.All()), b.All()))
}

// fill takes an element, the lengths of the dimensions and maybe their lower bounds.
func fill(c *funcs.Call, args []types.Value) (types.Value, error) {
	if slices.ContainsFunc(args[1:], types.Value.IsNull) {
		return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "dimension array or low bound array cannot be null")
	}
	lengths, lowers := args[1].Array(types.Int4), args[len(args)-1].Array(types.Int4)
	if lengths.Len() > types.MaxArrayDims {
		return types.Null, types.ErrArrayDepth(lengths.Len())
	}
	errSubscripts := sqlerr.New(sqlerr.ArraySubscriptError, "wrong number of array subscripts")
	for _, list := range []types.ArrayView{lengths, lowers} {
		switch {
		case list.NumDims() > 1:
			return types.Null, errSubscripts.WithDetail("Dimension array must be one dimensional.")
		case list.HasNulls():
			return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "dimension values cannot be null")
		case list.Len() != lengths.Len():
			return types.Null, errSubscripts.WithDetail("Low bound array has different size than dimensions array.")
		}
	}
	dims := make([]types.ArrayDim, lengths.Len())
	for i := range dims {
		if dims[i] = (types.ArrayDim{Len: int32(lengths.At(i).Int()), Lower: 1}); len(args) == 3 {
			dims[i].Lower = int32(lowers.At(i).Int())
		}
	}
	n, err := types.CheckArrayDims(dims)
	if err = cmp.Or(err, types.CheckArraySize(n, n*len(args[0].Text()))); err != nil {
		return types.Null, err
	}
	return types.NewShapedArray(c.Result.Elem, dims, slices.Repeat(args[:1], n)), nil
}

func trim(a types.ArrayView, n int) (types.Value, error) {
	d := dimension(a, 1)
	if n < 0 || n > int(d.Len) {
		return types.Null, sqlerr.New(sqlerr.ArraySubscriptError, "number of elements to trim must be between 0 and %d", d.Len)
	}
	return a.Slice([]int64{int64(d.Lower)}, []int64{d.Upper() - int64(n)}), nil
}
