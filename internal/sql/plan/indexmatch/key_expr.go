package indexmatch

import (
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// keyExpr is a point, box, cube or vector expression built from the index's key columns.
type keyExpr struct {
	kind *types.Type
	// dims has the dimension of each coordinate. It is nil for the key column itself.
	dims []int
}

// keyExpr recognises the key column, point(x, y) and cube(ARRAY[x, y, ...]).
func (s *Spatial) keyExpr(e *expr.Expr) (keyExpr, bool) {
	k := keyExpr{kind: e.Type}
	if e.Kind == expr.Cast && e.Func == nil && e.Args[0].Type == e.Type && !s.isKey(e, 0) {
		e = e.Args[0]
	}
	if isMultidimensional(e.Type) && s.isKey(e, 0) {
		return k, true
	}
	for _, coordinate := range coordinatesOf(e) {
		k.dims = append(k.dims, s.numberDimension(coordinate))
	}
	return k, slices.ContainsFunc(k.dims, func(dim int) bool { return dim != noDimension })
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

// len returns the number of k's coordinates.
func (k keyExpr) len(spec indexes.Spec) int {
	if k.dims == nil {
		return spec.Dims
	}
	return len(k.dims)
}

// dim returns the dimension of k's i-th coordinate.
func (k keyExpr) dim(i int) int {
	if k.dims == nil {
		return i
	}
	return k.dims[i]
}
