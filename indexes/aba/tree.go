package aba

import (
	"context"
	"errors"
	"math/bits"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/census"
	"pgmosaic/indexes/internal/damage"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/pointtree"
)

// leastFanout is how many children a node may have, whatever they take.
const leastFanout = 32

// tree is one ABA-tree. Package pointtree searches it.
type tree struct {
	*pointtree.Tree
	threshold int
}

func newTree(number byte, format leaf.Format, o options) *tree {
	return &tree{
		Tree: pointtree.New(number, format, o.pageSize, func(body []byte, scratch *[]byte) (leaf.Leaf, error) {
			return decodeDirectory(body, format.Dims, scratch)
		}),
		threshold: o.threshold,
	}
}

// writer applies one batch of entries to a tree.
type writer struct {
	*pointtree.Writer
	ctx     context.Context
	tree    *tree
	batch   *indexes.Entries
	scratch indexes.Entries // the rows of the leaf at hand
}

// build makes the tree of e. It is what one overfull leaf would split into.
func (t *tree) build(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	w := &writer{Writer: t.Create(b), ctx: ctx, tree: t}
	var top *region
	if len(e.Rows) > 0 {
		top = &region{}
		if err := w.putRows(top, e, partition.Refs(nil, len(e.Rows))); err != nil {
			return err
		}
	}
	if err := w.finish(top); err != nil {
		return err
	}
	return t.Census.Start(b, e)
}

// insert adds e to a tree that is not empty.
func (t *tree) insert(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) (worn bool, err error) {
	return t.apply(ctx, b, e, (*writer).addToLeaf, (*census.Census).Add)
}

func (t *tree) delete(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) (worn bool, err error) {
	return t.apply(ctx, b, e, (*writer).removeFromLeaf, (*census.Census).Remove)
}

// A leafChange applies some of the batch to the leaf at a tip. It may leave the
// tip empty, or make it a region of several leaves.
type leafChange func(w *writer, tip *region, refs []int32) error

// apply reports whether the tree has grown so tall or so sparse that it should
// be built again.
func (t *tree) apply(ctx context.Context, b *bolt.Bucket, e *indexes.Entries,
	change leafChange, count func(*census.Census, *bolt.Bucket, *indexes.Entries) error,
) (worn bool, err error) {
	opened, err := t.Open(b)
	if err != nil {
		return false, err
	}
	w, top := &writer{Writer: opened, ctx: ctx, tree: t, batch: e}, &region{}
	top.Node = w.Root
	if err := w.descend(top, w.Height, partition.Refs(nil, len(e.Rows)), change); err != nil {
		return false, err
	}
	if err := w.finish(top.pruned()); err != nil {
		return false, err
	}
	c, err := t.Census.Load(b)
	if err == nil {
		err = count(c, b, e)
	}
	if err != nil {
		return false, err
	}
	tall := w.Height > 2+bits.Len(uint(w.Leaves))/2
	sparse := w.Leaves > 1 && c.Rows < int64(w.Leaves)*int64(t.Capacity)/4
	return tall || sparse || c.Shrunk(), nil
}

// descend changes the node at a tip, and writes it only if a child's box changed.
func (w *writer) descend(tip *region, level int, refs []int32, change leafChange) error {
	if w.ctx.Err() != nil {
		return context.Cause(w.ctx)
	}
	if level == 0 {
		return change(w, tip, refs)
	}
	if _, err := w.Body(w.Bucket, tip.Node, level); err != nil {
		return err
	}
	r, err := w.tree.loadRegion(w.Bucket, tip.Node)
	if err != nil {
		return err
	}
	changed := false
	points := partition.Points{Coords: w.batch.Lo, Dims: w.Format.Dims}
	err = r.route(points, w.batch.Rows, refs, func(child *region, refs []int32) error {
		before := child.Box
		err := w.descend(child, level-1, refs, change)
		changed = changed || child.Node == 0 || !sameBox(before, child.Box)
		return err
	})
	if err != nil || !changed {
		return err
	}
	if r = r.pruned(); r == nil {
		return w.drop(tip, level)
	}
	return w.putInner(tip, r, level)
}

