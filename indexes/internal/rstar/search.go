package rstar

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/filter"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/nearest"
	"pgmosaic/indexes/kernel"
)

// Reader reads the nodes of one traversal, which visits none twice.
type Reader struct {
	tree   *Tree
	bucket *bolt.Bucket
	unread int64 // nodes left to read, which bounds the work in a corrupt tree
}

// Reader starts a traversal.
func (t *Tree) Reader(b *bolt.Bucket) Reader { return Reader{tree: t, bucket: b} }

// Top must be called first. It returns a branch whose one entry is the root, or that
// has none if there are no rows.
func (r *Reader) Top() (Branch, error) {
	h, err := r.tree.readHeader(r.bucket)
	r.unread = h.leaves + h.branches
	return h.top, err
}

// Branch reads a node above level 0.
func (r *Reader) Branch(id bolt.PageID, level int) (Branch, error) {
	if r.unread--; r.unread < 0 {
		return Branch{}, errTooManyNodes
	}
	return r.tree.readBranch(r.bucket, id, level)
}

// Prefetch starts loading a branch that will be read soon into the CPU cache.
func (r *Reader) Prefetch(id bolt.PageID) { kernel.Prefetch(r.bucket.Peek(id)) }

// View is Leaf for a node whose row count is known from its parent. It does not
// touch the page, so the caller can prefetch it first.
func (r *Reader) View(l *leaf.Leaf, id bolt.PageID, rows int64) error {
	if r.unread--; r.unread < 0 {
		return errTooManyNodes
	}
	data, err := r.bucket.Page(id)
	if err != nil {
		return err
	}
	return r.tree.format.View(l, data[min(levelSize, len(data)):], int(rows))
}

// Leaf reads a node of level 0.
func (r *Reader) Leaf(id bolt.PageID) (leaf.Leaf, error) {
	if r.unread--; r.unread < 0 {
		return leaf.Leaf{}, errTooManyNodes
	}
	return r.tree.readLeaf(r.bucket, id)
}

var errTooManyNodes = corrupt.Errorf("an R-tree has more nodes than its header counts")

// topLevel marks the header among the nodes that wait to be read.
const topLevel = maxLevel + 1

func (r *Reader) branchOrTop(n nearest.Node) (Branch, error) {
	if n.Level == topLevel {
		return r.Top()
	}
	return r.Branch(bolt.PageID(n.Ref), int(n.Level))
}

// Search implements indexes.Index.
func (t *Tree) Search(b *bolt.Bucket, region indexes.Region) indexes.Cursor {
	return &cursor{reader: t.Reader(b), filter: filter.Filter{Region: region}, waiting: []nearest.Node{{Level: topLevel}}}
}

// cursor goes depth first, and returns the rows of one leaf at a time.
type cursor struct {
	reader  Reader
	filter  filter.Filter
	waiting []nearest.Node
	rows    []indexes.RowID
}

func (c *cursor) Next(ctx context.Context) ([]indexes.RowID, error) {
	for c.rows = c.rows[:0]; len(c.rows) == 0 && len(c.waiting) > 0; {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		n := c.waiting[len(c.waiting)-1]
		c.waiting = c.waiting[:len(c.waiting)-1]
		if err := c.visit(n); err != nil {
			return nil, err
		}
	}
	return c.rows, nil
}

func (c *cursor) visit(n nearest.Node) error {
	if n.Level == 0 {
		l, err := c.reader.Leaf(bolt.PageID(n.Ref))
		if err == nil {
			c.rows = l.AppendRows(c.rows, c.filter.Match(l.Lo, l.Hi))
		}
		return err
	}
	branch, err := c.reader.branchOrTop(n)
	if err != nil {
		return err
	}
	first := len(c.waiting)
	for i := range c.filter.Match(branch.Lo, branch.Hi).All() {
		c.waiting = append(c.waiting, nearest.Node{Ref: uint64(branch.Child(i)), Level: int32(branch.Level - 1)})
	}
	slices.Reverse(c.waiting[first:]) // pages are found faster in ascending order
	return nil
}

// Nearest implements indexes.Index.
func (t *Tree) Nearest(b *bolt.Bucket, target indexes.Target, region indexes.Region) indexes.NearestCursor {
	reader := t.Reader(b)
	return nearest.New(target, region, nearest.Node{Level: topLevel}, reader.push)
}

func (r *Reader) push(q *nearest.Queue, n nearest.Node) error {
	if n.Level == 0 {
		l, err := r.Leaf(bolt.PageID(n.Ref))
		if err == nil {
			q.PushLeaf(&l)
		}
		return err
	}
	branch, err := r.branchOrTop(n)
	if err == nil {
		q.PushBoxes(branch.Lo, branch.Hi, branch.children, int32(branch.Level-1))
	}
	return err
}
