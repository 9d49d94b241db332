package pointtree

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/codes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/filter"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/kernel"
)

// walker finds the leaves whose boxes meet a region, depth first.
type walker struct {
	tree    *Tree
	bucket  *bolt.Bucket
	filter  filter.Filter
	started bool
	pending []nodeRef // a stack
	matches []indexes.RowID
}

type nodeRef struct {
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
		w.started, w.pending = true, append(w.pending, nodeRef{h.Root, h.Height})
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
			w.pending = append(w.pending, nodeRef{Node(matches[i]), at.level - 1})
		}
	}
	return 0, false, nil
}

// matching returns the children that meet the region, until the next call, and
// how many were tested.
func (w *walker) matching(at nodeRef) (matches []indexes.RowID, tested int, err error) {
	scratch := scratches.Get().(*[]byte)
	defer scratches.Put(scratch)
	children, err := w.tree.Children(w.bucket, at.node, at.level, scratch)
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
	return &cursor{walker: t.walk(b, region), batchScanner: t.newBatchScanner()}
}

type cursor struct {
	walker
	batchScanner
	leaves      []Node      // the last batch
	codeMatches []codeMatch // the results of matching their codes, if they have any
	masks       []uint64    // backs the masks of codeMatches
	returned    int         // how many of leaves have been returned
	rows        []indexes.RowID
}

// codeMatch is the result of codes.Scanner.Match.
type codeMatch struct {
	mask kernel.Mask
	sure bool
}

func (c *cursor) Next(ctx context.Context) ([]indexes.RowID, error) {
	for c.rows = c.rows[:0]; len(c.rows) == 0; c.returned++ {
		if c.returned == len(c.leaves) {
			if err := c.nextBatch(ctx); err != nil || len(c.leaves) == 0 {
				c.leaves = nil
				return nil, err
			}
		}
		if err := c.collect(c.returned); err != nil {
			return nil, err
		}
	}
	return c.rows, nil
}

func (c *cursor) nextBatch(ctx context.Context) error {
	for c.leaves, c.returned = c.leaves[:0], 0; len(c.leaves) < c.batch(searchGrowth); {
		n, ok, err := c.next(ctx)
		if err != nil {
			return err
		}
		if !ok {
			break
		}
		c.leaves = append(c.leaves, n)
	}
	if !c.tree.coded {
		return nil
	}
	n, words := len(c.leaves), kernel.MaskWords(c.tree.Capacity)
	c.codeMatches, c.masks = slices.Grow(c.codeMatches[:0], n)[:n], slices.Grow(c.masks[:0], n*words)
	return c.scanBatch(c.bucket, c.leaves, func(scanner *codes.Scanner, i int) {
		mask, sure := scanner.Match(&c.pages[i], c.filter.Region)
		c.codeMatches[i] = codeMatch{append(c.masks[i*words:i*words:(i+1)*words], mask...), sure}
	})
}

func (c *cursor) collect(i int) error {
	if c.tree.coded {
		if v := c.codeMatches[i]; v.sure || v.mask.Count() <= c.tree.refineThreshold() {
			for row := range v.mask.All() {
				c.rows = append(c.rows, c.pages[i].Row(row))
			}
			return nil
		}
	}
	l, err := c.tree.Leaf(c.bucket, c.leaves[i])
	if err == nil {
		c.rows = l.AppendRows(c.rows, c.filter.Match(l.Lo, l.Hi))
	}
	return err
}

// exactOf returns the exact rows of the leaf whose codes are in page.
func (t *Tree) exactOf(b *bolt.Bucket, n Node, page *codes.Page) (leaf.Leaf, error) {
	l, err := t.Leaf(b, n)
	if err == nil && l.Len() != page.Len() {
		err = corrupt.Errorf("index leaf %d has %d rows but codes for %d", n, l.Len(), page.Len())
	}
	return l, err
}
