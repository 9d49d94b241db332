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

// MultiplyAdd sets each element of dst to a*factor + b, which may wrap around.
func MultiplyAdd(dst, a []uint32, factor uint32, b []uint32) {
	a, b = a[:len(dst)], b[:len(dst)]
	done := 0
	if useAVX2 && len(dst) >= 8 {
		done = len(dst) &^ 7
		multiplyAddAVX2(dst[:done], &a[0], &b[0], uint64(factor))
	}
	for i := done; i < len(dst); i++ {
		dst[i] = a[i]*factor + b[i]
	}
}

// LookUp sets each element of dst to the entry of table for its code shifted right, or to
// the last entry if there is no such one. codes is as for Widen.
func LookUp(dst []uint32, codes []byte, width int, shift uint, table []uint32) {
	codes = codes[:len(dst)*width]
	done, last := 0, uint64(len(table)-1)
	switch {
	case !useAVX2 || len(dst) < 16:
	case useAVX512 && width < 8 && len(table) <= 64:
		var padded [64]uint32
		copy(padded[:], table)
		done = len(dst) &^ 15
		permuteAVX512(dst[:done], &codes[0], width, uint64(shift), &padded[0], last)
	default:
		done = len(dst) &^ 7
		lookUpBMI2(dst[:done], &codes[0], width, uint64(shift), &table[0], last)
	}
	switch dst, codes, shift = dst[done:], codes[done*width:], shift&63; width {
	case 1:
		for i, code := range codes[:len(dst)] {
			dst[i] = table[min(uint64(code)>>shift, last)]
		}
	case 2:
		for i := range dst {
			dst[i] = table[min(uint64(binary.LittleEndian.Uint16(codes[2*i:]))>>shift, last)]
		}
	case 4:
		for i := range dst {
			dst[i] = table[min(uint64(binary.LittleEndian.Uint32(codes[4*i:]))>>shift, last)]
		}
	default:
		for i := range dst {
			dst[i] = table[min(binary.LittleEndian.Uint64(codes[8*i:])>>shift, last)]
		}
	}
}
