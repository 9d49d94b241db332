package rstar

import (
	"context"
	"encoding/binary"
	"slices"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/summary"
	"pgmosaic/indexes/kernel"
)

// Most small commits add or remove one row, and change no box. Such a write opens no nodes: it
// rewrites the leaf, and patches one entry's count and summaries in each page above it. The result
// is what the writer would store.

// singleWrite is such a write. It is used again, with its buffers.
type singleWrite struct {
	*Tree
	bucket *bolt.Bucket
	key    indexes.Box
	path   []pathStep // from the header down to the leaf's parent

	scale      scale
	box        indexes.Box
	added, out []byte
}

type pathStep struct {
	Branch
	id    bolt.PageID
	page  []byte // which ends with the branch
	entry int
}

type singleMethod func(*singleWrite, *header, *indexes.Entries) (done bool, err error)

var singleWrites = sync.Pool{New: func() any { return new(singleWrite) }}

// writeSingle calls write if there is one row and the tree has some. It reports whether that has done the work.
func (t *Tree) writeSingle(ctx context.Context, b *bolt.Bucket, e *indexes.Entries, write singleMethod) (done bool, err error) {
	if len(e.Rows) != 1 || ctx.Err() != nil {
		return false, nil
	}
	page, err := b.Page(headerPage)
	if err != nil {
		return false, err
	}
	h, err := t.parseHeader(page)
	if err != nil || h.rows() == 0 {
		return false, err
	}
	w := singleWrites.Get().(*singleWrite)
	defer w.recycle()
	dims := t.format.Dims
	if w.Tree, w.bucket, w.key = t, b, (indexes.Box{Lo: e.Lo[:dims], Hi: e.Lo[:dims]}); t.format.Rectangles {
		w.key.Hi = e.Hi[:dims]
	}
	w.path = append(w.path, pathStep{Branch: h.top, id: headerPage, page: page})
	return write(w, &h, e)
}

func (w *singleWrite) recycle() {
	clear(w.path[:cap(w.path)])
	w.Tree, w.bucket, w.key, w.path = nil, nil, indexes.Box{}, w.path[:0]
	singleWrites.Put(w)
}

func (w *singleWrite) last() *pathStep { return &w.path[len(w.path)-1] }

// holders yields each entry of the last step whose box contains the key, and leaves that box in w.box.
func (w *singleWrite) holders(yield func(entry int) bool) {
	branch := w.last().Branch
	var buffer [2]uint64
	mask := kernel.Mask(buffer[:]).Filled(branch.Len())
	kernel.KeepOverlapping(mask, branch.Lo, branch.Hi, w.key.Hi, w.key.Lo)
	for i := range mask.All() {
		w.box.Lo, w.box.Hi = w.box.Lo[:0], w.box.Hi[:0]
		for dim := range w.format.Dims {
			w.box.Lo, w.box.Hi = append(w.box.Lo, branch.Lo.At(dim, i)), append(w.box.Hi, branch.Hi.At(dim, i))
		}
		if contains(w.box, w.key) && !yield(i) {
			return
		}
	}
}

// descend adds the branch that the last step's entry points to.
func (w *singleWrite) descend() (err error) {
	parent := w.last()
	next := pathStep{id: parent.Child(parent.entry)}
	if next.page, err = readNode(w.bucket, next.id, parent.Level-1); err != nil {
		return err
	}
	next.Branch, err = w.viewBranch(next.page)
	w.path = append(w.path, next)
	return err
}

// leaf reads the leaf that the last step's entry points to.
func (w *singleWrite) leaf() (leaf.Leaf, error) {
	parent := w.last()
	l, err := w.readLeaf(w.bucket, parent.Child(parent.entry))
	if err == nil && int64(l.Len()) != parent.Count(parent.entry) {
		err = errWrongCount(&node{page: parent.Child(parent.entry), count: parent.Count(parent.entry)})
	}
	return l, err
}

func (w *singleWrite) insert(h *header, e *indexes.Entries) (done bool, err error) {
	if (h.rows()+1)/2 >= h.rescaledAt {
		return false, nil
	}
	w.scale = h.appendScale(w.scale[:0])
	for {
		best, least := -1, 0.0
		for i := range w.holders {
			if size := w.scale.size(w.box); best < 0 || size < least {
				best, least = i, size
			}
		}
		if w.last().entry = best; best < 0 {
			return false, nil
		}
		if w.last().Level == 1 {
			break
		}
		if err := w.descend(); err != nil {
			return false, err
		}
	}
	stored, err := w.leaf()
	if err != nil || stored.Len() >= w.leaves.max {
		return false, err
	}
	w.added = w.format.Append(w.added[:0], e, []int32{0})
	added, err := w.format.Read(w.added)
	if err != nil {
		return false, err
	}
	return true, w.store(+1, leaf.Run{Leaf: &stored, To: stored.Len()}, leaf.Run{Leaf: &added, To: 1})
}

func (w *singleWrite) delete(_ *header, e *indexes.Entries) (done bool, err error) {
	stored, at, err := w.find(e.Rows[0])
	if at < 0 || stored.Len() <= w.leaves.min || touches(&stored, at, w.box) {
		return false, err
	}
	return true, w.store(-1, leaf.Run{Leaf: &stored, To: at}, leaf.Run{Leaf: &stored, From: at + 1, To: stored.Len()})
}

// find extends the path to a row's leaf, and leaves that leaf's box in w.box. The position is -1 if it fails.
func (w *singleWrite) find(row indexes.RowID) (l leaf.Leaf, position int, err error) {
	depth := len(w.path)
	for i := range w.holders {
		if w.last().entry, position = i, -1; w.last().Level == 1 {
			if l, err = w.leaf(); err == nil {
				position = l.Index(row)
			}
		} else if err = w.descend(); err == nil {
			l, position, err = w.find(row)
		}
		if position >= 0 || err != nil {
			return l, position, err
		}
		w.path = w.path[:depth]
	}
	return l, -1, nil
}

// store replaces the path's leaf by runs, which have so many more rows.
func (w *singleWrite) store(growth int64, runs ...leaf.Run) error {
	w.out = w.format.Join(append(w.out[:0], 0), runs...)
	l, err := w.format.Read(w.out[levelSize:])
	if err != nil {
		return err
	}
	summaries := w.summarizeLeaf(&l)
	if err := w.bucket.PutPage(w.last().Child(w.last().entry), w.out); err != nil {
		return err
	}
	for _, step := range slices.Backward(w.path) {
		w.out = append(w.out[:0], step.page...)
		patched := step.Branch
		patched.summaries = w.out[len(w.out)-len(step.summaries):]
		binary.LittleEndian.PutUint64(w.out[len(w.out)-len(step.summaries)-len(step.counts)+8*step.entry:], uint64(step.Count(step.entry)+growth))
		for m, kind := range w.kinds {
			summary.Append(patched.stored(step.entry, m)[:0], kind, &summaries[m])
			summaries[m] = indexes.Summary{}
			for i := range patched.Len() {
				summary.MergeStored(&summaries[m], kind, summary.All, patched.stored(i, m))
			}
		}
		if err := w.bucket.PutPage(step.id, w.out); err != nil {
			return err
		}
	}
	return nil
}
