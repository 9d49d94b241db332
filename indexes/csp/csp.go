package csp

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/option"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/pointtree"
	"pgmosaic/indexes/internal/statistics"
)

// Family is cyclic sliced packing.
var Family = indexes.Family{Name: "csp", New: newIndex}

// The index is repacked once 1/repackAfter of its rows have changed. A box query
// reads about that fraction of the packed slabs.
const repackAfter = 16

// index gets its searches, estimates and Check from its tree.
type index struct {
	*pointtree.Tree
	boxes leaf.Format // of the directory
}

func newIndex(spec indexes.Spec) (indexes.Index, error) {
	var pageSize int
	if err := option.Parse(spec.Options, option.PageSize(&pageSize)); err != nil {
		return nil, err
	}
	x := &index{boxes: leaf.Format{Dims: spec.Dims, Rectangles: true, Float32: spec.Float32}}
	x.Tree = pointtree.New(0, leaf.FormatOf(spec), pageSize, func(body []byte, _ *[]byte) (leaf.Leaf, error) {
		return x.boxes.Read(body)
	})
	return x, nil
}

func (x *index) Build(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	d := &directory{Writer: x.Create(b), boxes: x.boxes}
	if len(e.Rows) > 0 {
		if err := d.appendSlabs(ctx, e, 0); err != nil {
			return err
		}
	}
	if err := d.Save(); err != nil {
		return err
	}
	return x.Statistics.Init(b, e)
}

func (x *index) stale(c *statistics.Stats, changes int) bool {
	return c.Changes+int64(changes) > max(c.Built/repackAfter, int64(x.Capacity))
}

func (x *index) repack(ctx context.Context, b *bolt.Bucket, more *indexes.Entries) error {
	all, err := x.Drain(ctx, b, more)
	if err != nil {
		return err
	}
	return x.Build(ctx, b, all)
}

func (x *index) Insert(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	c, err := x.Statistics.Load(b)
	if err != nil || len(e.Rows) == 0 {
		return err
	}
	if c.Rows == 0 || x.stale(c, len(e.Rows)) {
		return x.repack(ctx, b, e)
	}
	d, last, err := x.openEnd(b)
	if err != nil {
		return err
	}
	var rows indexes.Entries
	if err := x.Load(b, last, &rows); err != nil {
		return err
	}
	rows.Rows, rows.Lo = append(rows.Rows, e.Rows...), append(rows.Lo, e.Lo...)
	if err := d.appendSlabs(ctx, &rows, last); err != nil {
		return err
	}
	if err := d.Save(); err != nil {
		return err
	}
	return c.Add(b, e)
}

func (x *index) Delete(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	c, err := x.Statistics.Load(b)
	if err != nil || len(e.Rows) == 0 {
		return err
	}
	w, err := x.Open(b)
	if err != nil {
		return err
	}
	slabs, err := x.slabsHolding(ctx, w, e)
	if err != nil {
		return err
	}
	gone, removed := partition.RowSet(e.Rows, partition.Refs(nil, len(e.Rows))), 0
	for _, n := range slabs {
		count, err := x.removeFrom(ctx, w, n, gone)
		if err != nil {
			return err
		}
		removed += count
	}
	switch {
	case removed != len(e.Rows):
		return corrupt.Errorf("an index holds %d of the %d rows that are being deleted", removed, len(e.Rows))
	case x.stale(c, removed):
		return x.repack(ctx, b, &indexes.Entries{})
	}
	return c.Remove(b, e)
}

// slabsHolding returns the slabs whose boxes contain the entries, or all slabs if
// searching for those would take longer than reading them all.
func (x *index) slabsHolding(ctx context.Context, w *pointtree.Writer, e *indexes.Entries) (slabs []pointtree.Node, err error) {
	regions := []indexes.Region{{}}
	if len(e.Rows) < w.Leaves {
		regions = regions[:0]
		for point := range slices.Chunk(e.Lo, x.Format.Dims) {
			regions = append(regions, indexes.Region{Box: &indexes.Box{Lo: point, Hi: point}})
		}
	}
	seen := map[pointtree.Node]bool{}
	for _, region := range regions {
		err := x.EachLeaf(ctx, w.Bucket, region, func(n pointtree.Node) error {
			if !seen[n] {
				seen[n], slabs = true, append(slabs, n)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return slabs, nil
}

// removeFrom deletes rows from a slab. It does not shrink the slab's box in the directory.
func (x *index) removeFrom(ctx context.Context, w *pointtree.Writer, n pointtree.Node, gone map[indexes.RowID]bool) (removed int, err error) {
	l, err := x.Leaf(w.Bucket, n)
	if err != nil {
		return 0, err
	}
	for i := range l.Len() {
		if gone[l.Row(i)] {
			removed++
		}
	}
	if removed == 0 {
		return 0, context.Cause(ctx)
	}
	var rows indexes.Entries
	if err := x.Format.DecodeFinite(&rows, &l); err != nil {
		return 0, err
	}
	return removed, w.PutLeaves(ctx, &rows, &pointtree.PendingLeaf{Node: n, Picks: partition.Without(rows.Rows, gone)})
}
