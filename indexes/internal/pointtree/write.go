package pointtree

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/codes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/internal/sys/parallel"
)

// Writer changes the nodes of a tree. The family sets Root and Height, and ends
// with Save.
type Writer struct {
	*Tree
	Header
	Bucket *bolt.Bucket

	encoded []encodedLeaf // scratch space for each worker
}

type encodedLeaf struct{ exact, codes []byte }

// Create returns a writer of a tree that has no pages yet.
func (t *Tree) Create(b *bolt.Bucket) *Writer { return &Writer{Tree: t, Bucket: b} }

// Open returns a writer of the tree as it stands.
func (t *Tree) Open(b *bolt.Bucket) (*Writer, error) {
	h, err := t.header(b)
	return &Writer{Tree: t, Header: h, Bucket: b}, err
}

// Save writes the header.
func (w *Writer) Save() error {
	record := make([]byte, 0, headerSize)
	for _, word := range []int{int(w.Root), w.Height, w.Leaves, w.Inner, int(w.last)} {
		record = binary.LittleEndian.AppendUint32(record, uint32(word))
	}
	return w.Bucket.Put([]byte{'h', w.number}, record)
}

func (w *Writer) count(level int) *int {
	if level == 0 {
		return &w.Leaves
	}
	return &w.Inner
}

// NewNode returns the number for a new node of the level.
func (w *Writer) NewNode(level int) Node {
	*w.count(level)++
	w.last++
	return w.last
}

// Drop removes a node and its auxiliary page.
func (w *Writer) Drop(n Node, level int) error {
	*w.count(level)--
	return errors.Join(w.Bucket.DeletePage(w.page(n)), w.Bucket.DeletePage(w.AuxPage(n)))
}

// PutInner writes an inner node.
func (w *Writer) PutInner(n Node, level int, body []byte) error {
	return w.Bucket.PutPage(w.page(n), slices.Concat([]byte{byte(level)}, body))
}

// PendingLeaf is a leaf to be written.
type PendingLeaf struct {
	Node  Node        // PutLeaves gives it a new number if this is 0
	Picks []int32     // its rows, as positions in the entries
	Box   indexes.Box // set by PutLeaves
}

// PutLeaves writes leaves of the entries. While one processor stores a leaf, the
// others encode the next.
func (w *Writer) PutLeaves(ctx context.Context, e *indexes.Entries, leaves ...*PendingLeaf) error {
	for _, d := range leaves {
		if d.Node == 0 {
			d.Node = w.NewNode(0)
		}
	}
	if w.encoded == nil {
		w.encoded = make([]encodedLeaf, parallel.Workers())
	}
	var bucketMu sync.Mutex
	points := partition.Points{Coords: e.Lo, Dims: w.Format.Dims}
	return parallel.Each(ctx, len(leaves), func(worker, i int) error {
		d, pages := leaves[i], &w.encoded[worker]
		d.Box, pages.exact = points.Bounds(d.Picks), w.Format.Append(pages.exact[:0], e, d.Picks)
		var sealedCodes bolt.Sealed
		if w.coded {
			l, err := w.Format.Read(pages.exact)
			if err != nil {
				return err
			}
			pages.codes = codes.Append(pages.codes[:0], &l, d.Box)
			sealedCodes = bolt.Seal(w.page(d.Node), pages.codes)
		}
		sealedExact := bolt.Seal(w.exactPage(d.Node), pages.exact)
		bucketMu.Lock()
		defer bucketMu.Unlock()
		if err := w.Bucket.PutSealed(sealedExact); err != nil || !w.coded {
			return err
		}
		return w.Bucket.PutSealed(sealedCodes)
	})
}

// Load appends the rows of a leaf to e.
func (t *Tree) Load(b *bolt.Bucket, n Node, e *indexes.Entries) error {
	l, err := t.Leaf(b, n)
	if err != nil {
		return err
	}
	return t.Format.DecodeFinite(e, &l)
}

// Drain empties the bucket, and returns the rows of the tree followed by more.
func (t *Tree) Drain(ctx context.Context, b *bolt.Bucket, more *indexes.Entries) (*indexes.Entries, error) {
	var leaves []leaf.Leaf
	err := t.EachLeaf(ctx, b, indexes.Region{}, func(n Node) error {
		l, err := t.Leaf(b, n)
		leaves = append(leaves, l)
		return err
	})
	if err != nil {
		return nil, err
	}
	all, err := t.Format.Gather(ctx, leaves, more)
	if err != nil {
		return nil, err
	}
	return all, b.Clear()
}

// EachLoaded visits the rows of every leaf.
func (t *Tree) EachLoaded(ctx context.Context, b *bolt.Bucket, visit func(*indexes.Entries) error) error {
	var rows indexes.Entries
	return t.EachLeaf(ctx, b, indexes.Region{}, func(n Node) error {
		t.Format.Reset(&rows)
		if err := t.Load(b, n, &rows); err != nil {
			return err
		}
		return visit(&rows)
	})
}
