package vectorfuncs

import (
	"slices"

	"pgmosaic/internal/types"
)

func (d dense) elementwise(op func(a, b float64) (float64, error)) func(a, b types.VectorView) (types.Value, error) {
	return func(a, b types.VectorView) (types.Value, error) {
		if len(a) != len(b) {
			return types.Null, errDifferentDims(d.Type, a.Dims(), b.Dims())
		}
		result := types.MakeVector(a.Dims())
		for i := range a.Dims() {
			wide, _ := op(float64(a.At(i)), float64(b.At(i))) // two float4 cannot leave the range of a float8
			f, err := d.round(wide)
			if err != nil {
				return types.Null, err
			}
			result = result.Append(float32(f))
		}
		return d.make(result)
	}
}

func (d dense) concatenate(a, b types.VectorView) (types.Value, error) {
	return d.make(slices.Concat(a, b))
}

func (d dense) normalize(x types.VectorView) (types.Value, error) {
	length := norm(x)
	if length == 0 {
		return d.make(make(types.VectorView, len(x)))
	}
	result := types.MakeVector(x.Dims())
	for i := range x.Dims() {
		result = result.Append(float32(float64(x.At(i)) / length))
	}
	return d.make(result)
}

// subvector counts from 1 and clips, as substring does.
func (d dense) subvector(x types.VectorView, start, count int) (types.Value, error) {
	var result types.VectorView
	for i := max(start, 1); i < min(start+count, x.Dims()+1); i++ {
		result = result.Append(x.At(i - 1))
	}
	return d.make(result)
}

// quantize sets a bit for each element that is positive.
func quantize(x types.VectorView) types.Value {
	bits := types.MakeBits(x.Dims())
	for i := range x.Dims() {
		bits[i/8] |= byte(types.NewBool(x.At(i) > 0).Int()) << (^i & 7)
	}
	return types.NewBytes(bits)
}
