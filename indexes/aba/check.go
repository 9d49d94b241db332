package aba

import (
	"bytes"
	"context"
	"errors"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/damage"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/pointtree"
)

// check adds to the invariants of package pointtree that
//
//   - every key is in the leaf to which the cuts lead it, so regions never overlap;
//   - the box at each tip is the least that holds the keys below;
//   - each inner node is its tips' boxes, in the bits that the threshold asks for.
func (t *tree) check(ctx context.Context, b *bolt.Bucket, visit func(indexes.RowID)) error {
	if err := t.Check(ctx, b, visit); err != nil {
		return err
	}
	opened, err := t.Open(b)
	if err != nil || opened.Root == 0 {
		return err
	}
	_, err = (&checker{ctx: ctx, tree: t, bucket: b}).node(opened.Root, opened.Height)
	return err
}

type checker struct {
	ctx    context.Context
	tree   *tree
	bucket *bolt.Bucket
	path   []turn // from the root to the node at hand
	rows   indexes.Entries
}

type turn struct {
	cut
	below bool
}

func (c *checker) node(n pointtree.Node, level int) (indexes.Box, error) {
	if c.ctx.Err() != nil {
		return indexes.Box{}, context.Cause(c.ctx)
	}
	if level == 0 {
		return c.leaf(n)
	}
	body, bodyErr := c.tree.Body(c.bucket, n, level)
	r, err := c.tree.loadRegion(c.bucket, n)
	if err := errors.Join(bodyErr, err); err != nil {
		return indexes.Box{}, err
	}
	children := r.appendTips(nil)
	frame := boundsOf(children)
	if !bytes.Equal(body, encodeDirectory(frame, children, allocateBits(frame, children, c.tree.threshold))) {
		return indexes.Box{}, damage.Errorf("index node %d does not match its children's boxes", n)
	}
	return frame, c.region(r, level-1)
}

func (c *checker) region(r *region, level int) error {
	if r.isTip() {
		box, err := c.node(r.Node, level)
		if err == nil && !sameBox(box, r.Box) {
			err = damage.Errorf("the box of index node %d is not that of its keys", r.Node)
		}
		return err
	}
	c.path = append(c.path, turn{r.cut, true})
	if err := c.region(r.below, level); err != nil {
		return err
	}
	c.path[len(c.path)-1].below = false
	err := c.region(r.above, level)
	c.path = c.path[:len(c.path)-1]
	return err
}

func (c *checker) leaf(n pointtree.Node) (indexes.Box, error) {
	c.tree.Format.Reset(&c.rows)
	if err := c.tree.Load(c.bucket, n, &c.rows); err != nil {
		return indexes.Box{}, err
	}
	points := partition.Points{Coords: c.rows.Lo, Dims: c.tree.Format.Dims}
	for i, row := range c.rows.Rows {
		for _, t := range c.path {
			if below := t.compare(points.At(int32(i))[t.dim], row) < 0; below != t.below {
				return indexes.Box{}, damage.Errorf("row %d is outside the region of index leaf %d", row, n)
			}
		}
	}
	return points.Bounds(partition.Refs(nil, len(c.rows.Rows))), nil
}
