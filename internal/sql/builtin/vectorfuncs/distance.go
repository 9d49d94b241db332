package vectorfuncs

import (
	"math"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

// measure defines a function of two vectors of one length.
func (d dense) measure(name string, f func(a, b []byte) float64) funcs.Func {
	return typed.Direct(name, types.Float8, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		a, b := args[0].Vector(), args[1].Vector()
		if len(a) != len(b) {
			return types.Null, errDifferentDims(d.Type, d.dims(args[0]), d.dims(args[1]))
		}
		if d.Type == types.Halfvec {
			a, b = widenPair(c, args)
		}
		return types.NewFloat(f(a, b)), nil
	}, d.Type, d.Type)
}

// widenPair converts two halfvecs in buffers that the call site keeps.
func widenPair(c *funcs.Call, args []types.Value) (a, b types.VectorView) {
	buffers, ok := c.Memo.(*[2]types.VectorView)
	if !ok {
		buffers = new([2]types.VectorView)
		c.Memo = buffers
	}
	buffers[0], buffers[1] = args[0].Widen(buffers[0]), args[1].Widen(buffers[1])
	return buffers[0], buffers[1]
}

func squaredEuclidean(a, b []byte) float64     { return float64(kernel.SquaredL2Float32(a, b)) }
func euclidean(a, b []byte) float64            { return math.Sqrt(squaredEuclidean(a, b)) }
func taxicab(a, b []byte) float64              { return float64(kernel.L1Float32(a, b)) }
func innerProduct(a, b []byte) float64         { return float64(kernel.DotFloat32(a, b)) }
func negativeInnerProduct(a, b []byte) float64 { return -innerProduct(a, b) }

func cosine(a, b []byte) float64 {
	return cosineOf(innerProduct(a, b), innerProduct(a, a), innerProduct(b, b))
}

// cosineOf takes the three inner products of two vectors. It is NaN if either is zero.
func cosineOf(ab, aa, bb float64) float64 { return 1 - max(-1, min(ab/math.Sqrt(aa*bb), 1)) }

// spherical is the angle between two unit vectors, in half turns.
func spherical(a, b []byte) float64 { return math.Acos(max(-1, min(innerProduct(a, b), 1))) / math.Pi }

// norm, unlike the distances, is computed in 64 bits.
func norm(x types.VectorView) float64 {
	var sum float64
	for i := range x.Dims() {
		f := float64(x.At(i))
		sum += f * f // the square is exact
	}
	return math.Sqrt(sum)
}
