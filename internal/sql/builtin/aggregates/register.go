package aggregates

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	registerSums(r)
	registerExtremes(r)
	registerFolds(r)
	registerVariance(r)
	registerRegression(r)
	registerArrays(r)
	registerOrderedSets(r)
}

// aggregate defines an aggregate whose state for each group starts as a copy of initial.
func aggregate[S any, P interface {
	*S
	funcs.Accumulator
}](name string, result *types.Type, initial S, args ...*types.Type) funcs.Func {
	return funcs.Func{Name: name, Args: args, Result: result, Aggregate: func(*funcs.Call) funcs.Accumulator {
		state := initial
		return P(&state)
	}}
}
