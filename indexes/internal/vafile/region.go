package vafile

import (
	"context"
	"math"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
)

// A search of a region scans firstBytes of coarse codes, in case there is a LIMIT, and then ever
// more at once, up to maxBatchRows.
const firstBytes, maxBatchRows = 2 << 20, 1 << 20

// ballOf returns a ball that holds a region.
func (f *File) ballOf(region indexes.Region) indexes.Ball {
	switch {
	case region.Ball != nil:
		return *region.Ball
	case region.Box != nil:
		return indexes.Ball{Target: indexes.Target{Box: *region.Box, Metric: indexes.Chebyshev}}
	}
	origin := make([]float64, f.dims)
	return indexes.Ball{Target: indexes.Target{Box: indexes.Box{Lo: origin, Hi: origin}}, Radius: math.Inf(1)}
}

// Search implements indexes.Index.
func (f *File) Search(b *bolt.Bucket, region indexes.Region) indexes.Cursor {
	c := &regionCursor{probe: indexes.Probe{Ball: f.ballOf(region)}}
	if c.store, c.err = f.open(b); c.err == nil {
		c.query, c.batch = c.newQuery(&c.probe.Target, true), firstBytes/c.blocksSize(c.capacity)+1
	}
	return c
}

type regionCursor struct {
	*store
	err         error
	probe       indexes.Probe
	query       *query
	next, batch int // in segments
	rows        []indexes.RowID
}

func (c *regionCursor) Next(ctx context.Context) ([]indexes.RowID, error) {
	for c.rows = c.rows[:0]; c.err == nil && len(c.rows) == 0 && c.next < c.directory.len(); {
		s, end := newSearch(c.query, &c.probe), min(c.next+c.batch, c.directory.len())
		if c.err = c.newPass(nil, s).run(ctx, c.next, end); c.err != nil {
			break
		}
		for _, n := range s.found {
			c.rows = append(c.rows, n.Row)
		}
		c.next, c.batch = end, min(countGrowth*c.batch, maxBatchRows/c.capacity)
	}
	return c.rows, c.err
}

func (f *File) rowsIn(ctx context.Context, b *bolt.Bucket, region indexes.Region) (*indexes.RowSet, error) {
	var all []indexes.RowID
	for cursor := f.Search(b, region); ; {
		rows, err := cursor.Next(ctx)
		if len(rows) == 0 {
			return indexes.NewRowSet(all), err
		}
		all = append(all, rows...)
	}
}
