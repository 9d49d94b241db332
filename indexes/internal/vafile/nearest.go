package vafile

import (
	"cmp"
	"context"
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/internal/sys/parallel"
)

const (
	// firstCount is how many neighbours are sought for a caller that does not say.
	firstCount = 32
	// countGrowth is how many times more each further pass seeks.
	countGrowth = 8
	// sharedRoom is how many candidates a search that shares its pass may hold, beyond a few for
	// each row that it wants.
	sharedRoom = 2048
)

// NearestEach implements indexes.FlatIndex.
func (f *File) NearestEach(ctx context.Context, b *bolt.Bucket, probes []indexes.Probe, among *indexes.RowSet) ([]indexes.NearestCursor, error) {
	s, err := f.open(b)
	if err != nil {
		return nil, err
	}
	searches := make([]*search, len(probes))
	err = parallel.Each(ctx, len(probes), func(_, i int) error {
		if searches[i] = newSearch(s.newQuery(&probes[i].Target, true), &probes[i]); len(probes) > 1 {
			searches[i].room = sharedRoom + 4*probes[i].Count
		}
		return nil
	})
	if err == nil {
		err = s.newPass(among, searches...).run(ctx, 0, s.directory.len())
	}
	if err != nil {
		return nil, err
	}
	cursors := make([]indexes.NearestCursor, len(probes))
	for i, search := range searches {
		c := &nearestCursor{store: s, among: among, probe: probes[i], query: search.query, floor: math.Inf(-1), reach: math.Inf(-1), paused: true}
		if cursors[i] = c; !search.overflow {
			c.take(search)
		}
	}
	return cursors, nil
}

// nearestCursor gives the candidates of one pass after another.
type nearestCursor struct {
	*store
	among *indexes.RowSet
	probe indexes.Probe // for the next pass
	query *query

	found    []indexes.Neighbour // by all passes
	position int
	// Every row within reach is in found, and every row within floor was before the last pass.
	floor, reach float64
	complete     bool // no further pass would find more
	paused       bool // the caller has been told the reach
}

// take adds the candidates of a pass that has ended.
func (c *nearestCursor) take(s *search) {
	if s.dropDistant(); len(c.found) > 0 {
		rows := make([]indexes.RowID, len(c.found))
		for i, n := range c.found {
			rows[i] = n.Row
		}
		given := indexes.NewRowSet(rows).Reader()
		s.found = slices.DeleteFunc(s.found, func(n indexes.Neighbour) bool { return given.Has(n.Row) })
	}
	slices.SortFunc(s.found, func(a, b indexes.Neighbour) int { return cmp.Compare(a.Bound, b.Bound) })
	c.found, c.floor, c.reach = append(c.found, s.found...), c.reach, max(c.reach, s.reach())
	c.complete, c.paused = s.count == 0 || len(s.uppers) < s.count || c.reach >= c.probe.Radius, false
	c.probe.Count = countGrowth * max(s.count, len(c.found)/2)
}

func (c *nearestCursor) Next(ctx context.Context) (indexes.Neighbour, bool, error) {
	for c.position == len(c.found) {
		if c.complete {
			return indexes.Neighbour{}, false, nil
		}
		if !c.paused {
			c.paused = true
			return indexes.Neighbour{Row: indexes.NoRow, Bound: c.reach}, true, nil
		}
		s := newSearch(c.query, &c.probe)
		if err := c.newPass(c.among, s).run(ctx, 0, c.directory.len()); err != nil {
			return indexes.Neighbour{}, false, err
		}
		c.take(s)
	}
	n := c.found[c.position]
	c.position++
	return indexes.Neighbour{Row: n.Row, Bound: max(n.Bound, c.floor)}, true, nil
}

// Nearest implements indexes.Index.
func (f *File) Nearest(b *bolt.Bucket, target indexes.Target, region indexes.Region) indexes.NearestCursor {
	return &lazyNearest{file: f, bucket: b, target: target, region: region}
}

// lazyNearest searches at its first Next, which has the context. It never gives indexes.NoRow.
type lazyNearest struct {
	file   *File
	bucket *bolt.Bucket
	target indexes.Target
	region indexes.Region
	cursor indexes.NearestCursor
}

func (c *lazyNearest) Next(ctx context.Context) (indexes.Neighbour, bool, error) {
	if c.cursor == nil {
		if err := c.start(ctx); err != nil {
			return indexes.Neighbour{}, false, err
		}
	}
	for {
		if n, ok, err := c.cursor.Next(ctx); !ok || n.Row != indexes.NoRow {
			return n, ok, err
		}
	}
}

func (c *lazyNearest) start(ctx context.Context) (err error) {
	probe, among := indexes.Probe{Ball: indexes.Ball{Target: c.target, Radius: math.Inf(1)}, Count: firstCount}, (*indexes.RowSet)(nil)
	if ball := c.region.Ball; ball != nil && ball.Equal(c.target) {
		probe.Radius, c.region.Ball = ball.Radius, nil
	}
	if c.region != (indexes.Region{}) {
		if among, err = c.file.rowsIn(ctx, c.bucket, c.region); err != nil {
			return err
		}
	}
	cursors, err := c.file.NearestEach(ctx, c.bucket, []indexes.Probe{probe}, among)
	if err == nil {
		c.cursor = cursors[0]
	}
	return err
}
