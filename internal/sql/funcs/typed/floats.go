package typed

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// Partial defines a function from float8 to float8 that may fail.
func Partial(name string, f func(float64) (float64, error)) funcs.Func {
	defined := Func1(name, Float8, Float8, f)
	defined.Floats = func(dst, args []float64) {
		for i, x := range args {
			var err error
			if dst[i], err = f(x); err != nil {
				dst[i] = math.NaN()
			}
		}
	}
	return defined
}

// OfFloats gives a function of one float that cannot fail its form for many.
func OfFloats(defined funcs.Func, f func(float64) float64) funcs.Func {
	if defined.Result == types.Float8 {
		defined.Floats = func(dst, args []float64) {
			for i, x := range args {
				dst[i] = f(x)
			}
		}
	}
	return defined
}
