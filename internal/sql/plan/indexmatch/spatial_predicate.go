package indexmatch

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// geometricTolerance covers the 1e-6 within which PostgreSQL compares boxes and points.
const geometricTolerance = 2e-6

// spatialPredicate says that a key expression lies in, contains or overlaps a query object.
type spatialPredicate struct {
	key              keyExpr
	outer            *expr.Expr
	inside, contains bool
}

func (s *Spatial) spatialPredicate(e *expr.Expr) (spatialPredicate, bool) {
	if e.Kind != expr.Operator || s.isCosine() {
		return spatialPredicate{}, false
	}
	key, outer, keyFirst, ok := s.keyAndObject(e)
	r := spatialPredicate{key: key, outer: outer}
	switch strategy := e.Func.Strategy; strategy {
	case funcs.ContainedBy, funcs.Contains:
		r.inside = keyFirst == (strategy == funcs.ContainedBy)
		r.contains = !r.inside
	case funcs.Overlaps, funcs.Same, funcs.Equal:
	default:
		ok = false
	}
	return r, ok && (outer.Type != types.Circle || r.inside && key.kind == types.Point)
}

// keyAndObject matches the two arguments of e as a key expression and a query object.
func (s *Spatial) keyAndObject(e *expr.Expr) (key keyExpr, outer *expr.Expr, keyFirst, ok bool) {
	if len(e.Args) != 2 {
		return key, nil, false, false
	}
	for i, arg := range e.Args {
		outer = e.Args[1-i]
		if key, ok = s.keyExpr(arg); ok && (isMultidimensional(outer.Type) || outer.Type == types.Circle) && isOuter(outer, s.own) {
			return key, outer, i == 0, true
		}
	}
	return key, nil, false, false
}

func (c spatialPredicate) narrow(r *Region, m *eval.Machine) error {
	value, err := m.Eval(c.outer)
	if err != nil || value.IsNull() {
		r.Empty = true
		return err
	}
	s, spec := newQueryObject(c.outer.Type, value), r.index.Stored.Spec
	if s.kind == types.Circle {
		_, _, radius := value.Circle()
		r.restrictToBall(c.key.target(s, indexes.Euclidean, spec), float64Rounding.radius(radius))
		return nil
	}

	// Only a point in a box is tested without tolerance.
	pointInBox := c.inside && c.key.kind == types.Point && s.kind == types.Box
	tolerant := s.kind.Category == types.CategoryGeometric && !pointInBox
	if !c.inside || tolerant || spec.Rectangles || c.key.len(spec) > s.dims() {
		r.lossy = true
	}
	for i := range min(c.key.len(spec), s.dims()) {
		lo, hi := s.side(i)
		if c.contains {
			lo, hi = hi, lo
		}
		if tolerant {
			lo, hi = math.Nextafter(lo-geometricTolerance, math.Inf(-1)), math.Nextafter(hi+geometricTolerance, math.Inf(1))
		}
		r.restrict(c.key.dim(i), lo, hi)
	}
	return nil
}
