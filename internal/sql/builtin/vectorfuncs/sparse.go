package vectorfuncs

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

var sparse = typed.Plain(types.Sparsevec, types.Value.Sparse, nil)

// measureSparse defines a function of two sparse vectors of one length.
func measureSparse(name string, f func(a, b types.SparseView) float64) funcs.Func {
	return typed.Func2(name, sparse, sparse, typed.Float8, func(a, b types.SparseView) (float64, error) {
		if a.Dims() != b.Dims() {
			return 0, errDifferentDims(types.Sparsevec, a.Dims(), b.Dims())
		}
		return f(a, b), nil
	})
}

// sumOverUnion adds, in 32 bits and by rising index, a term for each element that
// either vector has. A term that multiplies must round the product, so that no processor fuses it.
func sumOverUnion(a, b types.SparseView, term func(x, y float32) float32) float64 {
	var sum float32
	for i, j := 0, 0; i < a.Len() || j < b.Len(); {
		left, x := elementOrEnd(a, i)
		right, y := elementOrEnd(b, j)
		switch {
		case left < right:
			i, y = i+1, 0
		case left > right:
			j, x = j+1, 0
		default:
			i, j = i+1, j+1
		}
		sum += term(x, y)
	}
	return float64(sum)
}

func elementOrEnd(x types.SparseView, i int) (index int, value float32) {
	if i == x.Len() {
		return math.MaxInt, 0
	}
	return x.At(i)
}

func sparseSquaredEuclidean(a, b types.SparseView) float64 {
	return sumOverUnion(a, b, func(x, y float32) float32 { return float32((x - y) * (x - y)) })
}

func sparseEuclidean(a, b types.SparseView) float64 { return math.Sqrt(sparseSquaredEuclidean(a, b)) }

func sparseTaxicab(a, b types.SparseView) float64 {
	return sumOverUnion(a, b, func(x, y float32) float32 { return max(x-y, y-x) })
}

func sparseInnerProduct(a, b types.SparseView) float64 {
	var sum float32
	for i, j := 0, 0; i < a.Len() && j < b.Len(); {
		left, x := a.At(i)
		right, y := b.At(j)
		if left == right {
			sum += float32(x * y)
		}
		if left <= right {
			i++
		}
		if left >= right {
			j++
		}
	}
	return float64(sum)
}

func sparseNegativeInnerProduct(a, b types.SparseView) float64 { return -sparseInnerProduct(a, b) }

func sparseCosine(a, b types.SparseView) float64 {
	return cosineOf(sparseInnerProduct(a, b), sparseInnerProduct(a, a), sparseInnerProduct(b, b))
}

func sparseNorm(x types.SparseView) float64 {
	var sum float64
	for i := range x.Len() {
		_, value := x.At(i)
		sum += float64(value) * float64(value)
	}
	return math.Sqrt(sum)
}

func sparseNormalize(x types.SparseView) (types.Value, error) {
	result, length := types.MakeSparse(x.Dims()), sparseNorm(x)
	for i := range x.Len() {
		index, value := x.At(i)
		result = result.Append(index, float32(float64(value)/length))
	}
	return types.NewSparsevec(result)
}
