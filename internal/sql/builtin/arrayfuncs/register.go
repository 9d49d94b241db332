package arrayfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	registerDimensions(r)
	registerConstruction(r)
	registerSearch(r)
	registerOrdering(r)
}

// anyArray reads an array that is a function's first argument, or of its type.
var anyArray = typed.Kind[types.ArrayView]{
	Type: types.AnyArray,
	Read: func(c *funcs.Call, v types.Value) (types.ArrayView, error) { return v.Array(c.Args[0].Elem), nil },
}

// oneDimension is the dimensions of a list of n elements that starts where a does.
func oneDimension(a types.ArrayView, n int) []types.ArrayDim {
	dim := types.ArrayDim{Len: int32(n), Lower: 1}
	if a.Len() > 0 {
		dim.Lower = a.Dim(0).Lower
	}
	return []types.ArrayDim{dim}
}
