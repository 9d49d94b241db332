package mathfuncs

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
)

var (
	errNegativeRoot = sqlerr.New(sqlerr.InvalidArgumentForPower, "cannot take square root of a negative number")
	errZeroPower    = sqlerr.New(sqlerr.InvalidArgumentForPower, "zero raised to a negative power is undefined")
	errComplexPower = sqlerr.New(sqlerr.InvalidArgumentForPower, "a negative number raised to a non-integer power yields a complex result")
	errLogZero      = sqlerr.New(sqlerr.InvalidArgumentForLogarithm, "cannot take logarithm of zero")
	errLogNegative  = sqlerr.New(sqlerr.InvalidArgumentForLogarithm, "cannot take logarithm of a negative number")
)

func total(name string, f func(float64) float64) funcs.Func {
	return typed.OfFloats(typed.Total1(name, typed.Float8, typed.Float8, f), f)
}

func registerPowers(r *funcs.Registry) {
	r.AddFunction(typed.Monotone(typed.Partial("sqrt", squareRoot)))
	r.AddOperator(typed.Monotone(typed.Partial("|/", squareRoot)))
	r.AddFunction(total("cbrt", cbrt))
	r.AddOperator(total("||/", cbrt))
	addPower(r, typed.Rounded(typed.Func2("power", typed.Float8, typed.Float8, typed.Float8, power), between(0, math.MaxFloat64)))
	r.AddFunction(typed.Rounded(typed.Partial("exp", func(x float64) (float64, error) { return inRange(exp(x), checked.IsFinite(x)) }), nil))
	r.AddFunction(typed.Rounded(inOneCall(logarithm("ln", log), logEach), nil))
	r.AddFunction(typed.Rounded(logarithm("log", log10), nil))
	r.AddFunction(typed.Rounded(logarithm("log10", log10), nil))
	r.AddFunction(total("erf", erf))
	r.AddFunction(total("erfc", erfc))
	r.AddFunction(typed.Partial("gamma", func(x float64) (float64, error) {
		if math.IsNaN(gamma(x)) && !math.IsNaN(x) {
			return 0, checked.ErrOverflow
		}
		return inRange(gamma(x), checked.IsFinite(x))
	}))
	r.AddFunction(typed.Partial("lgamma", func(x float64) (float64, error) {
		return inRange(logGamma(x), checked.IsFinite(x) && logGamma(x) != 0)
	}))
}

func addPower(r *funcs.Registry, f funcs.Func) {
	r.AddFunction(f)
	r.AddFunction(typed.Named("pow", f))
	r.AddOperator(typed.Named("^", f))
}

func squareRoot(x float64) (float64, error) {
	if x < 0 {
		return 0, errNegativeRoot
	}
	return math.Sqrt(x), nil
}

// inRange checks a result, which ordinary arguments make neither zero nor infinite.
func inRange(result float64, ordinary bool) (float64, error) {
	switch {
	case ordinary && checked.IsInf(result):
		return 0, checked.ErrOverflow
	case ordinary && result == 0:
		return 0, checked.ErrUnderflow
	}
	return result, nil
}

func power(x, y float64) (float64, error) {
	switch {
	case y == 2 && isSquareClear(x):
		return x * x, nil
	case x == 0 && y < 0:
		return 0, errZeroPower
	case x < 0 && math.Floor(y) < y:
		return 0, errComplexPower
	}
	return inRange(pow(x, y), x != 0 && checked.IsFinite(x) && checked.IsFinite(y))
}

// isSquareClear reports whether x's square is so far from midway between two floats that C's
// pow, which errs by little over half a unit, must give the nearer. That spares the call into C.
func isSquareClear(x float64) bool {
	square := float64(x * x)
	return square > 1e-280 && square < 1e280 && square+float64(1.125*math.FMA(x, x, -square)) == square
}

func logarithm(name string, f func(float64) float64) funcs.Func {
	return typed.Partial(name, func(x float64) (float64, error) {
		switch {
		case x == 0:
			return 0, errLogZero
		case x < 0:
			return 0, errLogNegative
		}
		return f(x), nil
	})
}
