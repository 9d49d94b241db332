package spyramid

import (
	"context"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/census"
	"pgmosaic/indexes/internal/filter"
	"pgmosaic/indexes/internal/leaf"
)

func (x *index) Search(b *bolt.Bucket, region indexes.Region) indexes.Cursor {
	c := &cursor{format: x.format, slices: newSliceCursor(b), filter: filter.Filter{Region: region}, pyramid: -1}
	h, counts, err := x.load(b)
	if c.err = err; err == nil && counts.Rows > 0 {
		c.spans = h.spans(counts.Bounds, region)
	}
	return c
}

// cursor is the paper's hypersphere_query, for any region.
type cursor struct {
	format  leaf.Format
	slices  *sliceCursor
	filter  filter.Filter
	spans   []span
	pyramid int
	rows    []indexes.RowID
	err     error
}

func (c *cursor) Next(ctx context.Context) ([]indexes.RowID, error) {
	for c.rows = c.rows[:0]; len(c.rows) == 0 && c.err == nil; {
		if !c.advance() {
			return nil, c.slices.Err()
		}
		var l leaf.Leaf
		if l, c.err = c.slices.read(c.format); c.err == nil {
			c.rows, c.err = l.AppendRows(c.rows, c.filter.Match(l.Lo, l.Hi)), context.Cause(ctx)
		}
	}
	if c.err != nil {
		return nil, c.err
	}
	return c.rows, nil
}

// advance moves to the next slice that meets a span.
func (c *cursor) advance() bool {
	if c.pyramid >= len(c.spans) {
		return false
	}
	if c.pyramid >= 0 && c.slices.fence.radius <= c.spans[c.pyramid].hi && c.slices.outward() {
		return true
	}
	for c.pyramid++; c.pyramid < len(c.spans); c.pyramid++ {
		if s := c.spans[c.pyramid]; !s.empty() && c.slices.seek(key{pyramid: c.pyramid, radius: s.lo}) {
			return true
		}
	}
	return false
}

func (x *index) EstimateSearch(b *bolt.Bucket, region indexes.Region) (indexes.Estimate, error) {
	return x.estimate(b, census.Search(region))
}

func (x *index) EstimateNearest(b *bolt.Bucket, target indexes.Target, k float64) (indexes.Estimate, error) {
	return x.estimate(b, census.Nearest(target, k))
}

func (x *index) estimate(b *bolt.Bucket, query census.Query) (indexes.Estimate, error) {
	h, err := x.loadHeader(b)
	if err != nil {
		return indexes.Estimate{}, err
	}
	c, sample, err := x.census.Survey(b)
	if err != nil || c.Rows == 0 {
		return indexes.Estimate{}, err
	}
	region, rows := query(c, &sample)
	spans := h.spans(c.Bounds, region)
	var met, opened float64
	point := make([]float64, x.format.Dims)
	for i := range sample.Len() {
		for dim := range point {
			point[dim] = sample.Lo.At(dim, i)
		}
		if k := keyOf(h.centre, point, 0); spans[k.pyramid].lo <= k.radius && k.radius <= spans[k.pyramid].hi {
			met++
		}
	}
	for _, s := range spans {
		if !s.empty() {
			opened++
		}
	}
	slices := float64(max(h.slices, 1))
	share := min(max(met/float64(max(sample.Len(), 1)), rows/float64(c.Rows))+opened/slices, 1)
	return indexes.Estimate{Rows: rows, Pages: share * slices, Tested: share * float64(c.Rows) * float64(x.format.Dims)}, nil
}
