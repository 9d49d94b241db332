package indexmatch

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// fuzz covers the tolerance of 1e-6 with which PostgreSQL compares boxes and points.
const fuzz = 2e-6

// relation says that a figure lies in an outer shape, contains it or meets it.
type relation struct {
	key              figure
	outer            *expr.Expr
	inside, contains bool
}

func (s *Spatial) relation(e *expr.Expr) (relation, bool) {
	if e.Kind != expr.Operator || s.isCosine() {
		return relation{}, false
	}
	key, outer, keyFirst, ok := s.figureAndShape(e)
	r := relation{key: key, outer: outer}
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

// figureAndShape reads the two arguments of e as a figure and an outer value.
func (s *Spatial) figureAndShape(e *expr.Expr) (key figure, outer *expr.Expr, keyFirst, ok bool) {
	if len(e.Args) != 2 {
		return key, nil, false, false
	}
	for i, arg := range e.Args {
		outer = e.Args[1-i]
		if key, ok = s.figure(arg); ok && (isShape(outer.Type) || outer.Type == types.Circle) && isOuter(outer, s.own) {
			return key, outer, i == 0, true
		}
	}
	return key, nil, false, false
}

func (c relation) narrow(r *Region, m *eval.Machine) error {
	value, err := m.Eval(c.outer)
	if err != nil || value.IsNull() {
		r.Empty = true
		return err
	}
	s, spec := shape{c.outer.Type, value}, r.index.Stored.Spec
	if s.kind == types.Circle {
		_, _, radius := value.Circle()
		r.surround(c.key.target(s, indexes.Euclidean, spec), float64Rounding.radius(radius))
		return nil
	}

	// Only a point in a box is tested without tolerance.
	pointInBox := c.inside && c.key.kind == types.Point && s.kind == types.Box
	tolerant := s.kind.Category == types.CategoryGeometric && !pointInBox
	if !c.inside || tolerant || spec.Rectangles || c.key.len(spec) > s.dims() {
		r.widened = true
	}
	for i := range min(c.key.len(spec), s.dims()) {
		lo, hi := s.side(i)
		if c.contains {
			lo, hi = hi, lo
		}
		if tolerant {
			lo, hi = math.Nextafter(lo-fuzz, math.Inf(-1)), math.Nextafter(hi+fuzz, math.Inf(1))
		}
		r.confine(c.key.dim(i), lo, hi)
	}
	return nil
}
