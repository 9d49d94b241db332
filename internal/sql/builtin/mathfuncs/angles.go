package mathfuncs

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

const radiansPerDegree = math.Pi / 180

var errDomain = sqlerr.New(sqlerr.NumericValueOutOfRange, "input is out of range")

// within defines a function that refuses arguments outside an interval.
func within(name string, low, high float64, f func(float64) float64) funcs.Func {
	return typed.Partial(name, func(x float64) (float64, error) {
		if x < low || x > high {
			return 0, errDomain
		}
		return f(x), nil
	})
}

func periodic(name string, f func(float64) float64) funcs.Func {
	return within(name, -math.MaxFloat64, math.MaxFloat64, f)
}

// nearRightAngle is just short of where sin turns and tan jumps.
const nearRightAngle = 1.5707963

func between(low, high float64) func(first, last float64) bool {
	return func(first, last float64) bool { return low <= first && last <= high }
}

func registerAngles(r *funcs.Registry) {
	for _, f := range []funcs.Func{
		typed.Rounded(inOneCall(periodic("sin", sin), sinEach), between(-nearRightAngle, nearRightAngle)),
		typed.Rounded(periodic("tan", tan), between(-nearRightAngle, nearRightAngle)), inOneCall(periodic("cos", cos), cosEach),
		periodic("cot", func(x float64) float64 { return 1 / tan(x) }),
		typed.Rounded(inOneCall(within("asin", -1, 1, asin), asinEach), nil), typed.Rounded(inOneCall(within("acos", -1, 1, acos), acosEach), nil),
		typed.Rounded(total("atan", atan), nil),
		typed.Total2("atan2", typed.Float8, typed.Float8, typed.Float8, atan2),
		total("sinh", sinh), total("cosh", cosh), total("tanh", tanh),
		typed.Rounded(total("asinh", asinh), nil),
		within("acosh", 1, math.Inf(1), acosh), typed.Rounded(within("atanh", -1, 1, atanh), nil),
		typed.Monotone(typed.Partial("degrees", func(x float64) (float64, error) { return checked.Div(x, radiansPerDegree) })),
		typed.Monotone(typed.Partial("radians", func(x float64) (float64, error) { return checked.Mul(x, radiansPerDegree) })),
		typed.Direct("pi", types.Float8, func(*funcs.Call, []types.Value) (types.Value, error) { return types.NewFloat(math.Pi), nil }),
	} {
		r.AddFunction(f)
	}
}
