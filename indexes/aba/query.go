package aba

import (
	"context"
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/projection"
)

// maxProjectedShare is the largest fraction of the rows that a ball may match in the
// projected tree. Above it, the tree of the keys is the better filter.
const maxProjectedShare = 1.0 / 16

// projectable reports whether the projected tree can serve the target.
func projectable(t *indexes.Target) bool {
	return t.Metric == indexes.Euclidean && slices.Equal(t.Lo, t.Hi)
}

func (s *projectedTree) image(point []float64) (indexes.Target, projection.Margin) {
	image, margin := s.projection.Query(point)
	return indexes.Target{Box: indexes.Box{Lo: image, Hi: image}, Metric: indexes.Euclidean}, margin
}

// region returns a region that holds the projections of the keys in a ball.
func (s *projectedTree) region(ball *indexes.Ball) indexes.Region {
	if ball == nil {
		return indexes.Region{}
	}
	target, margin := s.image(ball.Lo)
	return indexes.Region{Ball: &indexes.Ball{Target: target, Radius: margin.Widen(ball.Radius)}}
}

// planSearch picks the tree to search, and maps the region into that tree's space.
func (x *index) planSearch(b *bolt.Bucket, region indexes.Region) (*tree, indexes.Region, error) {
	if x.keys.Format.Dims < projection.MinDims || region.Box != nil || region.Ball == nil || !projectable(&region.Ball.Target) {
		return x.keys, region, nil
	}
	s, err := x.loadProjected(b)
	if s == nil {
		return x.keys, region, err
	}
	c, sample, err := s.Statistics.LoadWithSample(b)
	if projected := s.region(region.Ball); err == nil && c.Within(&sample, projected) <= maxProjectedShare*float64(c.Rows) {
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

// projectedSearch is a nearest-neighbour search mapped into the projected tree.
type projectedSearch struct {
	*projectedTree
	target indexes.Target
	bound  func(distance float64) float64 // maps a projected distance to a lower bound on the true one
}

// planNearest returns nil if the tree of the keys must serve.
func (x *index) planNearest(b *bolt.Bucket, target indexes.Target) (*projectedSearch, error) {
	if target.Metric != indexes.NegativeDot && !projectable(&target) {
		return nil, nil
	}
	s, err := x.loadProjected(b)
	if s == nil {
		return nil, err
	}
	if target.Metric == indexes.NegativeDot {
		return s.planProducts(target.Lo), nil
	}
	image, margin := s.image(target.Lo)
	return &projectedSearch{s, image, margin.Narrow}, nil
}

// planProducts serves inner products if all keys have nearly the same length. For a
// point p scaled to that length they then order as distances: -2p·x =
// |p-x|²-|p|²-|x|².
func (s *projectedTree) planProducts(weights []float64) *projectedSearch {
	length := projection.Length(weights)
	if s.minLength < 0.999*s.maxLength || min(length, s.maxLength) < 1e-100 {
		return nil
	}
	point := make([]float64, len(weights))
	for dim, weight := range weights {
		point[dim] = weight / length * s.maxLength
	}
	image, margin := s.image(point)
	return &projectedSearch{s, image, func(distance float64) float64 {
		apart := margin.Narrow(distance) / s.maxLength
		return (apart*apart/2 - 1 - 1e-9) * length * s.maxLength
	}}
}

func (x *index) Nearest(b *bolt.Bucket, target indexes.Target, region indexes.Region) indexes.NearestCursor {
	if region.Box == nil && (region.Ball == nil || projectable(&region.Ball.Target)) {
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
	c, err := s.Statistics.Load(b)
	if err != nil {
		return indexes.Estimate{}, err
	}
	// The false positive rate was measured for the nearest neighbour within a sample.
	// It falls with k, though less than in proportion.
	rows := float64(c.Rows)
	sampled := max(rows/projection.TrialRows, 1)
	return s.EstimateNearest(b, s.target, k+s.falsePositiveRate*rows*math.Sqrt(k/sampled))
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
