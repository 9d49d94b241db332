package rstar

import (
	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/summary"
	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sys/parallel"
)

// finish stores every node that changed, and the header.
func (w *writer) finish() error {
	if w.root != nil {
		if err := w.storeLeaves(w.root); err != nil {
			return err
		}
		if err := w.storeBranches(w.root); err != nil {
			return err
		}
	}
	for _, page := range w.freed {
		if err := w.bucket.DeletePage(page); err != nil {
			return err
		}
	}
	return w.bucket.PutPage(headerPage, w.encodeHeader(w.counters, w.scale, w.root))
}

func (w *writer) allocate(n *node) (err error) {
	if n.page != 0 {
		return nil
	}
	w.counters.add(n.level, 1)
	if len(w.freed) > 0 {
		n.page, w.freed = w.freed[0], w.freed[1:]
		return nil
	}
	n.page, err = w.bucket.NewPage()
	return err
}

func appendDirtyLeaves(leaves, nodes []*node) []*node {
	for _, n := range nodes {
		switch {
		case !n.dirty:
		case n.level == 0:
			leaves = append(leaves, n)
		default:
			leaves = appendDirtyLeaves(leaves, n.children)
		}
	}
	return leaves
}

// storeLeaves stores and closes the leaves that changed beneath nodes.
func (w *writer) storeLeaves(nodes ...*node) error {
	const leavesPerTask = 16
	leaves := appendDirtyLeaves(nil, nodes)
	for _, n := range leaves {
		if err := w.allocate(n); err != nil {
			return err
		}
	}
	return parallel.Each(w.ctx, ceilDiv(len(leaves), leavesPerTask), func(worker, task int) error {
		for _, n := range leaves[task*leavesPerTask : min((task+1)*leavesPerTask, len(leaves))] {
			if err := w.storeLeaf(n, &w.encoded[worker]); err != nil {
				return err
			}
		}
		return nil
	})
}

// leafBuffers are one worker's scratch space.
type leafBuffers struct{ rows, joined []byte }

func (w *writer) storeLeaf(n *node, b *leafBuffers) error {
	if b.rows = w.format.Append(append(b.rows[:0], 0), &w.rows, n.rows); n.open {
		return w.putLeaf(n, b.rows)
	}
	added, err := w.format.Read(b.rows[levelSize:])
	if err != nil {
		return err
	}
	w.bucketMu.Lock()
	stored, err := w.peek(n)
	w.bucketMu.Unlock()
	if err != nil {
		return err
	}
	b.joined = w.format.Join(append(b.joined[:0], 0), leaf.Run{Leaf: &stored, To: stored.Len()}, leaf.Run{Leaf: &added, To: added.Len()})
	return w.putLeaf(n, b.joined)
}

// putLeaf stores the page of a leaf, and closes it.
func (w *writer) putLeaf(n *node, page []byte) error {
	l, err := w.format.Read(page[levelSize:])
	if err != nil {
		return err
	}
	n.count, n.summaries, n.rows, n.open, n.dirty = int64(l.Len()), w.summarizeLeaf(&l), nil, false, false
	sealed := bolt.Seal(n.page, page)
	w.bucketMu.Lock()
	defer w.bucketMu.Unlock()
	return w.bucket.PutSealed(sealed)
}

func (w *writer) storeBranches(n *node) error {
	if !n.dirty {
		return nil
	}
	for _, child := range n.children {
		if err := w.storeBranches(child); err != nil {
			return err
		}
	}
	if err := w.allocate(n); err != nil {
		return err
	}
	n.summaries, n.dirty = w.summarizeBranch(n.children), false
	page := make([]byte, 0, levelSize+countSize+len(n.children)*w.entrySize())
	return w.bucket.PutPage(n.page, w.appendBranch(page, n.level, n.children))
}

func (t *Tree) summarizeLeaf(l *leaf.Leaf) []indexes.Summary {
	summaries := make([]indexes.Summary, len(t.kinds))
	var mask kernel.Mask
	for m, kind := range t.kinds {
		present, values := l.Measure(m)
		mask = mask.Filled(l.Len())
		summary.Of(&summaries[m], kind, summary.All, values, summary.WithoutNulls(mask, mask, present))
	}
	return summaries
}

func (t *Tree) summarizeBranch(children []*node) []indexes.Summary {
	summaries := make([]indexes.Summary, len(t.kinds))
	for _, child := range children {
		for m, kind := range t.kinds {
			summary.Merge(&summaries[m], kind, &child.summaries[m])
		}
	}
	return summaries
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
