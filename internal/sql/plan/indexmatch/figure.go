package indexmatch

import (
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// figure is a point, box, cube or vector that is made of a row's key.
type figure struct {
	kind *types.Type
	// dims has the dimension of each coordinate. It is nil for the key column itself.
	dims []int
}

// figure recognises the key column, point(x, y) and cube(ARRAY[x, y, ...]).
func (s *Spatial) figure(e *expr.Expr) (figure, bool) {
	f := figure{kind: e.Type}
	if e.Kind == expr.Cast && e.Func == nil && e.Args[0].Type == e.Type {
		e = e.Args[0]
	}
	if isShape(e.Type) && position(s.scan, s.Index.Columns, e) == 0 {
		return f, true
	}
	for _, coordinate := range coordinatesOf(e) {
		f.dims = append(f.dims, s.numberDimension(coordinate))
	}
	return f, slices.ContainsFunc(f.dims, func(dim int) bool { return dim != noDimension })
}

// coordinatesOf returns the coordinates of the point that e constructs, if any.
func coordinatesOf(e *expr.Expr) []*expr.Expr {
	switch {
	case e.Kind != expr.Call:
		return nil
	case e.Func.Strategy == funcs.PointOfArguments:
		return e.Args
	case e.Func.Strategy != funcs.PointOfArray:
		return nil
	}
	array := e.Args[0]
	if array.Kind == expr.Cast && array.Type == types.Float8.Array {
		array = array.Args[0]
	}
	if array.Kind != expr.Array {
		return nil
	}
	return array.Args
}

// len returns the number of f's coordinates.
func (f figure) len(spec indexes.Spec) int {
	if f.dims == nil {
		return spec.Dims
	}
	return len(f.dims)
}

// dim returns the dimension of f's i-th coordinate.
func (f figure) dim(i int) int {
	if f.dims == nil {
		return i
	}
	return f.dims[i]
}
