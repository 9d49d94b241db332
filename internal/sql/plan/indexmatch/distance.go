package indexmatch

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/coords"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

// Distance is the distance from an outer query object to a key expression.
type Distance struct {
	index  *Spatial
	key    keyExpr
	outer  *expr.Expr
	metric indexes.Metric
	order  *functionOrder    // set if rows are to be sorted by a function of it
	shapes *coords.Condition // set, in place of key, for a geometry or a geography
	globe  float64           // unless zero, the radius of the sphere along which it is measured
}

var metrics = map[funcs.Strategy]indexes.Metric{
	funcs.EuclideanDistance:    indexes.Euclidean,
	funcs.TaxicabDistance:      indexes.Taxicab,
	funcs.ChebyshevDistance:    indexes.Chebyshev,
	funcs.NegativeInnerProduct: indexes.NegativeDot,
}

// cosineMetrics are those of an index of normalised vectors.
var cosineMetrics = map[funcs.Strategy]indexes.Metric{funcs.CosineDistance: indexes.Euclidean}

func (s *Spatial) isCosine() bool { return indexkey.IsCosine(s.Index) }

func (s *Spatial) distance(e *expr.Expr) *Distance {
	if e.Kind != expr.Operator && e.Kind != expr.Call {
		return nil
	}
	switch e.Func.Strategy {
	case funcs.ShapeDistance, funcs.SphereDistance:
		return s.shapeDistance(e)
	case funcs.ArcBetweenCubes, funcs.ArcOfChord:
		return s.earthDistance(e)
	}
	key, outer, _, ok := s.keyAndObject(e)
	if !ok || outer.Type == types.Circle {
		return nil
	}
	known := metrics
	if s.isCosine() {
		known = cosineMetrics
	}
	if metric, ok := known[e.Func.Strategy]; ok {
		return &Distance{index: s, key: key, outer: outer, metric: metric}
	}
	return nil
}

// Nearest returns the distance whose order an ORDER BY begins with, or nil.
func (s *Spatial) Nearest(order []logical.SortKey) *Distance {
	if len(order) == 0 {
		return nil
	}
	if d := s.distance(order[0].Value); d != nil && !order[0].Descending && !order[0].NullsFirst {
		return d
	}
	return s.orderedFunction(order[0])
}

// Target is what an index measures distances from, with the margin by which SQL's
// distance may be less than the index's.
type Target struct {
	indexes.Target
	Margin
}

// Target evaluates the query object. It returns nil if the index cannot bound the
// distances, as when they are NULL or an error.
func (d *Distance) Target(m *eval.Machine) (*Target, error) {
	if d.shapes != nil {
		return d.shapeTarget(m)
	}
	value, err := m.Eval(d.outer)
	s, spec := newQueryObject(d.outer.Type, value), d.index.Stored.Spec
	if err != nil || value.IsNull() || d.index.Stats.Rows == 0 || s.kind == types.Vector && s.dims() != spec.Dims {
		return nil, err
	}
	t, ok := &Target{d.key.target(s, d.metric, spec), float64Rounding}, true
	switch t.globe = d.globe; {
	case d.index.isCosine():
		ok = t.forCosine()
	case d.metric == indexes.NegativeDot:
		ok = t.forInnerProduct(d.index.Stats.Bounds)
	case s.kind == types.Vector:
		t.Margin = Margin{relative: float32Error(spec.Dims), absolute: float32Underflow}
	case s.kind == types.Box || d.key.kind == types.Box:
		t.forBoxes(d.index.Stats.Bounds)
	}
	if !ok {
		return nil, nil
	}
	return t, nil
}

// TypicalTarget is the real target if it is known while planning, else a guess.
// The index must hold a row.
func (d *Distance) TypicalTarget(m *eval.Machine) (*Target, error) {
	if isKnown(nil, d.outer) {
		return d.Target(m)
	}
	bounds := d.index.Stats.Bounds
	centre := make([]float64, len(bounds.Lo))
	for dim := range centre {
		centre[dim] = (bounds.Lo[dim] + bounds.Hi[dim]) / 2
	}
	return &Target{Target: indexes.Target{Box: indexes.Box{Lo: centre, Hi: centre}, Metric: d.metric}}, nil
}

// distancePredicate bounds a distance from above by an outer value.
type distancePredicate struct {
	distance *Distance
	radius   *expr.Expr
}

func (s *Spatial) distancePredicate(e *expr.Expr) (distancePredicate, bool) {
	inner, comparison, outer := e.Sides(s.own)
	if comparison == funcs.NoStrategy || comparison > funcs.Equal || !outer.Type.IsFloat() {
		return distancePredicate{}, false
	}
	d := s.distance(inner)
	return distancePredicate{d, outer}, d != nil
}

func (w distancePredicate) narrow(r *Region, m *eval.Machine) error {
	radius, err := m.Eval(w.radius)
	if err != nil || radius.IsNull() {
		r.Empty = true
		return err
	}
	r.lossy = true
	target, err := w.distance.Target(m)
	if target != nil && !math.IsNaN(radius.Float()) {
		r.restrictToBall(target.Target, target.radius(radius.Float()))
	}
	return err
}
