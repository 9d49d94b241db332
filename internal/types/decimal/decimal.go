package decimal

import (
	"cmp"
	"math"
	"strconv"

	"github.com/cockroachdb/apd/v3"

	"pgmosaic/internal/sqlerr"
)

// The limits of a stored value: digits before and after the point.
const (
	MaxMagnitude = 131072
	MaxScale     = 16383
)

// ErrOverflow reports a value beyond those limits.
var ErrOverflow = sqlerr.New(sqlerr.NumericValueOutOfRange, "value overflows numeric format")

// class is numbered in the order of the values.
type class int8

const (
	negativeInfinity class = iota - 1
	finite
	positiveInfinity
	notANumber
)

// Decimal is an immutable number, coefficient / 10^scale. The zero value is 0.
// Coefficients of up to 128 bits need no allocation.
type Decimal struct {
	coefficient apd.BigInt
	scale       int // never negative
	class       class
}

// NaN returns the value that equals itself and is above all others.
func NaN() Decimal { return Decimal{class: notANumber} }

// Inf returns the infinity with the sign of sign.
func Inf(sign int) Decimal {
	if sign < 0 {
		return Decimal{class: negativeInfinity}
	}
	return Decimal{class: positiveInfinity}
}

// FromInt returns i with no digits after the point.
func FromInt(i int64) (d Decimal) {
	d.coefficient.SetInt64(i)
	return d
}

// FromInt128 returns a two's-complement integer divided by 10^scale.
func FromInt128(hi int64, lo uint64, scale int) Decimal {
	d := FromInt(int64(lo))
	if hi != int64(lo)>>63 {
		var high, low apd.BigInt
		d.coefficient.Add(high.Lsh(high.SetInt64(hi), 64), low.SetUint64(lo))
	}
	return d.Shift(-scale)
}

// Int128 returns the whole part of d, which must fit, in two's complement.
func (d Decimal) Int128() (hi int64, lo uint64) {
	d = d.Round(0, TowardZero)
	if d.coefficient.IsInt64() {
		return d.coefficient.Int64() >> 63, uint64(d.coefficient.Int64())
	}
	var high, low apd.BigInt
	high.Rsh(&d.coefficient, 64)
	low.Sub(&d.coefficient, new(apd.BigInt).Lsh(&high, 64))
	return high.Int64(), low.Uint64()
}

// Shortest asks FromFloat for the fewest digits that read back as the float.
const Shortest = 0

// FromFloat returns f rounded to so many significant digits, without trailing zeros.
func FromFloat(f float64, digits int) Decimal {
	switch {
	case math.IsNaN(f):
		return NaN()
	case math.IsInf(f, 0):
		return Inf(int(math.Copysign(1, f)))
	}
	d, _ := Parse(strconv.FormatFloat(f, 'e', digits-1, 64)) // every float is within the limits
	return d.Trim()
}

// Float returns the nearest float of 32 or 64 bits, which may be an infinity.
func (d Decimal) Float(bits int) float64 {
	switch {
	case d.IsNaN():
		return math.NaN()
	case d.IsInf():
		return math.Inf(d.Sign())
	case bits == 64 && d.scale <= 22 && d.coefficient.BitLen() <= 53:
		return float64(d.coefficient.Int64()) / math.Pow10(d.scale) // of two exact operands
	}
	f, _ := strconv.ParseFloat(string(d.AppendText(nil)), bits) // a range error comes with the infinity
	return f
}

// Scaled returns d times 10^scale, rounded, if that is finite and fits.
func (d Decimal) Scaled(scale int) (int64, bool) {
	d = d.Shift(scale).Round(0, HalfAway)
	return d.coefficient.Int64(), d.IsFinite() && d.coefficient.IsInt64()
}

// IsNaN reports whether d is NaN.
func (d Decimal) IsNaN() bool { return d.class == notANumber }

// IsInf reports whether d is one of the infinities.
func (d Decimal) IsInf() bool { return d.class == negativeInfinity || d.class == positiveInfinity }

// IsFinite reports whether d is an ordinary number.
func (d Decimal) IsFinite() bool { return d.class == finite }

// IsInteger reports whether d has no fraction.
func (d Decimal) IsInteger() bool { return d.Cmp(d.Round(0, TowardZero)) == 0 }

