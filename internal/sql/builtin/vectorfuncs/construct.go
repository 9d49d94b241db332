package vectorfuncs

import (
	"slices"

	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func elementwise(op func(a, b float64) (float64, error)) func(a, b types.VectorView) (types.Value, error) {
	return func(a, b types.VectorView) (types.Value, error) {
		if len(a) != len(b) {
			return types.Null, errDifferentDims(a, b)
		}
		result := types.MakeVector(a.Dims())
		for i := range a.Dims() {
			wide, _ := op(float64(a.At(i)), float64(b.At(i))) // two float4 cannot leave the range of a float8
			f, err := checked.Narrow(wide)
			if err != nil {
				return types.Null, err
			}
			result = result.Append(float32(f))
		}
		return types.NewBytes(result), nil
	}
}

func concatenate(a, b types.VectorView) (types.Value, error) {
	return types.NewVector(slices.Concat(a, b))
}

func normalize(x types.VectorView) (types.Value, error) {
	length := norm(x)
	if length == 0 {
		return types.NewVector(make(types.VectorView, len(x)))
	}
	result := types.MakeVector(x.Dims())
	for i := range x.Dims() {
		result = result.Append(float32(float64(x.At(i)) / length))
	}
	return types.NewVector(result)
}

// subvector counts from 1 and clips, as substring does.
func subvector(x types.VectorView, start, count int) (types.Value, error) {
	var result types.VectorView
	for i := max(start, 1); i < min(start+count, x.Dims()+1); i++ {
		result = result.Append(x.At(i - 1))
	}
	return types.NewVector(result)
}

func toArray(x types.VectorView) types.Value {
	elems := make([]types.Value, x.Dims())
	for i := range elems {
		elems[i] = types.NewFloat(float64(x.At(i)))
	}
	return types.NewArray(types.Float4, elems)
}

func fromArray(a types.ArrayView, elem *types.Type) (types.Value, error) {
	switch {
	case a.NumDims() > 1:
		return types.Null, sqlerr.New(sqlerr.DataException, "array must be 1-D")
	case a.HasNulls():
		return types.Null, sqlerr.New(sqlerr.NullValueNotAllowed, "array must not contain nulls")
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
				return types.Null, err
			}
		}
		result = result.Append(float32(f))
	}
	return types.NewVector(result)
}
