package decimal

import (
	"github.com/cockroachdb/apd/v3"

	"pgmosaic/internal/sqlerr"
)

// ErrDivisionByZero is the same error for every kind of number.
var ErrDivisionByZero = sqlerr.New(sqlerr.DivisionByZero, "division by zero")

const (
	// minSignificant is how many digits an inexact result aims for, so as to be
	// no worse than a float8.
	minSignificant = 16
	// maxChosenScale caps the scale of an inexact result.
	maxChosenScale = 1000
)

// InexactScale is the scale for a result of about 10^magnitude, computed from
// operands whose largest scale is given.
func InexactScale(magnitude, operandScale int) int {
	return min(max(minSignificant-magnitude, operandScale, 0), maxChosenScale)
}

// Neg returns -d.
func (d Decimal) Neg() Decimal {
	switch {
	case d.IsInf():
		return Inf(-d.Sign())
	case d.IsNaN() || d.Sign() == 0:
		return d
	}
	r := Decimal{scale: d.scale}
	r.coefficient.Neg(&d.coefficient)
	return r
}

// Abs returns |d|.
func (d Decimal) Abs() Decimal {
	if d.Sign() < 0 {
		return d.Neg()
	}
	return d
}

// Add returns the exact sum, with the larger of the scales.
func (d Decimal) Add(e Decimal) Decimal {
	switch {
	case d.class == finite && e.class == finite:
		d, e = align(d, e)
		var sum apd.BigInt
		sum.Add(&d.coefficient, &e.coefficient)
		return Decimal{coefficient: normalized(sum), scale: d.scale}
	case d.class == finite:
		return e
	case e.class == finite || e.class == d.class:
		return d
	}
	return NaN()
}

// Sub returns the exact difference, with the larger of the scales.
func (d Decimal) Sub(e Decimal) Decimal { return d.Add(e.Neg()) }

// Mul returns the product with the sum of the scales, rounded only past MaxScale.
func (d Decimal) Mul(e Decimal) Decimal {
	product := d.MulExact(e)
	if product.scale > MaxScale {
		return product.Round(MaxScale, HalfAway)
	}
	return product
}

// MulExact is Mul without the rounding, for intermediate results.
func (d Decimal) MulExact(e Decimal) Decimal {
	switch sign := d.Sign() * e.Sign(); {
	case d.class == finite && e.class == finite:
		return d.finiteMul(e)
	case d.IsNaN() || e.IsNaN() || sign == 0:
		return NaN()
	default:
		return Inf(sign)
	}
}

func (d Decimal) finiteMul(e Decimal) Decimal {
	var product apd.BigInt
	product.Mul(&d.coefficient, &e.coefficient)
	return Decimal{coefficient: normalized(product), scale: d.scale + e.scale}
}

// Div returns the quotient, rounded to at least 16 significant digits.
func (d Decimal) Div(e Decimal) (Decimal, error) { return d.DivScale(e, d.QuotientScale(e), HalfAway) }

// QuotientScale is the scale of d / e. PostgreSQL estimates a quotient's size
// from the operands' leading groups of four digits, so scales move in fours.
func (d Decimal) QuotientScale(e Decimal) int {
	if d.class != finite || e.class != finite {
		return 0
	}
	dLead, dExponent := d.leadingGroup()
	eLead, eExponent := e.leadingGroup()
	if dLead <= eLead {
		dExponent -= groupDigits
	}
	return InexactScale(dExponent-eExponent, max(d.scale, e.scale))
}

// Leading returns up to so many of a finite d's leading groups of four digits,
// without those that end it with zeros: |d| is about digits * 10^exponent.
func (d Decimal) Leading(groups int) (digits float64, exponent int) {
	exponent = groupDigits * d.weight()
	rest := d.Abs().Shift(-exponent)
	for ; groups > 1 && !rest.IsInteger(); groups-- {
		rest, exponent = rest.Shift(groupDigits), exponent-groupDigits
	}
	return rest.Round(0, TowardZero).Float(64), exponent
}

// Sqrt returns the rounded square root of a finite d that is not negative.
func (d Decimal) Sqrt(scale int) Decimal {
	square, root := d.Shift(2*(scale+1)).Round(0, TowardZero), Decimal{scale: scale + 1}
	root.coefficient.Sqrt(&square.coefficient)
	return root.Round(scale, HalfAway)
}

// DivScale returns the quotient with the given scale.
func (d Decimal) DivScale(e Decimal, scale int, mode Rounding) (Decimal, error) {
	switch {
	case d.IsNaN() || e.IsNaN() || d.IsInf() && e.IsInf():
		return NaN(), nil
	case e.Sign() == 0:
		return Decimal{}, ErrDivisionByZero
	case d.IsInf():
		return Inf(d.Sign() * e.Sign()), nil
	case e.IsInf():
		return Decimal{}, nil
	}
	return d.quotient(e, scale, mode), nil
}

// quotient divides two finite values, the second of which is not zero.
func (d Decimal) quotient(e Decimal, scale int, mode Rounding) Decimal {
	x, xFits := d.word()
	if y, yFits := e.word(); xFits && yFits {
		if q, ok := divideWords(x, scale+e.scale-d.scale, y, d.Sign() != e.Sign(), mode); ok {
			rounded := FromInt(q)
			rounded.scale = scale
			return rounded
		}
	}
	d, e = align(d.Shift(scale), e)
	return Decimal{coefficient: divide(&d.coefficient, &e.coefficient, mode), scale: scale}
}

// Mod returns the remainder of truncating division, which has the sign of d.
func (d Decimal) Mod(e Decimal) (Decimal, error) {
	switch {
	case d.IsNaN() || e.IsNaN():
		return NaN(), nil
	case e.Sign() == 0:
		return Decimal{}, ErrDivisionByZero
	case d.IsInf():
		return NaN(), nil
	case e.IsInf():
		return d, nil
	}
	return d.Sub(d.quotient(e, 0, TowardZero).finiteMul(e)), nil
}

// GCD returns the largest number that divides both a whole number of times.
func (d Decimal) GCD(e Decimal) Decimal {
	if d.class != finite || e.class != finite {
		return NaN()
	}
	d, e = align(d.Abs(), e.Abs())
	r := Decimal{scale: d.scale}
	r.coefficient.GCD(nil, nil, &d.coefficient, &e.coefficient)
	return r
}

// LCM returns the least number that both divide a whole number of times.
func (d Decimal) LCM(e Decimal) Decimal {
	gcd := d.GCD(e)
	if gcd.IsNaN() || gcd.Sign() == 0 {
		return gcd
	}
	return d.quotient(gcd, 0, TowardZero).finiteMul(e).Abs().Round(gcd.scale, TowardZero)
}
