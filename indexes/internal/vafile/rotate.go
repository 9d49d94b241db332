package vafile

import (
	"math"
	"math/bits"
)

// rotate applies an orthogonal map after which any vector's coordinates look like Gaussian noise,
// which one step size suits. It is a Walsh-Hadamard transform, after scrambled changes of sign,
// of the longest power of two at each end, and then a mixing of the two halves. It is part of the
// on-disk format.
func rotate(v []float64) {
	size := 1 << (bits.Len(uint(len(v))) - 1)
	hadamard(v[:size], 1)
	hadamard(v[len(v)-size:], 2)
	first, second := v[:len(v)/2], v[(len(v)+1)/2:]
	for i, a := range first {
		b := second[i]
		first[i], second[i] = (a+b)*(1/math.Sqrt2), (a-b)*(1/math.Sqrt2)
	}
}

// hadamard transforms a power of two of values. The seed picks their signs.
func hadamard(v []float64, seed uint64) {
	scale := math.Float64bits(1 / math.Sqrt(float64(len(v))))
	for i := range v {
		seed = seed*6364136223846793005 + 1442695040888963407
		v[i] *= math.Float64frombits(scale | seed&(1<<63))
	}
	span := 1
	for ; 4*span <= len(v); span *= 4 {
		for at := 0; at < len(v); at += 4 * span {
			for i := at; i < at+span; i++ {
				a, b, c, d := v[i], v[i+span], v[i+2*span], v[i+3*span]
				v[i], v[i+span], v[i+2*span], v[i+3*span] = (a+b)+(c+d), (a-b)+(c-d), (a+b)-(c+d), (a-b)-(c-d)
			}
		}
	}
	for i, b := range v[span:] {
		v[i], v[i+span] = v[i]+b, v[i]-b
	}
}
