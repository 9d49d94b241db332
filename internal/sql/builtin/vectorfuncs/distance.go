package vectorfuncs

import (
	"math"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func errDifferentDims(a, b types.VectorView) error {
	return sqlerr.New(sqlerr.DataException, "different vector dimensions %d and %d", a.Dims(), b.Dims())
}

// measure defines a function of two vectors of one length.
func measure(name string, f func(a, b []byte) float64) funcs.Func {
	return typed.Direct(name, types.Float8, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		a, b := args[0].Vector(), args[1].Vector()
		if len(a) != len(b) {
			return types.Null, errDifferentDims(a, b)
		}
		return types.NewFloat(f(a, b)), nil
	}, types.Vector, types.Vector)
}

func squaredEuclidean(a, b []byte) float64     { return float64(kernel.SquaredL2Float32(a, b)) }
func euclidean(a, b []byte) float64            { return math.Sqrt(squaredEuclidean(a, b)) }
func taxicab(a, b []byte) float64              { return float64(kernel.L1Float32(a, b)) }
func innerProduct(a, b []byte) float64         { return float64(kernel.DotFloat32(a, b)) }
func negativeInnerProduct(a, b []byte) float64 { return -innerProduct(a, b) }

// cosine is NaN if either vector is zero.
func cosine(a, b []byte) float64 {
	similarity := innerProduct(a, b) / math.Sqrt(innerProduct(a, a)*innerProduct(b, b))
	return 1 - max(-1, min(similarity, 1))
}

// norm, unlike the distances, is computed in 64 bits.
func norm(x types.VectorView) float64 {
	var sum float64
	for i := range x.Dims() {
		f := float64(x.At(i))
		sum += f * f // the square is exact
	}
	return math.Sqrt(sum)
}
