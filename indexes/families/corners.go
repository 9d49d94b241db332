package families

import (
	"context"
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
)

// withRectangles makes each family accept rectangles. The field Rectangles still
// says whether it stores them natively.
func withRectangles(families ...indexes.Family) []indexes.Family {
	for i, family := range families {
		if family.Rectangles {
			continue
		}
		families[i].New = func(spec indexes.Spec) (indexes.Index, error) {
			if !spec.Rectangles {
				return family.New(spec)
			}
			dims := spec.Dims
			spec.Dims, spec.Rectangles = 2*dims, false
			points, err := family.New(spec)
			if err != nil {
				return nil, err
			}
			return corners{points, dims}, nil
		}
	}
	return families
}

// corners stores the rectangle from lo to hi as the point (lo, hi). It is not
// an Aggregator, whatever it wraps: a rectangle lies in no one cell.
type corners struct {
	points indexes.Index
	dims   int // of a rectangle
}

func (c corners) entries(e *indexes.Entries) *indexes.Entries {
	joined := make([]float64, 0, 2*len(e.Lo))
	for at := 0; at < len(e.Lo); at += c.dims {
		joined = append(append(joined, e.Lo[at:at+c.dims]...), e.Hi[at:at+c.dims]...)
	}
	return &indexes.Entries{Rows: e.Rows, Lo: joined, Measures: e.Measures}
}

// overlapping returns the points of the rectangles that overlap box: those
// with lo <= box.Hi and hi >= box.Lo.
func (c corners) overlapping(box indexes.Box) indexes.Box {
	return indexes.Box{
		Lo: slices.Concat(slices.Repeat([]float64{math.Inf(-1)}, c.dims), box.Lo),
		Hi: slices.Concat(box.Hi, slices.Repeat([]float64{math.Inf(1)}, c.dims)),
	}
}

// target maps a target so that every distance is preserved. A rectangle lies above a
// target or below it, never both, so of a dimension's two gaps one is zero and the
// other is the true gap.
func (c corners) target(t indexes.Target) indexes.Target {
	if t.Metric != indexes.NegativeDot {
		return indexes.Target{Box: c.overlapping(t.Box), Metric: t.Metric}
	}
	// Each weight goes to the corner that makes its product greatest.
	weights := make([]float64, 2*c.dims)
	for dim, weight := range t.Lo {
		weights[dim], weights[c.dims+dim] = min(weight, 0), max(weight, 0)
	}
	return indexes.Target{Box: indexes.Box{Lo: weights, Hi: weights}, Metric: t.Metric}
}

func (c corners) region(r indexes.Region) indexes.Region {
	if r.Box != nil {
		r.Box = new(c.overlapping(*r.Box))
	}
	if r.Ball != nil {
		r.Ball = &indexes.Ball{Target: c.target(r.Ball.Target), Radius: r.Ball.Radius}
	}
	return r
}

func (c corners) Build(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	return c.points.Build(ctx, b, c.entries(e))
}

func (c corners) Insert(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	return c.points.Insert(ctx, b, c.entries(e))
}

func (c corners) Delete(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	return c.points.Delete(ctx, b, c.entries(e))
}

func (c corners) Search(b *bolt.Bucket, r indexes.Region) indexes.Cursor {
	return c.points.Search(b, c.region(r))
}

func (c corners) Nearest(b *bolt.Bucket, t indexes.Target, r indexes.Region) indexes.NearestCursor {
	return c.points.Nearest(b, c.target(t), c.region(r))
}

func (c corners) Stats(b *bolt.Bucket) (indexes.Stats, error) {
	stats, err := c.points.Stats(b)
	if err == nil && stats.Rows > 0 {
		stats.Bounds = indexes.Box{Lo: stats.Bounds.Lo[:c.dims], Hi: stats.Bounds.Hi[c.dims:]}
	}
	return stats, err
}

func (c corners) EstimateSearch(b *bolt.Bucket, r indexes.Region) (indexes.Estimate, error) {
	return c.points.EstimateSearch(b, c.region(r))
}

func (c corners) EstimateNearest(b *bolt.Bucket, t indexes.Target, k float64) (indexes.Estimate, error) {
	return c.points.EstimateNearest(b, c.target(t), k)
}

func (c corners) Check(ctx context.Context, b *bolt.Bucket, visit func(indexes.RowID)) error {
	return c.points.Check(ctx, b, visit)
}
