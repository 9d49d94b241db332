package spyramid

import (
	"context"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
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
