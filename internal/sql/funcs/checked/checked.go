package checked

import (
	"math"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

// The errors of a result that no float holds.
var (
	ErrOverflow  = sqlerr.New(sqlerr.NumericValueOutOfRange, "value out of range: overflow")
	ErrUnderflow = sqlerr.New(sqlerr.NumericValueOutOfRange, "value out of range: underflow")
)

// IsInf reports whether f is either infinity.
func IsInf(f float64) bool { return math.Abs(f) > math.MaxFloat64 }

// IsFinite reports whether f is neither an infinity nor NaN.
func IsFinite(f float64) bool { return math.Abs(f) <= math.MaxFloat64 }

// Add returns a + b.
func Add(a, b float64) (float64, error) {
	sum := a + b
	if IsInf(sum) && !IsInf(a) && !IsInf(b) {
		return 0, ErrOverflow
	}
	return sum, nil
}

// Sub returns a - b.
func Sub(a, b float64) (float64, error) { return Add(a, -b) }

// Mul returns a * b, rounded so that it is never fused with an addition.
func Mul(a, b float64) (float64, error) {
	product := float64(a * b)
	switch {
	case IsInf(product) && !IsInf(a) && !IsInf(b):
		return 0, ErrOverflow
	case product == 0 && a != 0 && b != 0:
		return 0, ErrUnderflow
	}
	return product, nil
}

// Div returns a / b.
func Div(a, b float64) (float64, error) {
	quotient := a / b
	switch {
	case b == 0 && !math.IsNaN(a):
		return 0, decimal.ErrDivisionByZero
	case IsInf(quotient) && !IsInf(a):
		return 0, ErrOverflow
	case quotient == 0 && a != 0 && !IsInf(b):
		return 0, ErrUnderflow
	}
	return quotient, nil
}

// Narrow rounds f to a float4. After one of the four operations on two float4
// that gives the same as computing in 32 bits.
func Narrow(f float64) (float64, error) {
	narrow := float64(float32(f))
	switch {
	case IsInf(narrow) && !IsInf(f):
		return 0, ErrOverflow
	case narrow == 0 && f != 0:
		return 0, ErrUnderflow
	}
	return narrow, nil
}

// NumericToFloat returns the value of t, float4 or float8, that is nearest to d.
func NumericToFloat(d decimal.Decimal, t *types.Type) (float64, error) {
	f := d.Float(8 * int(t.Size))
	if IsInf(f) && d.IsFinite() || f == 0 && d.Sign() != 0 {
		return 0, sqlerr.New(sqlerr.NumericValueOutOfRange, `"%s" is out of range for type %s`, d.AppendText(nil), t)
	}
	return f, nil
}