func sameBox(a, b indexes.Box) bool { return slices.Equal(a.Lo, b.Lo) && slices.Equal(a.Hi, b.Hi) }

func (w *writer) drop(tip *region, level int) error {
	n := tip.Node
	tip.Node = 0
	return w.Drop(n, level)
}

func (w *writer) loadLeaf(tip *region) error {
	w.Format.Reset(&w.scratch)
	return w.Load(w.Bucket, tip.Node, &w.scratch)
}

func (w *writer) addToLeaf(tip *region, refs []int32) error {
	if err := w.loadLeaf(tip); err != nil {
		return err
	}
	w.Format.Copy(&w.scratch, w.batch, refs...)
	return w.putRows(tip, &w.scratch, partition.Refs(nil, len(w.scratch.Rows)))
}

func (w *writer) removeFromLeaf(tip *region, refs []int32) error {
	if err := w.loadLeaf(tip); err != nil {
		return err
	}
	kept := partition.Without(w.scratch.Rows, partition.RowSet(w.batch.Rows, refs))
	switch {
	case len(kept) != len(w.scratch.Rows)-len(refs):
		return damage.Errorf("index leaf %d lacks a row that is being deleted", tip.Node)
	case len(kept) == 0:
		return w.drop(tip, 0)
	}
	return w.putRows(tip, &w.scratch, kept)
}

// putRows writes rows as the leaf at a tip, or as many leaves as they need.
func (w *writer) putRows(tip *region, e *indexes.Entries, refs []int32) error {
	s := splitter{points: partition.Points{Coords: e.Lo, Dims: w.Format.Dims}, rows: e.Rows, capacity: w.Capacity}
	if err := s.split(w.ctx, tip, refs, make([]float64, len(refs))); err != nil {
		return err
	}
	var drafts []*pointtree.Draft
	for _, leaf := range tip.appendTips(nil) {
		drafts = append(drafts, &leaf.Draft)
	}
	return w.PutLeaves(w.ctx, e, drafts...)
}

// putInner writes r as the inner node at a tip, or as many nodes as it needs.
func (w *writer) putInner(tip, r *region, level int) error {
	children := r.appendTips(nil)
	n, frame := len(children), boundsOf(children)
	fits := func(bits int) bool { return n <= leastFanout || directorySize(n, w.Format.Dims, bits) <= w.InnerSize }
	if fits(1) {
		if bits := allocateBits(frame, children, w.tree.threshold); fits(bits) {
			if tip.Box = frame; tip.Node == 0 {
				tip.Node = w.NewNode(level)
			}
			return errors.Join(
				w.PutInner(tip.Node, level, encodeDirectory(frame, children, bits)),
				w.Bucket.PutPage(w.Companion(tip.Node), appendRegion(nil, r)))
		}
	}
	// A far larger node is fresh from a bulk write, which cut it evenly.
	if n <= 2*leastFanout || fits(1) {
		r = splitInner(r, frame)
	}
	below := &region{}
	below.Node = tip.Node
	*tip = region{cut: r.cut, below: below, above: &region{}}
	if err := w.putInner(tip.below, r.below, level); err != nil {
		return err
	}
	return w.putInner(tip.above, r.above, level)
}

// finish puts one root over the nodes of top, which are at the level Height.
func (w *writer) finish(top *region) error {
	if top == nil {
		w.Root, w.Height = 0, 0
		return w.Save()
	}
	for w.Height == 0 || !top.isTip() {
		above := &region{}
		w.Height++
		if err := w.putInner(above, top, w.Height); err != nil {
			return err
		}
		top = above
	}
	w.Root = top.Node
	return w.Save()
}
