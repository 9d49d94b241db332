package spyramid

import (
	"context"
	"errors"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/statistics"
)

const (
	// medianRows is the sample size for the centre. A centre computed from fewer rows
	// is rough, and maybeRebuild always replaces it.
	medianRows = 2048
	// maxDrift is how far the median may move from the centre, as a fraction of the
	// median radius.
	maxDrift = 0.3
)

// median returns the median of each dimension, going by some of the points.
func median(points partition.Points) []float64 {
	n := len(points.Coords) / points.Dims
	centre, refs, keys := make([]float64, points.Dims), make([]int32, min(n, medianRows)), make([]float64, min(n, medianRows))
	if n == 0 {
		return centre
	}
	for i := range refs {
		refs[i] = int32(i * n / len(refs))
	}
	for dim := range centre {
		points.Split(keys, refs, dim, len(refs)/2)
		centre[dim] = keys[len(refs)/2]
	}
	return centre
}

// maybeRebuild rebuilds the index if its slices are mostly empty, or the data has
// drifted from the centre. It checks for drift only once as many rows have changed
// as there were at the last check, so that the amortized cost of a write is
// constant.
func (x *index) maybeRebuild(ctx context.Context, b *bolt.Bucket, h *header, c *statistics.Stats) error {
	degraded := c.SampleTooSmall() || c.Rows < (h.slices-int64(2*x.format.Dims))*int64(x.capacity)/8
	if !degraded && c.Changes <= c.Built {
		return nil
	}
	if !degraded && c.Built >= medianRows {
		if drifted, err := x.drifted(b, h); err != nil || !drifted {
			c.Built, c.Changes = c.Rows, 0
			return errors.Join(err, c.Save(b))
		}
	}
	return x.rebuild(ctx, b, &indexes.Entries{})
}

func (x *index) drifted(b *bolt.Bucket, h *header) (bool, error) {
	_, stored, err := x.stats.LoadWithSample(b)
	if err != nil {
		return false, err
	}
	var sample indexes.Entries
	x.format.Decode(&sample, &stored)
	points := x.points(&sample)
	centre, radii := median(points), make([]float64, len(sample.Rows))
	for i := range radii {
		radii[i] = keyOf(centre, points.At(int32(i)), 0).radius
	}
	return keyOf(centre, h.centre, 0).radius > maxDrift*median(partition.Points{Coords: radii, Dims: 1})[0], nil
}

func (x *index) rebuild(ctx context.Context, b *bolt.Bucket, more *indexes.Entries) error {
	var stored []leaf.Leaf
	err := x.eachSlice(b, func(_ key, l *leaf.Leaf) error {
		stored = append(stored, *l)
		return context.Cause(ctx)
	})
	if err != nil {
		return err
	}
	all, err := x.format.Gather(ctx, stored, more)
	if err == nil {
		err = b.Clear()
	}
	if err != nil {
		return err
	}
	return x.Build(ctx, b, all)
}
