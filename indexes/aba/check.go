package aba

import (
	"bytes"
	"context"
	"errors"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/pointtree"
)

// check verifies the invariants of package pointtree, and that
//
//   - every key is in the leaf that the cuts route it to, so regions never overlap;
//   - each child's box is the minimum bounding box of its keys;
//   - each inner node encodes those boxes, in the bits that the threshold requires.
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
	path   []pathStep // from the root to the node at hand
	rows   indexes.Entries
}

type pathStep struct {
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
	children := r.appendTerminals(nil)
	frame := boundsOf(children)
	if !bytes.Equal(body, encodeDirectory(frame, children, allocateBits(frame, children, c.tree.threshold))) {
		return indexes.Box{}, corrupt.Errorf("index node %d does not match its children's boxes", n)
	}
	return frame, c.region(r, level-1)
}

func (c *checker) region(r *region, level int) error {
	if r.isTerminal() {
		box, err := c.node(r.Node, level)
		if err == nil && !sameBox(box, r.Box) {
			err = corrupt.Errorf("the box of index node %d is not that of its keys", r.Node)
		}
		return err
	}
	c.path = append(c.path, pathStep{r.cut, true})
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
				return indexes.Box{}, corrupt.Errorf("row %d is outside the region of index leaf %d", row, n)
			}
		}
	}
	return points.Bounds(partition.Refs(nil, len(c.rows.Rows))), nil
}
