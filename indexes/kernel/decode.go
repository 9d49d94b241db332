package kernel

import (
	"encoding/binary"
	"math"
)

// Widen sets each element of dst to base + code*factor, which may wrap around. codes
// has an unsigned integer of width bytes, 1, 2, 4 or 8, for each.
func Widen(dst []int64, codes []byte, width int, base, factor int64) {
	codes = codes[:len(dst)*width]
	done := 0
	if useAVX2 && len(dst) >= 8 && (factor == 1 || width < 8 && uint64(factor) <= math.MaxUint32) {
		done = len(dst) &^ 7
		widenAVX2(dst[:done], &codes[0], width, base, factor)
	}
	switch dst, codes = dst[done:], codes[done*width:]; width {
	case 1:
		for i := range dst {
			dst[i] = base + int64(codes[i])*factor
		}
	case 2:
		for i := range dst {
			dst[i] = base + int64(binary.LittleEndian.Uint16(codes[2*i:]))*factor
		}
	case 4:
		for i := range dst {
			dst[i] = base + int64(binary.LittleEndian.Uint32(codes[4*i:]))*factor
		}
	default:
		for i := range dst {
			dst[i] = base + int64(binary.LittleEndian.Uint64(codes[8*i:]))*factor
		}
	}
}

// Quotients divides integers, whose magnitudes are below 2^51, by divisor. dst may be
// the same memory.
func Quotients(dst []float64, integers []int64, divisor float64) {
	dst = dst[:len(integers)]
	done := 0
	if useAVX2 && len(dst) >= 8 {
		done = len(dst) &^ 7
		quotientsAVX2(&dst[0], integers[:done], divisor)
	}
	for i := done; i < len(dst); i++ {
		dst[i] = float64(integers[i]) / divisor
	}
}

// FirstZero returns the index of the first zero among values, or else their number.
func FirstZero(values []uint32) int {
	i := 0
	if useAVX2 && len(values) >= 32 && values[0] != 0 {
		i = firstZeroAVX2(values[:len(values)&^31])
	}
	for i < len(values) && values[i] != 0 {
		i++
	}
	return i
}

// FirstOther returns the index of the first of values that is not v, or else their number.
func FirstOther(values []uint32, v uint32) int {
	i := 0
	for ; i+4 <= len(values); i += 4 {
		if four := values[i : i+4 : i+4]; (four[0]^v)|(four[1]^v)|(four[2]^v)|(four[3]^v) != 0 {
			break
		}
	}
	for i < len(values) && values[i] == v {
		i++
	}
	return i
}
