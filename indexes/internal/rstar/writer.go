package rstar

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/internal/sys/parallel"
)

// writer is one Build, Insert, Delete or Update.
type writer struct {
	*Tree
	ctx    context.Context
	bucket *bolt.Bucket

	root     *node // nil for no rows
	counters counters
	scale    scale
	freed    []bolt.PageID // to be used again, or else deleted

	// rows holds the rows to insert and those of every open leaf. Nodes refer to them
	// by position, so moving a row copies nothing.
	rows indexes.Entries

	// Subtrees and rows that wait to be reinserted.
	orphans    []*node
	orphanRows []int32

	keys    []float64 // scratch for partitioning
	scratch indexes.Box

	bucketMu sync.Mutex    // guards the bucket while leaves are stored
	encoded  []leafBuffers // for each worker
}

func (t *Tree) newWriter(ctx context.Context, b *bolt.Bucket) *writer {
	w := &writer{Tree: t, ctx: ctx, bucket: b, scale: make(scale, t.format.Dims), scratch: partition.EmptyBox(t.format.Dims)}
	w.encoded = make([]leafBuffers, parallel.Workers())
	t.format.Reset(&w.rows)
	return w
}

func (t *Tree) openWriter(ctx context.Context, b *bolt.Bucket) (*writer, error) {
	h, err := t.readHeader(b)
	if err != nil {
		return nil, err
	}
	w := t.newWriter(ctx, b)
	w.counters, w.scale = h.counters, h.appendScale(w.scale[:0])
	if h.top.Len() > 0 {
		w.root = t.entriesOf(&h.top)[0]
	}
	return w, nil
}

// Build implements indexes.Index.
func (t *Tree) Build(ctx context.Context, b *bolt.Bucket, entries *indexes.Entries) error {
	return t.newWriter(ctx, b).write(entries)
}

// Insert implements indexes.Index.
func (t *Tree) Insert(ctx context.Context, b *bolt.Bucket, entries *indexes.Entries) error {
	if len(entries.Rows) == 0 {
		return nil
	}
	if done, err := t.writeSingle(ctx, b, entries, (*singleWrite).insert); done || err != nil {
		return err
	}
	w, err := t.openWriter(ctx, b)
	if err != nil {
		return err
	}
	return w.write(entries)
}

// maxBatch leaves half of the int32 positions for stored rows.
const maxBatch = math.MaxInt32 / 2

func (w *writer) write(entries *indexes.Entries) error {
	if len(entries.Rows) > maxBatch {
		return fmt.Errorf("an R-tree takes at most %d rows at once", maxBatch)
	}
	batch, err := partition.AllRefs(w.ctx, len(entries.Rows))
	if err != nil {
		return err
	}
	if w.root == nil {
		if w.keys, err = indexes.Scratch[float64](w.ctx, len(batch)); err != nil {
			return err
		}
		w.rows = *entries // no leaf will be opened, so nothing is appended to them
	} else {
		w.format.Grow(&w.rows, len(batch))
		w.format.Copy(&w.rows, entries, batch...)
	}
	if err := w.rescale(batch); err != nil {
		return err
	}
	if err := w.add(batch); err != nil {
		return err
	}
	return w.finish()
}

func (w *writer) cancelled() error {
	if w.ctx.Err() != nil {
		return context.Cause(w.ctx)
	}
	return nil
}

// keysOf returns the keys of entries, ready to be partitioned.
func (w *writer) keysOf(entries *indexes.Entries) partition.Points {
	keys := partition.Points{Coords: entries.Lo, Dims: w.format.Dims, Weights: w.scale}
	if w.format.Rectangles {
		keys.Upper = entries.Hi
	}
	return keys
}

// open reads the entries of n, unless they are in memory.
func (w *writer) open(n *node) error {
	if n.open {
		return nil
	}
	if n.level == 0 {
		l, err := w.peek(n)
		if err == nil {
			w.decode(n, &l)
		}
		return err
	}
	branch, err := w.readBranch(w.bucket, n.page, n.level)
	if err != nil {
		return err
	}
	n.children, n.open = w.entriesOf(&branch), true
	left := n.count
	for _, child := range n.children {
		if left -= child.count; child.count < 1 || left < 0 {
			return errWrongCount(n)
		}
	}
	if left != 0 {
		return errWrongCount(n)
	}
	return w.cancelled()
}

// peek reads a closed leaf in place.
func (w *writer) peek(n *node) (leaf.Leaf, error) {
	l, err := w.readLeaf(w.bucket, n.page)
	if err == nil && (int64(l.Len()+len(n.rows)) != n.count || l.Len() > w.leaves.max) {
		err = errWrongCount(n)
	}
	return l, cmp.Or(err, w.cancelled())
}

func errWrongCount(n *node) error {
	return corrupt.Errorf("page %d of an R-tree does not hold the %d rows that its parent counts", n.page, n.count)
}

func (w *writer) decode(n *node, l *leaf.Leaf) {
	first := int32(len(w.rows.Rows))
	w.format.Grow(&w.rows, l.Len())
	w.format.Decode(&w.rows, l)
	rows := make([]int32, l.Len(), w.leaves.max+1)
	for i := range rows {
		rows[i] = first + int32(i)
	}
	n.rows, n.open = append(rows, n.rows...), true
}

// refit computes the box and the count of an open node whose entries changed.
func (w *writer) refit(n *node) *node {
	n.dirty = true
	empty(n.box)
	w.keysOf(&w.rows).Extend(n.box, n.rows...)
	n.count = int64(len(n.rows))
	for _, child := range n.children {
		partition.Enclose(n.box, child.box)
		n.count += child.count
	}
	return n
}

func (w *writer) newBranch(children ...*node) *node {
	n := w.newNode(children[0].level + 1)
	n.children = children
	return w.refit(n)
}

// release gives up the page of a node that leaves the tree.
func (w *writer) release(n *node) {
	if n.page != 0 {
		w.freed = append(w.freed, n.page)
		w.counters.add(n.level, -1)
		n.page = 0
	}
}

// dismantle releases all of a subtree, and appends its rows.
func (w *writer) dismantle(rows []int32, n *node) (_ []int32, err error) {
	if err := w.open(n); err != nil {
		return nil, err
	}
	w.release(n)
	for _, child := range n.children {
		if rows, err = w.dismantle(rows, child); err != nil {
			return nil, err
		}
	}
	return append(rows, n.rows...), nil
}
