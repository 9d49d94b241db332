package pointtree

import (
	"context"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/codes"
	"pgmosaic/indexes/internal/damage"
	"pgmosaic/indexes/internal/filter"
	"pgmosaic/indexes/internal/leaf"
)

// walker finds the leaves whose boxes meet a region, depth first.
type walker struct {
	tree    *Tree
	bucket  *bolt.Bucket
	filter  filter.Filter
	started bool
	pending []place // the next is last
	matches []indexes.RowID
	scratch []byte
}

type place struct {
	node  Node
	level int
}

func (t *Tree) walk(b *bolt.Bucket, region indexes.Region) walker {
	return walker{tree: t, bucket: b, filter: filter.Filter{Region: region}}
}

func (w *walker) next(ctx context.Context) (n Node, ok bool, err error) {
	if !w.started {
		h, err := w.tree.header(w.bucket)
		if err != nil || h.Root == 0 {
			return 0, false, err
		}
		w.started, w.pending = true, append(w.pending, place{h.Root, h.Height})
	}
	for len(w.pending) > 0 {
		if ctx.Err() != nil {
			return 0, false, context.Cause(ctx)
		}
		at := w.pending[len(w.pending)-1]
		if w.pending = w.pending[:len(w.pending)-1]; at.level == 0 {
			return at.node, true, nil
		}
		matches, _, err := w.matching(at)
		if err != nil {
			return 0, false, err
		}
		for i := len(matches) - 1; i >= 0; i-- {
			w.pending = append(w.pending, place{Node(matches[i]), at.level - 1})
		}
	}
	return 0, false, nil
}

// matching returns the children that meet the region, until the next call, and
// how many were tested.
func (w *walker) matching(at place) (matches []indexes.RowID, tested int, err error) {
	children, err := w.tree.Children(w.bucket, at.node, at.level, &w.scratch)
	if err != nil {
		return nil, 0, err
	}
	w.matches = children.AppendRows(w.matches[:0], w.filter.Match(children.Lo, children.Hi))
	return w.matches, children.Len(), nil
}

// EachLeaf visits the leaves whose boxes meet the region.
func (t *Tree) EachLeaf(ctx context.Context, b *bolt.Bucket, region indexes.Region, visit func(Node) error) error {
	for w := t.walk(b, region); ; {
		n, ok, err := w.next(ctx)
		if !ok {
			return err
		}
		if err := visit(n); err != nil {
			return err
		}
	}
}

// Search implements indexes.Index.
func (t *Tree) Search(b *bolt.Bucket, region indexes.Region) indexes.Cursor {
	return &cursor{walker: t.walk(b, region)}
}

type cursor struct {
	walker
	scanner codes.Scanner
	rows    []indexes.RowID
}

func (c *cursor) Next(ctx context.Context) ([]indexes.RowID, error) {
	for c.rows = c.rows[:0]; len(c.rows) == 0; {
		n, ok, err := c.next(ctx)
		if !ok {
			return nil, err
		}
		if err := c.scan(n); err != nil {
			return nil, err
		}
	}
	return c.rows, nil
}

func (c *cursor) scan(n Node) error {
	if c.tree.coded {
		page, err := c.tree.codes(c.bucket, n)
		if err != nil {
			return err
		}
		if mask, sure := c.scanner.Match(&page, c.filter.Region); sure || mask.Count() <= c.tree.patience() {
			for row := range mask.All() {
				c.rows = append(c.rows, page.Row(row))
			}
			return nil
		}
	}
	l, err := c.tree.Leaf(c.bucket, n)
	if err == nil {
		c.rows = l.AppendRows(c.rows, c.filter.Match(l.Lo, l.Hi))
	}
	return err
}

// exactOf returns the rows that a page of codes stands for.
func (t *Tree) exactOf(b *bolt.Bucket, n Node, page *codes.Page) (leaf.Leaf, error) {
	l, err := t.Leaf(b, n)
	if err == nil && l.Len() != page.Len() {
		err = damage.Errorf("index leaf %d has %d rows but codes for %d", n, l.Len(), page.Len())
	}
	return l, err
}
