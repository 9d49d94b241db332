package indexmatch

import (
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
)

// Search is the part of a scan's conditions that a multidimensional index can use.
type Search struct {
	*Spatial
	Conditions []*expr.Expr

	predicates []predicate // one for each of Conditions
}

// predicate is a condition that restricts the key.
type predicate interface {
	narrow(r *Region, m *eval.Machine) error
}

// guaranteed is a condition that every row of a partial index meets.
type guaranteed struct{}

func (guaranteed) narrow(*Region, *eval.Machine) error { return nil }

// Search picks out the conditions that restrict the index's key. There may be none.
func (s *Spatial) Search(conditions []*expr.Expr) *Search {
	search := &Search{Spatial: s}
	for _, e := range conditions {
		if c := s.predicate(e); c != nil {
			search.Conditions, search.predicates = append(search.Conditions, e), append(search.predicates, c)
		}
	}
	return search
}

func (s *Spatial) predicate(e *expr.Expr) predicate {
	if s.guarantees(e) {
		return guaranteed{}
	}
	if c, ok := s.shapePredicate(e); ok {
		return c
	}
	if c, ok := s.polygonPredicate(e); ok {
		return c
	}
	if c, ok := s.rangePredicate(e); ok {
		return c
	}
	if c, ok := s.distancePredicate(e); ok {
		return c
	}
	if c, ok := s.spatialPredicate(e); ok {
		return c
	}
	if c := s.functionPredicate(e); c != nil {
		return c
	}
	return nil
}

// Known reports whether Region can be called while planning.
func (s *Search) Known() bool { return isKnown(s.own, s.Conditions...) }

// Region holds every key whose row can meet a Search's conditions.
type Region struct {
	indexes.Region
	Empty bool

	index     *Spatial
	wantExact bool
	lossy     bool          // it may also hold keys that do not meet the conditions
	shape     indexes.Shape // if set, the keys of an exact region must also lie in it
}

// Region evaluates the conditions' outer values.
func (s *Search) Region(m *eval.Machine) (*Region, error) { return s.region(m, false) }

func (s *Search) region(m *eval.Machine, wantExact bool) (*Region, error) {
	r := &Region{Empty: s.Stats.Rows == 0, index: s.Spatial, wantExact: wantExact}
	for _, c := range s.predicates {
		if r.Empty {
			break
		}
		if err := c.narrow(r, m); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func everywhere(dims int) indexes.Box {
	return indexes.Box{
		Lo: slices.Repeat([]float64{math.Inf(-1)}, dims),
		Hi: slices.Repeat([]float64{math.Inf(1)}, dims),
	}
}

func (r *Region) box() *indexes.Box {
	if r.Box == nil {
		r.Box = new(everywhere(r.index.Stored.Spec.Dims))
	}
	return r.Box
}

// restrict keeps the keys whose upper end is at least lo and whose lower end is at
// most hi, in one dimension.
func (r *Region) restrict(dim int, lo, hi float64) {
	switch {
	case dim == noDimension || math.IsNaN(lo) || math.IsNaN(hi):
		r.lossy = true
		return
	case lo > indexes.MaxCoordinate || hi < -indexes.MaxCoordinate:
		r.Empty = true
		return
	}
	box := r.box()
	if lo >= -indexes.MaxCoordinate {
		box.Lo[dim] = max(box.Lo[dim], lo)
	}
	if hi <= indexes.MaxCoordinate {
		box.Hi[dim] = min(box.Hi[dim], hi)
	}
	if box.Lo[dim] > box.Hi[dim] && !r.index.Stored.Spec.Rectangles {
		r.Empty = true
	}
}

// extent returns the coordinates that keys of the region can have in one dimension.
func (r *Region) extent(dim int) (lo, hi float64) {
	box, bounds := r.box(), r.index.Stats.Bounds
	return max(box.Lo[dim], bounds.Lo[dim]), min(box.Hi[dim], bounds.Hi[dim])
}

// restrictToBall keeps the keys within a ball. Of several balls the smallest is used.
func (r *Region) restrictToBall(target indexes.Target, radius float64) {
	r.lossy = true
	if math.Abs(radius) <= indexes.MaxCoordinate && (r.Ball == nil || radius < r.Ball.Radius) {
		r.Ball = &indexes.Ball{Target: target, Radius: radius}
	}
}
