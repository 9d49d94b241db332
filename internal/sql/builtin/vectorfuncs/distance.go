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
	return d.measureAt(name, func(_ *funcs.Call, a, b []byte) float64 { return f(a, b) })
}

// measureAt is measure for a function that uses its call site.
func (d dense) measureAt(name string, f func(c *funcs.Call, a, b []byte) float64) funcs.Func {
	return typed.Direct(name, types.Float8, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		a, b := args[0].Vector(), args[1].Vector()
		if len(a) != len(b) {
			return types.Null, errDifferentDims(d.Type, d.dims(args[0]), d.dims(args[1]))
		}
		if d.Type == types.Halfvec {
			a, b = widened(c, 0, args[0]), widened(c, 1, args[1])
		}
		return types.NewFloat(f(c, a, b)), nil
	}, d.Type, d.Type)
}

// operand is what a call site keeps of an argument. That of a constant is computed once.
type operand struct {
	widened types.VectorView
	squares float64
}

func operandOf(c *funcs.Call, position int) *operand {
	operands, ok := c.Memo.(*[2]operand)
	if !ok {
		operands = new([2]operand)
		c.Memo = operands
	}
	return &operands[position]
}

// widened converts a halfvec to float32.
func widened(c *funcs.Call, position int, v types.Value) types.VectorView {
	o := operandOf(c, position)
	if o.widened == nil || !c.IsConstant(position) {
		o.widened = v.Widen(o.widened)
	}
	return o.widened
}

func squaresOf(c *funcs.Call, position int, v []byte) float64 {
	o := operandOf(c, position)
	if o.squares == 0 || !c.IsConstant(position) {
		o.squares = innerProduct(v, v)
	}
	return o.squares
}

func squaredEuclidean(a, b []byte) float64     { return float64(kernel.SquaredL2Float32(a, b)) }
func euclidean(a, b []byte) float64            { return math.Sqrt(squaredEuclidean(a, b)) }
func taxicab(a, b []byte) float64              { return float64(kernel.L1Float32(a, b)) }
func innerProduct(a, b []byte) float64         { return float64(kernel.DotFloat32(a, b)) }
func negativeInnerProduct(a, b []byte) float64 { return -innerProduct(a, b) }

func cosine(c *funcs.Call, a, b []byte) float64 {
	return cosineOf(innerProduct(a, b), squaresOf(c, 0, a), squaresOf(c, 1, b))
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
