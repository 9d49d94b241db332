package floattext

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strconv"
)

// AppendFloat32 is Append for the fewest digits of a float32, and quicker for the
// magnitudes that vectors hold.
//
// It follows Giulietti, "The Schubfach way to render doubles". Scale the interval of the
// decimals that read back as f by a power of ten, to be between 1 and 10 wide. If it holds a
// multiple of 10, that is the shortest; otherwise the nearest integer is. In the range
// that is printed without an exponent, the scaled numbers are exact in 64 bits.
func AppendFloat32(dst []byte, f float32) []byte {
	const fractionBits, bias = 23, 127
	word := math.Float32bits(f)
	fraction, abs := word&(1<<fractionBits-1), math.Float32frombits(word&math.MaxInt32)
	if !(abs >= float32(single.plainFrom) && abs < float32(single.plainTo)) || fraction == 0 { // a power of two has a lopsided interval
		return single.append(dst, float64(f), 1)
	}
	twos := bias + fractionBits - int(word>>fractionBits&0xff) // abs is mantissa / 2^twos
	decimals := twos*1233>>12 + 1                              // the least with 10^decimals > 2^twos

	// These are in units of 2^-shift. No end of the interval is a whole number.
	halfStep, shift := powersOfTen[decimals]>>decimals, uint(twos-decimals+1)&63
	scaled := 2 * uint64(1<<fractionBits|fraction) * halfStep
	digits := (scaled + 1<<(shift-1) - 1 + scaled>>shift&1) >> shift // ties go to even
	if tens := (scaled + halfStep) >> shift / 10 * 10; tens<<shift > scaled-halfStep {
		digits = tens
	}

	const longest = len("-999999.") + 16
	start := len(dst)
	dst = slices.Grow(dst, longest)[:start+1]
	dst[start] = '-'
	dst = dst[:start+int(word>>31)]
	whole := uint64(int32(abs))
	if whole < 10 {
		dst = append(dst, '0'+byte(whole))
	} else {
		dst = strconv.AppendUint(dst, whole, 10)
	}
	return appendFraction(dst, (digits-whole*powersOfTen[decimals])*powersOfTen[16-decimals])
}

var powersOfTen = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// appendFraction appends a point and 16 digits, without the zeros at their end.
func appendFraction(dst []byte, digits uint64) []byte {
	if digits == 0 {
		return dst
	}
	const zeros = 0x3030303030303030
	first, second := eightDigits(digits/1e8), eightDigits(digits%1e8)
	dst = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(append(dst, '.'), first|zeros), second|zeros)
	unused := bits.LeadingZeros64(second)
	unused += bits.LeadingZeros64(first) * (unused / 64)
	return dst[:len(dst)-unused/8]
}

// eightDigits returns the digits of n, one to a byte, with the first lowest. It divides
// by 100 and then by 10 in all parts of the word at once.
func eightDigits(n uint64) uint64 {
	fours := n/1e4 | n%1e4<<32
	hundreds := fours * 10486 >> 20 & 0x7f0000007f
	pairs := hundreds | (fours-100*hundreds)<<16
	tens := pairs * 103 >> 10 & 0x0f000f000f000f
	return tens | (pairs-10*tens)<<8
}
