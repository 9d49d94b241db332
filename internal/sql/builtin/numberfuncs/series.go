package numberfuncs

import (
	"iter"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

type series = iter.Seq2[types.Value, error]

var errZeroStep = sqlerr.New(sqlerr.InvalidParameterValue, "step size cannot equal zero")

func registerSeries(r *funcs.Registry) {
	add := func(t *types.Type, body func(*funcs.Call, []types.Value) series, one types.Value) {
		f := funcs.Func{Name: "generate_series", Args: []*types.Type{t, t, t}, Result: t, Set: body}
		r.AddFunction(f)
		r.AddFunction(typed.WithDefaults(f, one))
	}
	add(types.Int4, integerSeries, types.NewInt(1))
	add(types.Int8, integerSeries, types.NewInt(1))
	add(types.Numeric, numericSeries, types.NewNumeric(decimal.FromInt(1)))
}

func integerSeries(_ *funcs.Call, args []types.Value) series {
	start, stop, step := args[0].Int(), args[1].Int(), args[2].Int()
	return func(yield func(types.Value, error) bool) {
		if step == 0 {
			yield(types.Null, errZeroStep)
			return
		}
		for i := start; step > 0 && i <= stop || step < 0 && i >= stop; i += step {
			if wraps := i+step < i != (step < 0); !yield(types.NewInt(i), nil) || wraps {
				return
			}
		}
	}
}

func numericSeries(_ *funcs.Call, args []types.Value) series {
	start, stop, step := args[0].Numeric(), args[1].Numeric(), args[2].Numeric()
	return func(yield func(types.Value, error) bool) {
		if err := checkSeries(start, stop, step); err != nil {
			yield(types.Null, err)
			return
		}
		for d := start; d.Cmp(stop)*step.Sign() <= 0; d = d.Add(step) {
			if !yield(types.NewNumeric(d), nil) {
				return
			}
		}
	}
}

func checkSeries(start, stop, step number) error {
	names := [...]string{"start value", "stop value", "step size"}
	for i, d := range [...]number{start, stop, step} {
		if d.IsNaN() {
			return sqlerr.New(sqlerr.InvalidParameterValue, "%s cannot be NaN", names[i])
		} else if d.IsInf() {
			return sqlerr.New(sqlerr.InvalidParameterValue, "%s cannot be infinity", names[i])
		}
	}
	if step.Sign() == 0 {
		return errZeroStep
	}
	return nil
}
