// Package arrayfuncs holds the operators and functions of arrays, other than
// their comparisons.
package arrayfuncs

import (
	"iter"

	"pgmosaic/internal/funcs"
	"pgmosaic/internal/types"
)

// Register adds the subject to r.
func Register(r *funcs.Registry) {
	r.AddFunction(funcs.Func{Name: "unnest", Args: []*types.Type{types.AnyArray}, Result: types.AnyElement, Set: unnest})
}

func unnest(c *funcs.Call, args []types.Value) iter.Seq2[types.Value, error] {
	a := args[0].Array(c.Result)
	return func(yield func(types.Value, error) bool) {
		for e := range a.All() {
			if !yield(e, nil) {
				return
			}
		}
	}
}
