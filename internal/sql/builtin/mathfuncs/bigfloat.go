package mathfuncs

import (
	"math/big"

	"pgmosaic/internal/types/decimal"
)

// The numeric functions compute in binary, with guardDigits more than they show.
const guardDigits = 12

// seriesBits says how small an argument is made, 2^-seriesBits, before a series is summed.
const seriesBits = 8

// bitsFor returns a precision that holds so many digits and the guard digits,
// and leaves room for the error that reducing an argument magnifies.
func bitsFor(digits int) uint { return uint(max(digits, 0)+guardDigits)*10/3 + 64 }

func newFloat(precision uint, i int64) *big.Float {
	return new(big.Float).SetPrec(precision).SetInt64(i)
}

// toBig takes a finite number.
func toBig(d number, precision uint) *big.Float {
	f, _, _ := big.ParseFloat(string(d.AppendText(nil)), 10, precision, big.ToNearestEven)
	return f
}

func fromBig(f *big.Float, scale int) (number, error) {
	if f.MantExp(nil) < -int(bitsFor(scale)) {
		return zero(scale), nil // printing it would cost as much as its exponent is large
	}
	return decimal.Parse(f.Text('f', scale))
}

// negligible reports whether adding term can no longer change a sum of about 1.
func negligible(term *big.Float) bool {
	return term.Sign() == 0 || term.MantExp(nil) < -int(term.Prec())
}

// bigExp sums the Taylor series of x / 2^k, and squares that k times.
func bigExp(x *big.Float) *big.Float {
	halvings := max(x.MantExp(nil)+seriesBits, 0)
	small := new(big.Float).SetMantExp(x, -halvings)
	sum, term := newFloat(x.Prec(), 1), newFloat(x.Prec(), 1)
	for n := 1.0; !negligible(term); n++ {
		sum.Add(sum, term.Quo(term.Mul(term, small), big.NewFloat(n)))
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	return sum
}

// bigLog returns the logarithm of a positive number to so many digits after the
// point. It takes square roots until x is near 1, and sums 2 atanh((x-1)/(x+1)).
func bigLog(d number, digits int) *big.Float {
	precision := bitsFor(digits)
	x, unit, z := toBig(d, precision), newFloat(precision, 1), newFloat(precision, 0)
	roots := 0
	for ; z.Sub(x, unit).Sign() != 0 && z.MantExp(nil) > -seriesBits; roots++ {
		x.Sqrt(x)
	}
	z.Quo(z, x.Add(x, unit))
	square, sum, term := new(big.Float).Mul(z, z), newFloat(precision, 0), newFloat(precision, 0)
	for n := 1.0; !negligible(z); n += 2 {
		sum.Add(sum, term.Quo(z, big.NewFloat(n)))
		z.Mul(z, square)
	}
	return sum.SetMantExp(sum, roots+1)
}

// bigPower raises x, which it overwrites, by repeated squaring.
func bigPower(x *big.Float, n int64) *big.Float {
	result := newFloat(x.Prec(), 1)
	if n < 0 {
		x, n = x.Quo(result, x), -n
	}
	for ; n > 0; n >>= 1 {
		if n&1 == 1 {
			result.Mul(result, x)
		}
		x.Mul(x, x)
	}
	return result
}
