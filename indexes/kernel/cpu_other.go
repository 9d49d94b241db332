//go:build !amd64

package kernel

const useAVX2 = false

// These let the callers compile. The constant above removes every call.
var (
	squaredL2AVX2, dotAVX2, l1AVX2   func(a, b []byte) float32
	overlap32AVX2, overlap64AVX2     func(lo, hi *byte, stride, rows int, boxLo []float64, boxHi *float64) uint64
	distances32AVX2, distances64AVX2 func(dst []float64, norm uint8, lo, hi *byte, stride int, targetLo []float64, targetHi *float64)
	argMinAVX2                       func(values []float64) int
	sumFloat64AVX2                   func(run []byte, mask []uint64) float64
	sumHalvesAVX2                    func(run []byte, mask []uint64) (lows, highs, negatives uint64)
)
