package numberfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

type number = decimal.Decimal

var numeric = typed.Numeric

func registerNumeric(r *funcs.Registry) {
	r.AddOperator(typed.Means(funcs.Add, linear(exact("+", number.Add))))
	r.AddOperator(typed.Means(funcs.Subtract, linear(exact("-", number.Sub))))
	r.AddOperator(typed.Means(funcs.Multiply, linear(exact("*", number.Mul))))
	r.AddOperator(typed.MonotoneUpTo(0, typed.MonotoneIn(0, dividing("/", number.Div), dividesExactly), roundsAtOnePlace))
	r.AddFunction(typed.MonotoneIn(0, dividing("div", func(a, b number) (number, error) {
		return a.DivScale(b, 0, decimal.TowardZero)
	}), nil))
	addWithOperator(r, "%", dividing("mod", number.Mod))
	addWithOperator(r, "@", monotoneOnEachSide(typed.Total1("abs", numeric, numeric, number.Abs), types.NewNumeric(number{})))
	r.AddOperator(typed.Monotone(typed.Total1("-", numeric, numeric, number.Neg)))
	r.AddOperator(typed.Monotone(typed.Total1("+", numeric, numeric, same)))
	r.AddFunction(exact("gcd", number.GCD))
	r.AddFunction(exact("lcm", number.LCM))

	r.AddFunction(toWhole("floor", decimal.Floor))
	r.AddFunction(toWhole("ceil", decimal.Ceiling))
	r.AddFunction(toWhole("ceiling", decimal.Ceiling))
	r.AddFunction(toWhole("round", decimal.HalfAway))
	r.AddFunction(toWhole("trunc", decimal.TowardZero))
	r.AddFunction(toScale("round", decimal.HalfAway))
	r.AddFunction(toScale("trunc", decimal.TowardZero))
	r.AddFunction(typed.Monotone(typed.Total1("sign", numeric, numeric, numericSign)))
	r.AddFunction(typed.Total1("trim_scale", numeric, numeric, number.Trim))
	r.AddFunction(typed.Total1("scale", numeric, typed.Raw(types.Int4), scaleOf))
	r.AddFunction(typed.Total1("min_scale", numeric, typed.Raw(types.Int4), func(d number) types.Value { return scaleOf(d.Trim()) }))
}

func exact(name string, op func(a, b number) number) funcs.Func {
	return typed.Func2(name, numeric, numeric, numeric, func(a, b number) (number, error) { return op(a, b).Checked() })
}

func dividing(name string, op func(a, b number) (number, error)) funcs.Func {
	return typed.Func2(name, numeric, numeric, numeric, func(a, b number) (number, error) {
		result, err := op(a, b)
		if err != nil {
			return result, err
		}
		return result.Checked()
	})
}

// linear declares f monotone in either operand while the other is finite.
func linear(f funcs.Func) funcs.Func {
	f.Monotone = func(_ *funcs.Call, args []types.Value, varying int) bool {
		other := args[1-varying]
		return !other.IsNull() && other.Numeric().IsFinite()
	}
	return f
}

// dividesExactly reports whether the divisor is one over a whole number. Other
// quotients are rounded at a place that depends on the dividend's digits, so
// that 1 / 3.0 is less than 0.999999999999999999999999 / 3.0.
func dividesExactly(_ *funcs.Call, args []types.Value) bool {
	rest, err := decimal.FromInt(1).Mod(args[1].Numeric())
	return err == nil && rest.Sign() == 0
}

// roundsAtOnePlace reports whether the quotients of two dividends are rounded at the same
// place. So are those between them.
func roundsAtOnePlace(_ *funcs.Call, args []types.Value, last types.Value) bool {
	if _, _, isFinite := decimal.DecodeScaled(args[1].Bytes()); isFinite && beginAlike(args[0], last) {
		return true
	}
	a, b, divisor := args[0].Numeric(), last.Numeric(), args[1].Numeric()
	return divisor.IsFinite() && a.Sign() == b.Sign() && a.QuotientScale(divisor) == b.QuotientScale(divisor)
}

// beginAlike is a quick test that two numerics have the same scale, length and first four digits.
func beginAlike(a, b types.Value) bool {
	x, xScale, xFits := decimal.DecodeScaled(a.Bytes())
	y, yScale, yFits := decimal.DecodeScaled(b.Bytes())
	for max(x, -x) >= 10_000 {
		x, y = x/10, y/10
	}
	return xFits && yFits && xScale == yScale && x == y
}

func toWhole(name string, mode decimal.Rounding) funcs.Func {
	return typed.Monotone(typed.Func1(name, numeric, numeric, func(d number) (number, error) { return d.Round(0, mode).Checked() }))
}

func toScale(name string, mode decimal.Rounding) funcs.Func {
	return typed.MonotoneIn(0, typed.Func2(name, numeric, typed.Int4, numeric, func(d number, scale int) (number, error) {
		return d.Round(min(max(scale, -decimal.MaxMagnitude-1), decimal.MaxScale), mode).Checked()
	}), nil)
}

func numericSign(d number) number {
	if d.IsNaN() {
		return d
	}
	return decimal.FromInt(int64(d.Sign()))
}

func scaleOf(d number) types.Value {
	if !d.IsFinite() {
		return types.Null
	}
	return types.NewInt(int64(d.Scale()))
}
