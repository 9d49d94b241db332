package floattext

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"
)

// format describes one width of float.
type format struct {
	bits, mantissaBits int
	sureDigits         int     // decimal digits that always survive a round trip
	plainFrom, plainTo float64 // the magnitudes printed without an exponent
}

var (
	single = format{bits: 32, mantissaBits: 24, sureDigits: 6, plainFrom: float64(float32(1e-4)), plainTo: 1e6}
	double = format{bits: 64, mantissaBits: 53, sureDigits: 15, plainFrom: 1e-4, plainTo: 1e15}
)

// Append prints a float of 32 or 64 bits under the setting extra_float_digits:
// if that is positive, with the fewest digits that read back as f.
func Append(dst []byte, f float64, width, extraDigits int) []byte {
	switch {
	case width != 32:
		return double.append(dst, f, extraDigits)
	case extraDigits > 0:
		return AppendFloat32(dst, float32(f))
	default:
		return single.append(dst, f, extraDigits)
	}
}

func (form *format) append(dst []byte, f float64, extraDigits int) []byte {
	abs := math.Abs(f)
	switch {
	case extraDigits > 0 && abs >= form.plainFrom && abs < form.plainTo:
		if whole := int64(f); float64(whole) == f {
			return strconv.AppendInt(dst, whole, 10)
		}
		return strconv.AppendFloat(dst, f, 'f', -1, form.bits)
	case f == 0 && math.Signbit(f):
		return append(dst, "-0"...)
	case f == 0:
		return append(dst, '0')
	case math.IsNaN(f):
		return append(dst, "NaN"...)
	case math.IsInf(f, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(f, -1):
		return append(dst, "-Infinity"...)
	case extraDigits <= 0:
		return strconv.AppendFloat(dst, f, 'g', max(form.sureDigits+extraDigits, 1), 64)
	}
	return form.appendScientific(dst, f)
}

// appendScientific differs from strconv in one respect. A decimal exactly
// halfway to the next float reads back rightly only if ties go to even, and
// PostgreSQL does not rely on that: it prints 1e23 as 9.999999999999999e+22.
func (form *format) appendScientific(dst []byte, f float64) []byte {
	out := strconv.AppendFloat(dst, f, 'e', -1, form.bits)
	_, exponent := math.Frexp(f)
	halfStep := exponent - form.mantissaBits - 1 // as a power of two
	if halfStep < 0 {
		return out
	}
	for {
		digits, twos := factorsOfTwo(out[len(dst):])
		if twos != halfStep {
			return out
		}
		out = strconv.AppendFloat(out[:len(dst)], f, 'e', digits, form.bits)
	}
}

// factorsOfTwo counts the digits of a decimal d.ddde+XX, and how often two divides it.
func factorsOfTwo(decimal []byte) (digits, twos int) {
	e := bytes.IndexByte(decimal, 'e')
	var mantissa uint64
	for _, c := range decimal[:e] {
		if c-'0' <= 9 {
			mantissa = mantissa*10 + uint64(c-'0')
			digits++
		}
	}
	exponent := 0
	for _, c := range decimal[e+2:] {
		exponent = exponent*10 + int(c-'0')
	}
	return digits, bits.TrailingZeros64(mantissa) + exponent - (digits - 1)
}
