package aba

import (
	"context"
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/projection"
)

// crowded is the share of the rows above which a ball's projection lets through
// so many that the keys themselves are the better filter.
const crowded = 1.0 / 16

// projects reports whether a projection can stand in for the target.
func projects(t *indexes.Target) bool {
	return t.Metric == indexes.Euclidean && slices.Equal(t.Lo, t.Hi)
}

func (s *shadow) image(point []float64) (indexes.Target, projection.Margin) {
	image, margin := s.projection.Query(point)
	return indexes.Target{Box: indexes.Box{Lo: image, Hi: image}, Metric: indexes.Euclidean}, margin
}

// region returns a region that holds the projections of the keys in a ball.
func (s *shadow) region(ball *indexes.Ball) indexes.Region {
	if ball == nil {
		return indexes.Region{}
	}
	target, margin := s.image(ball.Lo)
	return indexes.Region{Ball: &indexes.Ball{Target: target, Radius: margin.Widen(ball.Radius)}}
}

// planSearch picks the tree that serves a region, and puts it in that tree's terms.
func (x *index) planSearch(b *bolt.Bucket, region indexes.Region) (*tree, indexes.Region, error) {
	if x.keys.Format.Dims < projection.LeastDims || region.Box != nil || region.Ball == nil || !projects(&region.Ball.Target) {
		return x.keys, region, nil
	}
	s, err := x.loadShadow(b)
	if s == nil {
		return x.keys, region, err
	}
	c, sample, err := s.Census.Survey(b)
	if projected := s.region(region.Ball); err == nil && c.Within(&sample, projected) <= crowded*float64(c.Rows) {
		return s.tree, projected, nil
	}
	return x.keys, region, err
}

func (x *index) Search(b *bolt.Bucket, region indexes.Region) indexes.Cursor {
	t, region, err := x.planSearch(b, region)
	if err != nil {
		return failedSearch{err}
	}
	return t.Search(b, region)
}

func (x *index) EstimateSearch(b *bolt.Bucket, region indexes.Region) (indexes.Estimate, error) {
	t, region, err := x.planSearch(b, region)
	if err != nil {
		return indexes.Estimate{}, err
	}
	return t.EstimateSearch(b, region)
}

// shadowSearch is a nearest-neighbour search in the terms of a shadow.
type shadowSearch struct {
	*shadow
	target indexes.Target
	bound  func(distance float64) float64 // from a distance between projections
}

// planNearest returns nil if the tree of the keys must serve.
func (x *index) planNearest(b *bolt.Bucket, target indexes.Target) (*shadowSearch, error) {
	if target.Metric != indexes.NegativeDot && !projects(&target) {
		return nil, nil
	}
	s, err := x.loadShadow(b)
	if s == nil {
		return nil, err
	}
	if target.Metric == indexes.NegativeDot {
		return s.planProducts(target.Lo), nil
	}
	image, margin := s.image(target.Lo)
	return &shadowSearch{s, image, margin.Narrow}, nil
}

// planProducts serves keys of nearly one length, whose inner products with a
// point of that length order as their distances from it: -2p·x = |p-x|²-|p|²-|x|².
func (s *shadow) planProducts(weights []float64) *shadowSearch {
	length := projection.Length(weights)
	if s.shortest < 0.999*s.longest || min(length, s.longest) < 1e-100 {
		return nil
	}
	point := make([]float64, len(weights))
	for dim, weight := range weights {
		point[dim] = weight / length * s.longest
	}
	image, margin := s.image(point)
	return &shadowSearch{s, image, func(distance float64) float64 {
		apart := margin.Narrow(distance) / s.longest
		return (apart*apart/2 - 1 - 1e-9) * length * s.longest
	}}
}

func (x *index) Nearest(b *bolt.Bucket, target indexes.Target, region indexes.Region) indexes.NearestCursor {
	if region.Box == nil && (region.Ball == nil || projects(&region.Ball.Target)) {
		switch s, err := x.planNearest(b, target); {
		case err != nil:
			return failedNearest{err}
		case s != nil:
			return &boundedNearest{s.Nearest(b, s.target, s.region(region.Ball)), s.bound}
		}
	}
	return x.keys.Nearest(b, target, region)
}

func (x *index) EstimateNearest(b *bolt.Bucket, target indexes.Target, k float64) (indexes.Estimate, error) {
	s, err := x.planNearest(b, target)
	if err != nil {
		return indexes.Estimate{}, err
	}
	if s == nil {
		return x.keys.EstimateNearest(b, target, k)
	}
	c, err := s.Census.Load(b)
	if err != nil {
		return indexes.Estimate{}, err
	}
	// The slip was measured for the nearest of a sample. Fewer slip through for a
	// smaller k, though not in proportion.
	rows := float64(c.Rows)
	sampled := max(rows/projection.TrialRows, 1)
	return s.EstimateNearest(b, s.target, k+s.slip*rows*math.Sqrt(k/sampled))
}

// boundedNearest turns distances between projections into bounds.
type boundedNearest struct {
	projected indexes.NearestCursor
	bound     func(float64) float64
}

func (c *boundedNearest) Next(ctx context.Context) (indexes.Neighbour, bool, error) {
	n, ok, err := c.projected.Next(ctx)
	n.Bound = c.bound(n.Bound)
	return n, ok, err
}

type (
	failedSearch  struct{ err error }
	failedNearest struct{ err error }
)

func (f failedSearch) Next(context.Context) ([]indexes.RowID, error) { return nil, f.err }

func (f failedNearest) Next(context.Context) (indexes.Neighbour, bool, error) {
	return indexes.Neighbour{}, false, f.err
}
