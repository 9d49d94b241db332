//go:build !amd64

package kernel

const useAVX2, useAVX512, useVNNI = false, false, false

// These let the callers compile. The constants above remove every call.
var (
	squaredL2AVX2, dotAVX2, l1AVX2   func(a, b []byte) float32
	overlap32AVX2, overlap64AVX2     func(lo, hi *byte, stride, rows int, boxLo []float64, boxHi *float64) uint64
	distances32AVX2, distances64AVX2 func(dst []float64, norm uint8, lo, hi *byte, stride int, targetLo []float64, targetHi *float64)
	less32AVX2, less64AVX2           func(dst []uint64, column *byte, cut float64)
	less64AVX512                     func(dst []uint64, column *byte, cut float64)
	prefetchAMD64                    func(data []byte)
	argMinAVX2                       func(values []float64) int
	sumFloat64AVX2, sumFloat64AVX512 func(run []byte, mask []uint64) float64
	sumAroundAVX2, sumAroundAVX512   func(keys, values *byte, rows int, cut float64, nextKeys, nextValues *byte) (below int, sumBelow, sumRest float64)
	sumHalvesAVX2                    func(run []byte, mask []uint64) (lows, highs, negatives uint64)
	codeSumsAVX2, codeSumsAVX512     func(dst []float32, norm uint8, codes *byte, widths []float32, firsts *float32) float32
	codesWithinAVX2                  func(mask []uint64, codes *byte, blockSize int, ranges *uint16, count int)
	keepRangeAVX2, keepRangeAVX512   func(mask []uint64, codes *byte, width int, lo, span uint64)
	keepSetAVX2                      func(mask []uint64, codes, set *byte)
	positionsAVX512                  func(dst []uint16, mask []uint64, first int) (rows, words int)
	widenAVX2                        func(dst []int64, codes *byte, width int, base, factor int64)
	quotientsAVX2                    func(dst *float64, integers []int64, divisor float64)
	firstZeroAVX2                    func(values []uint32) int
	multiplyAddAVX2                  func(dst []uint32, a, b *uint32, factor uint64)
	lookUpBMI2, permuteAVX512        func(dst []uint32, codes *byte, width int, shift uint64, table *uint32, last uint64)
	prefetchEachAMD64                func(data *byte, size int, indexes []uint32)
	atMostAVX2                       func(mask []uint64, sums *float32, limit float32)
	multiplyPanelAVX2                func(dst *float64, dstStride int, rows *float64, rowStride int, panel []byte)
	matchCoarseAVX2, matchCoarseVNNI func(masks *uint64, codes *byte, blocks, words int, queries *int8, tests *int32, nibbles, grouped bool)
	fineSumAVX2                      func(norm uint8, codes *byte, step float32, query []float32) float32
	unpackEdgesAVX2                  func(dst *byte, cells int, packed *byte, bits int, axes []byte, control *[32]uint32)
)