// Sign is -1, 0 or 1. It is 1 for NaN.
func (d Decimal) Sign() int {
	if d.class != finite {
		return min(int(d.class), 1)
	}
	return d.coefficient.Sign()
}

// Scale is the number of digits shown after the point.
func (d Decimal) Scale() int { return d.scale }

// Magnitude is the least m with |d| < 10^m, for a finite d other than zero.
func (d Decimal) Magnitude() int { return int(apd.NumDigits(&d.coefficient)) - d.scale }

// Checked returns d, or ErrOverflow if it is too large to be a value. Sums and
// products may pass the limit on their way to a result.
func (d Decimal) Checked() (Decimal, error) {
	if d.coefficient.BitLen() > 3*MaxMagnitude && d.Magnitude() > MaxMagnitude {
		return Decimal{}, ErrOverflow
	}
	return d, nil
}

// Cmp orders two values, whatever their scales.
func (d Decimal) Cmp(e Decimal) int {
	if d.class != finite || e.class != finite {
		return cmp.Compare(d.class, e.class)
	}
	d, e = align(d, e)
	return d.coefficient.Cmp(&e.coefficient)
}

// align brings two finite values to the larger of their scales.
func align(d, e Decimal) (Decimal, Decimal) {
	if d.scale < e.scale {
		return d.Round(e.scale, TowardZero), e
	}
	return d, e.Round(d.scale, TowardZero)
}

// Shift returns d times 10^n, moving the point and so changing the scale.
func (d Decimal) Shift(n int) Decimal {
	if d.class != finite {
		return d
	}
	if n <= d.scale {
		d.scale -= n
		return d
	}
	return Decimal{coefficient: timesPowerOfTen(&d.coefficient, n-d.scale)}
}

func powerOfTen(n int) (p apd.BigInt) {
	if n < len(wordPowers) {
		p.SetUint64(wordPowers[n])
	} else {
		p.Exp(apd.NewBigInt(10), apd.NewBigInt(int64(n)), nil)
	}
	return p
}

func timesPowerOfTen(x *apd.BigInt, n int) (product apd.BigInt) {
	p := powerOfTen(n)
	product.Mul(x, &p)
	return product
}

// Rounding says where a value between two results goes.
type Rounding uint8

// The roundings.
const (
	HalfAway Rounding = iota // to the nearest, with ties away from zero
	TowardZero
	Floor
	Ceiling
)

// Round returns d with exactly scale digits after the point. A negative scale
// rounds to tens, hundreds and so on.
func (d Decimal) Round(scale int, mode Rounding) Decimal {
	switch {
	case d.class != finite || scale == d.scale:
		return d
	case scale > d.scale:
		return Decimal{coefficient: timesPowerOfTen(&d.coefficient, scale-d.scale), scale: scale}
	}
	if x, fits := d.word(); fits && d.scale-scale < len(wordPowers) {
		if q, ok := divideWords(x, 0, wordPowers[d.scale-scale], d.Sign() < 0, mode); ok {
			return FromInt(q).Shift(-scale)
		}
	}
	unit := powerOfTen(d.scale - scale)
	return Decimal{coefficient: divide(&d.coefficient, &unit, mode)}.Shift(-scale)
}

// divide returns the rounded quotient of two integers.
func divide(x, y *apd.BigInt, mode Rounding) (quotient apd.BigInt) {
	var remainder, step apd.BigInt
	quotient.QuoRem(x, y, &remainder)
	sign := remainder.Sign() * y.Sign() // of the part that was dropped
	away := mode == Floor && sign < 0 || mode == Ceiling && sign > 0 ||
		mode == HalfAway && remainder.Add(&remainder, &remainder).CmpAbs(y) >= 0
	if away {
		quotient.Add(&quotient, step.SetInt64(int64(sign)))
	}
	return normalized(quotient)
}

// normalized clears the sign that apd's small integers can leave on a zero.
func normalized(x apd.BigInt) apd.BigInt {
	if x.BitLen() == 0 {
		return apd.BigInt{}
	}
	return x
}

// Trim drops the zeros that end the fraction.
func (d Decimal) Trim() Decimal {
	if d.class != finite || d.Sign() == 0 {
		return Decimal{class: d.class}
	}
	var buf [40]byte
	digits := d.appendDigits(buf[:0])
	zeros := 0
	for zeros < d.scale && digits[len(digits)-1-zeros] == '0' {
		zeros++
	}
	return d.Round(d.scale-zeros, TowardZero)
}
