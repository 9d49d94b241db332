package numberfuncs

import (
	"math"
	"math/rand/v2"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

var errCrossedBounds = sqlerr.New(sqlerr.InvalidParameterValue, "lower bound must be less than or equal to upper bound")

func registerRandom(r *funcs.Registry) {
	for _, f := range []funcs.Func{
		typed.Direct("random", types.Float8, func(*funcs.Call, []types.Value) (types.Value, error) {
			return types.NewFloat(rand.Float64()), nil
		}),
		typed.WithArgNames(typed.Func2("random", integer.Kind, integer.Kind, integer.Kind, randomInteger), "min", "max"),
		typed.WithArgNames(typed.Func2("random", bigint.Kind, bigint.Kind, bigint.Kind, randomInteger), "min", "max"),
		typed.WithArgNames(typed.Func2("random", numeric, numeric, numeric, randomNumeric), "min", "max"),
	} {
		f.Volatility = funcs.Volatile
		r.AddFunction(f)
	}
}

func randomInteger(low, high int64) (int64, error) {
	switch span := uint64(high - low); {
	case low > high:
		return 0, errCrossedBounds
	case span == math.MaxUint64:
		return int64(rand.Uint64()), nil
	default:
		return low + int64(rand.Uint64N(span+1)), nil
	}
}

// randomNumeric draws as many digits as the span has, until they are within it.
func randomNumeric(low, high number) (number, error) {
	span := high.Sub(low)
	switch {
	case !span.IsFinite():
		return span, sqlerr.New(sqlerr.InvalidParameterValue, "lower and upper bounds must be finite")
	case span.Sign() < 0:
		return span, errCrossedBounds
	}
	digits := make([]byte, max(span.Magnitude()+span.Scale(), 1))
	for {
		for i := range digits {
			digits[i] = '0' + byte(rand.IntN(10))
		}
		offset, err := decimal.Parse(string(digits))
		if offset = offset.Shift(-span.Scale()); err != nil || offset.Cmp(span) <= 0 {
			return low.Add(offset), err
		}
	}
}
