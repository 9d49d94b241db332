package aba

import (
	"context"
	"errors"
	"math/bits"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/pointtree"
	"pgmosaic/indexes/internal/statistics"
)

// minFanout is how many children a node may always have, even beyond its page size.
const minFanout = 32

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

// build bulk-loads e, by splitting it as if it were one overfull leaf.
func (t *tree) build(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) error {
	w := &writer{Writer: t.Create(b), ctx: ctx, tree: t}
	var top *region
	if len(e.Rows) > 0 {
		refs, err := partition.AllRefs(ctx, len(e.Rows))
		if err != nil {
			return err
		}
		top = &region{}
		if err := w.putRows(top, e, refs); err != nil {
			return err
		}
	}
	if err := w.finish(top); err != nil {
		return err
	}
	return t.Statistics.Init(b, e)
}

// insert adds e to a tree that is not empty.
func (t *tree) insert(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) (needsRebuild bool, err error) {
	return t.apply(ctx, b, e, (*writer).addToLeaf, (*statistics.Stats).Add)
}

func (t *tree) delete(ctx context.Context, b *bolt.Bucket, e *indexes.Entries) (needsRebuild bool, err error) {
	return t.apply(ctx, b, e, (*writer).removeFromLeaf, (*statistics.Stats).Remove)
}

// A leafChange applies some of the batch to the leaf at a terminal. It may leave the
// terminal empty, or make it a region of several leaves.
type leafChange func(w *writer, terminal *region, refs []int32) error

// apply reports whether the tree has grown so tall or so sparse that it should
// be built again.
func (t *tree) apply(ctx context.Context, b *bolt.Bucket, e *indexes.Entries,
	change leafChange, count func(*statistics.Stats, *bolt.Bucket, *indexes.Entries) error,
) (needsRebuild bool, err error) {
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
	c, err := t.Statistics.Load(b)
	if err == nil {
		err = count(c, b, e)
	}
	if err != nil {
		return false, err
	}
	tall := w.Height > 2+bits.Len(uint(w.Leaves))/2
	sparse := w.Leaves > 1 && c.Rows < int64(w.Leaves)*int64(t.Capacity)/4
	return tall || sparse || c.SampleTooSmall(), nil
}

// descend changes the node at a terminal, and writes it only if a child's box changed.
func (w *writer) descend(terminal *region, level int, refs []int32, change leafChange) error {
	if w.ctx.Err() != nil {
		return context.Cause(w.ctx)
	}
	if level == 0 {
		return change(w, terminal, refs)
	}
	if _, err := w.Body(w.Bucket, terminal.Node, level); err != nil {
		return err
	}
	r, err := w.tree.loadRegion(w.Bucket, terminal.Node)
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
		return w.drop(terminal, level)
	}
	return w.putInner(terminal, r, level)
}

func sameBox(a, b indexes.Box) bool { return slices.Equal(a.Lo, b.Lo) && slices.Equal(a.Hi, b.Hi) }

func (w *writer) drop(terminal *region, level int) error {
	n := terminal.Node
	terminal.Node = 0
	return w.Drop(n, level)
}

func (w *writer) loadLeaf(terminal *region) error {
	w.Format.Reset(&w.scratch)
	return w.Load(w.Bucket, terminal.Node, &w.scratch)
}

func (w *writer) addToLeaf(terminal *region, refs []int32) error {
	if err := w.loadLeaf(terminal); err != nil {
		return err
	}
	w.Format.Copy(&w.scratch, w.batch, refs...)
	return w.putRows(terminal, &w.scratch, partition.Refs(nil, len(w.scratch.Rows)))
}

func (w *writer) removeFromLeaf(terminal *region, refs []int32) error {
	if err := w.loadLeaf(terminal); err != nil {
		return err
	}
	kept := partition.Without(w.scratch.Rows, partition.RowSet(w.batch.Rows, refs))
	switch {
	case len(kept) != len(w.scratch.Rows)-len(refs):
		return corrupt.Errorf("index leaf %d lacks a row that is being deleted", terminal.Node)
	case len(kept) == 0:
		return w.drop(terminal, 0)
	}
	return w.putRows(terminal, &w.scratch, kept)
}

// putRows writes rows as the leaf at a terminal, or as many leaves as they need.
func (w *writer) putRows(terminal *region, e *indexes.Entries, refs []int32) error {
	s := splitter{points: partition.Points{Coords: e.Lo, Dims: w.Format.Dims}, rows: e.Rows, capacity: w.Capacity}
	keys, err := indexes.Scratch[float64](w.ctx, len(refs))
	if err != nil {
		return err
	}
	if err := s.split(w.ctx, terminal, refs, keys); err != nil {
		return err
	}
	var pending []*pointtree.PendingLeaf
	for _, leaf := range terminal.appendTerminals(nil) {
		pending = append(pending, &leaf.PendingLeaf)
	}
	return w.PutLeaves(w.ctx, e, pending...)
}

// putInner writes r as the inner node at a terminal, or as many nodes as it needs.
func (w *writer) putInner(terminal, r *region, level int) error {
	children := r.appendTerminals(nil)
	n, frame := len(children), boundsOf(children)
	fits := func(bits int) bool { return n <= minFanout || directorySize(n, w.Format.Dims, bits) <= w.InnerSize }
	if fits(1) {
		if bits := allocateBits(frame, children, w.tree.threshold); fits(bits) {
			if terminal.Box = frame; terminal.Node == 0 {
				terminal.Node = w.NewNode(level)
			}
			return errors.Join(
				w.PutInner(terminal.Node, level, encodeDirectory(frame, children, bits)),
				w.Bucket.PutPage(w.AuxPage(terminal.Node), appendRegion(nil, r)))
		}
	}
	// A far larger node comes from a bulk write, so its top cut is already even.
	if n <= 2*minFanout || fits(1) {
		r = splitInner(r, frame)
	}
	below := &region{}
	below.Node = terminal.Node
	*terminal = region{cut: r.cut, below: below, above: &region{}}
	if err := w.putInner(terminal.below, r.below, level); err != nil {
		return err
	}
	return w.putInner(terminal.above, r.above, level)
}

// finish puts one root over the nodes of top, which are at the level Height.
func (w *writer) finish(top *region) error {
	if top == nil {
		w.Root, w.Height = 0, 0
		return w.Save()
	}
	for w.Height == 0 || !top.isTerminal() {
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
