package numberfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	registerIntegers(r)
	registerBits(r)
	registerFloats(r)
	registerNumeric(r)
	registerCasts(r)
	registerBuckets(r)
	registerSeries(r)
	registerRandom(r)
}

// addWithOperator adds f and the operator that stands for it.
func addWithOperator(r *funcs.Registry, symbol string, f funcs.Func) {
	r.AddFunction(f)
	r.AddOperator(typed.Named(symbol, f))
}

func same[T any](v T) T { return v }
