package numberfuncs

import (
	"cmp"
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

var (
	float4 = typed.Plain(types.Float4, types.Value.Float, types.NewFloat)
	floats = []typed.Kind[float64]{float4, typed.Float8}
)

func registerFloats(r *funcs.Registry) {
	for _, t := range floats {
		for _, other := range floats {
			r.AddOperator(floatOperator("+", funcs.Add, t.Type, other.Type, checked.Add))
			r.AddOperator(floatOperator("-", funcs.Subtract, t.Type, other.Type, checked.Sub))
			r.AddOperator(floatOperator("*", funcs.Multiply, t.Type, other.Type, checked.Mul))
			r.AddOperator(floatOperator("/", funcs.Divide, t.Type, other.Type, checked.Div))
		}
		addWithOperator(r, "@", monotoneOnEachSide(typed.OfFloats(typed.Total1("abs", t, t, math.Abs), math.Abs), types.NewFloat(0)))
		r.AddOperator(typed.Monotone(typed.Total1("-", t, t, func(f float64) float64 { return -f })))
		r.AddOperator(typed.Monotone(typed.Total1("+", t, t, same)))
	}
	r.AddFunction(typed.Means(funcs.Floor, floatStep("floor", math.Floor)))
	r.AddFunction(floatStep("ceil", math.Ceil))
	r.AddFunction(floatStep("ceiling", math.Ceil))
	r.AddFunction(floatStep("round", math.RoundToEven))
	r.AddFunction(floatStep("trunc", math.Trunc))
	r.AddFunction(floatStep("sign", floatSign))
}

func floatOperator(name string, strategy funcs.Strategy, left, right *types.Type, op func(a, b float64) (float64, error)) funcs.Func {
	result, compute := types.Float8, op
	if left == types.Float4 && right == types.Float4 {
		result, compute = types.Float4, func(a, b float64) (float64, error) {
			f, err := op(a, b)
			if err != nil {
				return 0, err
			}
			return checked.Narrow(f)
		}
	}
	f := typed.Direct(name, result, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		f, err := compute(args[0].Float(), args[1].Float())
		return types.NewFloat(f), err
	}, left, right)
	f.Monotone = func(_ *funcs.Call, args []types.Value, varying int) bool {
		return (strategy != funcs.Divide || varying == 0) && checked.IsFinite(args[1-varying].Float())
	}
	if strategy == funcs.Divide {
		f = typed.MonotoneUpTo(1, f, func(_ *funcs.Call, args []types.Value, last types.Value) bool {
			return checked.IsFinite(args[0].Float()) && (args[1].Float() > 0 || last.Float() < 0)
		})
	}
	return typed.Means(strategy, f)
}

// floatStep defines a function that rises in steps.
func floatStep(name string, step func(float64) float64) funcs.Func {
	return typed.Monotone(typed.OfFloats(typed.Direct(name, types.Float8, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		return types.NewFloat(step(args[0].Float())), nil
	}, types.Float8), step))
}

func floatSign(f float64) float64 {
	if math.IsNaN(f) {
		return 0
	}
	return float64(cmp.Compare(f, 0))
}

// monotoneOnEachSide declares that f turns only at zero.
func monotoneOnEachSide(f funcs.Func, zero types.Value) funcs.Func {
	return typed.MonotoneUpTo(0, f, func(c *funcs.Call, args []types.Value, last types.Value) bool {
		return c.Args[0].Compare(args[0], zero) >= 0 || c.Args[0].Compare(last, zero) <= 0
	})
}
