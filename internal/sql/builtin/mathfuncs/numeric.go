package mathfuncs

import (
	"math"
	"math/big"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/decimal"
)

// A numeric result shows about 16 significant digits. The exact number follows from
// PostgreSQL's rough estimate of the result's size, so the estimates here must match
// it.

type number = decimal.Decimal

const (
	// log10E has the digits that PostgreSQL estimates with.
	log10E = 0.434294481903252
	// expLimit is the size of argument from which exp overflows, or is zero.
	expLimit = 6000
	// maxFactorial is the last whose factorial is a numeric.
	maxFactorial = 32177
)

var one = decimal.FromInt(1)

func zero(scale int) number { return number{}.Round(scale, decimal.HalfAway) }

func registerNumeric(r *funcs.Registry) {
	numeric := typed.Numeric
	common := func(x number) (number, error) { return numericLog(decimal.FromInt(10), x) }
	r.AddFunction(typed.Func1("sqrt", numeric, numeric, numericSqrt))
	r.AddFunction(typed.Func1("exp", numeric, numeric, numericExp))
	r.AddFunction(typed.Func1("ln", numeric, numeric, numericLn))
	r.AddFunction(typed.Func1("log", numeric, numeric, common))
	r.AddFunction(typed.Func1("log10", numeric, numeric, common))
	r.AddFunction(typed.Func2("log", numeric, numeric, numeric, numericLog))
	addPower(r, typed.Func2("power", numeric, numeric, numeric, numericPower))
	r.AddFunction(typed.Func1("factorial", typed.Int8, numeric, factorial))
}

func numericSqrt(x number) (number, error) {
	switch {
	case x.Sign() < 0:
		return x, errNegativeRoot
	case !x.IsFinite():
		return x, nil
	}
	_, exponent := x.Leading(1)
	return x.Sqrt(decimal.InexactScale(exponent/2+1, x.Scale())), nil
}

func numericExp(x number) (number, error) {
	switch {
	case x.IsInf() && x.Sign() < 0:
		return zero(0), nil
	case !x.IsFinite():
		return x, nil
	}
	size := int(max(-expLimit, min(x.Float(64), expLimit)) * log10E)
	scale := decimal.InexactScale(size, x.Scale())
	return boundedExp(toBig(x, bitsFor(size+scale)), scale)
}

func boundedExp(x *big.Float, scale int) (number, error) {
	switch f, _ := x.Float64(); {
	case f >= expLimit:
		return number{}, decimal.ErrOverflow
	case f <= -expLimit:
		return zero(scale), nil
	}
	return fromBig(bigExp(x), scale)
}

// logSize estimates the power of ten of the logarithm of a positive number.
func logSize(x number) int {
	switch offset := x.Sub(one); {
	case offset.Sign() == 0:
		return 0
	case offset.Abs().Cmp(one.Shift(-1)) <= 0:
		return offset.Magnitude() - 1
	}
	digits, exponent := x.Leading(2)
	return int(log10(math.Abs(log(digits) + float64(float64(exponent)*math.Ln10))))
}

func checkLogArguments(a, b number) error {
	switch {
	case a.Sign() < 0 || b.Sign() < 0:
		return errLogNegative
	case a.Sign() == 0 || b.Sign() == 0:
		return errLogZero
	}
	return nil
}

func numericLn(x number) (number, error) {
	if err := checkLogArguments(x, x); err != nil || !x.IsFinite() {
		return x, err
	}
	scale := decimal.InexactScale(logSize(x), x.Scale())
	return fromBig(bigLog(x, scale), scale)
}

