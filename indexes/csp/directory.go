package csp

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/pointtree"
)

// The directory has two levels: pages that list slabs, and a root of any size
// that lists those pages. The body of each is a leaf of rectangles, with the
// numbers of nodes in place of rows.
const (
	listLevel = 1
	rootLevel = 2
	minFanout = 32
)

// directory appends to the list of slabs.
type directory struct {
	*pointtree.Writer
	boxes leaf.Format

	lists    indexes.Entries // the root, without the last page of slabs
	last     indexes.Entries // that page
	lastNode pointtree.Node  // its number, or 0
}

// openEnd takes the last slab out of the directory, and returns it.
func (x *index) openEnd(b *bolt.Bucket) (*directory, pointtree.Node, error) {
	w, err := x.Open(b)
	if err != nil {
		return nil, 0, err
	}
	d := &directory{Writer: w, boxes: x.boxes}
	if d.lastNode, err = d.takeLast(&d.lists, w.Root, rootLevel); err != nil {
		return nil, 0, err
	}
	last, err := d.takeLast(&d.last, d.lastNode, listLevel)
	return d, last, err
}

// takeLast returns the last child of a node, and reads the others into dst.
func (d *directory) takeLast(dst *indexes.Entries, n pointtree.Node, level int) (pointtree.Node, error) {
	children, err := d.Children(d.Bucket, n, level, nil)
	if err != nil {
		return 0, err
	}
	last := children.Len() - 1
	if last < 0 {
		return 0, corrupt.Errorf("index node %d has no children", n)
	}
	d.boxes.Decode(dst, &children)
	d.boxes.Truncate(dst, last)
	return pointtree.Node(children.Row(last)), nil
}

func appendChild(e *indexes.Entries, n pointtree.Node, box indexes.Box) {
	e.Rows, e.Lo, e.Hi = append(e.Rows, indexes.RowID(n)), append(e.Lo, box.Lo...), append(e.Hi, box.Hi...)
}

// appendSlabs packs e at the end of the directory. The first slab reuses the node
// number first, unless that is 0.
func (d *directory) appendSlabs(ctx context.Context, e *indexes.Entries, first pointtree.Node) error {
	slabs, err := peel(ctx, partition.Points{Coords: e.Lo, Dims: d.Format.Dims}, d.Capacity)
	if err != nil {
		return err
	}
	slabs[0].Node = first
	pending := make([]*pointtree.PendingLeaf, len(slabs))
	for i := range slabs {
		pending[i] = &slabs[i].PendingLeaf
	}
	if err := d.PutLeaves(ctx, e, pending...); err != nil {
		return err
	}
	for _, p := range pending {
		appendChild(&d.last, p.Node, p.Box)
	}
	return d.putLists()
}

func (d *directory) putLists() error {
	los := partition.Points{Coords: d.last.Lo, Dims: d.Format.Dims}
	his := partition.Points{Coords: d.last.Hi, Dims: d.Format.Dims}
	n := d.lastNode
	for picks := range slices.Chunk(partition.Refs(nil, len(d.last.Rows)), max(d.boxes.Capacity(d.InnerSize), minFanout)) {
		if n == 0 {
			n = d.NewNode(listLevel)
		}
		if err := d.PutInner(n, listLevel, d.boxes.Append(nil, &d.last, picks)); err != nil {
			return err
		}
		appendChild(&d.lists, n, indexes.Box{Lo: los.Bounds(picks).Lo, Hi: his.Bounds(picks).Hi})
		n = 0
	}
	if d.Root == 0 {
		d.Root, d.Height = d.NewNode(rootLevel), rootLevel
	}
	return d.PutInner(d.Root, rootLevel, d.boxes.Append(nil, &d.lists, partition.Refs(nil, len(d.lists.Rows))))
}
