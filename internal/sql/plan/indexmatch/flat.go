package indexmatch

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/expr"
)

// Flat returns the index if it answers by passes over all its rows, and else nil.
func (s *Spatial) Flat() (indexes.FlatIndex, error) {
	index, ok := s.Stored.Index.(indexes.FlatIndex)
	if !ok {
		return nil, nil
	}
	if flat, err := index.IsFlat(s.Stored.Bucket); !flat {
		return nil, s.Stored.Translate(err)
	}
	return index, nil
}

// Metric returns the index's metric for the distance.
func (d *Distance) Metric() indexes.Metric { return d.metric }

// Query returns the object that the distance is from.
func (d *Distance) Query() *expr.Expr { return d.outer }

// Radius returns the distance that one of the conditions bounds, or nil.
func (s *Search) Radius() *Distance {
	for _, c := range s.predicates {
		switch c := c.(type) {
		case distancePredicate:
			return c.distance
		case *functionPredicate:
			return c.distance
		}
	}
	return nil
}

// Probe returns a search of a flat index for about count rows of the region, nearest to a target
// or, if that is nil, to the region's centre. It reports false if the region is no ball around that.
func (r *Region) Probe(t *Target, count int) (indexes.Probe, bool) {
	switch {
	case r.Empty || r.Box != nil || t == nil && r.Ball == nil:
		return indexes.Probe{}, false
	case t == nil:
		return indexes.Probe{Ball: *r.Ball, Count: count}, true
	case r.Ball == nil:
		return indexes.Probe{Ball: indexes.Ball{Target: t.Target, Radius: math.Inf(1)}, Count: count, Widen: t.widen}, true
	default:
		return indexes.Probe{Ball: *r.Ball, Count: count, Widen: t.widen}, r.Ball.Equal(t.Target)
	}
}

// widen returns a distance of the index's whose Least is above all that SQL can make of the given one.
func (m Margin) widen(distance float64) float64 {
	exact := Margin{cosine: m.cosine, globe: m.globe}.Least(distance)
	return m.radius(exact + 2*(exact-m.Least(distance)))
}