func numericLog(base, x number) (number, error) {
	switch err := checkLogArguments(base, x); {
	case base.IsNaN() || x.IsNaN() || err == nil && base.IsInf() && x.IsInf():
		return decimal.NaN(), nil
	case err != nil || x.IsInf():
		return x, err
	case base.IsInf():
		return zero(0), nil
	case base.Cmp(one) == 0:
		return x, decimal.ErrDivisionByZero
	}
	size := logSize(x) - logSize(base)
	scale := decimal.InexactScale(size, max(base.Scale(), x.Scale()))
	significant := max(size+scale, 0)
	quotient := new(big.Float).Quo(bigLog(x, significant-logSize(x)), bigLog(base, significant-logSize(base)))
	return fromBig(quotient, scale)
}

func isOdd(x number) bool {
	rest, _ := x.Mod(decimal.FromInt(2))
	return rest.Sign() != 0
}

func numericPower(x, y number) (number, error) {
	switch {
	case x.IsNaN() && y.Sign() != 0, y.IsNaN() && x.Cmp(one) != 0:
		return decimal.NaN(), nil
	case x.Sign() == 0 && y.Sign() < 0:
		return x, errZeroPower
	case x.Sign() < 0 && !y.IsInteger():
		return x, errComplexPower
	case x.Sign() < 0 && y.IsFinite() && isOdd(y):
		result, err := numericPower(x.Neg(), y)
		return result.Neg(), err
	case !x.IsFinite() || !y.IsFinite():
		return limitOfPower(x.Abs(), y), nil
	}
	if n, fits := y.Scaled(0); fits && y.IsInteger() && n == int64(int32(n)) {
		return wholePower(x.Abs(), n, max(x.Scale(), y.Scale()))
	}
	return realPower(x.Abs(), y)
}

// limitOfPower is x^y where one of them is not finite, and x is not negative.
func limitOfPower(x, y number) number {
	switch x.Cmp(one) * y.Sign() {
	case 0:
		return one
	case 1:
		return decimal.Inf(1)
	}
	return zero(0)
}

// wholePower picks the scale as PostgreSQL has since version 16. Earlier ones
// show 16 digits after the point, whatever the size of the result.
func wholePower(x number, n int64, operandScale int) (number, error) {
	var size float64
	if x.Sign() != 0 {
		digits, exponent := x.Leading(4)
		size = float64(n) * (log10(digits) + float64(exponent))
	}
	if size > decimal.MaxMagnitude {
		return x, decimal.ErrOverflow
	}
	scale := decimal.InexactScale(int(size), operandScale)
	if size+1 < -float64(scale) {
		return zero(scale), nil
	}
	// The exact power can be a rounding tie. Rounding to the guard digits first recovers it.
	guarded, err := fromBig(bigPower(toBig(x, bitsFor(int(size)+scale)), n), scale+guardDigits)
	return guarded.Round(scale, decimal.HalfAway), err
}

func realPower(x, y number) (number, error) {
	if x.Sign() == 0 {
		return zero(decimal.InexactScale(0, 0)), nil
	}
	roughScale := max(8-logSize(x), 0)
	roughLog, err := fromBig(bigLog(x, roughScale), min(roughScale, decimal.MaxScale))
	if err != nil {
		return x, err
	}
	rough := roughLog.Mul(y).Round(roughScale, decimal.HalfAway).Float(64)
	size := int(max(-expLimit, min(rough, expLimit)) * log10E)
	scale := decimal.InexactScale(size, max(x.Scale(), y.Scale()))
	if math.Abs(rough) > expLimit+1 {
		return boundedExp(big.NewFloat(rough), scale)
	}
	exponent := bigLog(x, max(size+scale, 0)+max(y.Magnitude(), 0))
	return boundedExp(exponent.Mul(exponent, toBig(y, exponent.Prec())), scale)
}

func factorial(n int64) (number, error) {
	switch {
	case n < 0:
		return number{}, sqlerr.New(sqlerr.NumericValueOutOfRange, "factorial of a negative number is undefined")
	case n > maxFactorial:
		return number{}, decimal.ErrOverflow
	}
	return decimal.Parse(new(big.Int).MulRange(1, n).String())
}
