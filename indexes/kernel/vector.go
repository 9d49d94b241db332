package kernel

import (
	"encoding/binary"
	"math"
)

// SquaredL2Float32 returns the squared Euclidean distance of two float32
// vectors of one length. Like its siblings it accumulates in float32 with fused
// multiply-adds, as pgvector does, and so overflows where pgvector does.
func SquaredL2Float32(a, b []byte) float32 {
	if b = b[:len(a)]; useAVX2 {
		return squaredL2AVX2(a, b)
	}
	return foldLanes(a, b, func(sum, x, y float32) float32 { return fma32(x-y, x-y, sum) })
}

// DotFloat32 returns the inner product of two float32 vectors of one length.
func DotFloat32(a, b []byte) float32 {
	if b = b[:len(a)]; useAVX2 {
		return dotAVX2(a, b)
	}
	return foldLanes(a, b, func(sum, x, y float32) float32 { return fma32(x, y, sum) })
}

// L1Float32 returns the taxicab distance of two float32 vectors of one length.
func L1Float32(a, b []byte) float32 {
	if b = b[:len(a)]; useAVX2 {
		return l1AVX2(a, b)
	}
	return foldLanes(a, b, func(sum, x, y float32) float32 { return sum + float32(math.Abs(float64(x-y))) })
}

// foldLanes accumulates in the order of the assembly: blocks of 32 elements
// into 32 lanes, blocks of 8 into the first 8, the lanes by halves, and then
// the last elements one by one.
func foldLanes(a, b []byte, step func(sum, x, y float32) float32) float32 {
	var lanes [32]float32
	n, i := len(a)/4, 0
	for _, block := range [...]int{32, 8} {
		for ; i+block <= n; i += block {
			for lane := range block {
				lanes[lane] = step(lanes[lane], float32At(a, i+lane), float32At(b, i+lane))
			}
		}
	}
	sum := addByHalves(lanes[:])
	for ; i < n; i++ {
		sum = step(sum, float32At(a, i), float32At(b, i))
	}
	return sum
}

func addByHalves[F float32 | float64](lanes []F) F {
	for half := len(lanes) / 2; half > 0; half /= 2 {
		for lane := range half {
			lanes[lane] += lanes[lane+half]
		}
	}
	return lanes[0]
}

// fma32 returns x*y + z, rounded once. The product is exact in float64. The sum
// is rounded to odd there, which makes the second rounding harmless.
func fma32(x, y, z float32) float32 {
	product, addend := float64(float64(x)*float64(y)), float64(z)
	sum := product + addend
	part := sum - product
	lost := (product - (sum - part)) + (addend - part)
	if math.Abs(lost) > 0 && math.Float64bits(sum)&1 == 0 {
		sum = math.Nextafter(sum, math.Copysign(math.Inf(1), lost))
	}
	return float32(sum)
}

func float32At(run []byte, i int) float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32(run[4*i:]))
}
