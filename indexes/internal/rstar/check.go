package rstar

import (
	"context"
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/kernel"
)

// Check implements indexes.Index. It verifies that
//
//   - every leaf is at level 0, and every other node one above its children;
//   - no node has too many entries, and none but the root too few;
//   - every key is finite, with its corners in order;
//   - each entry's box is the least that holds its child, and its count and
//     summaries are those of its child;
//   - each page is in the tree once, and the header counts them rightly.
func (t *Tree) Check(ctx context.Context, b *bolt.Bucket, visit func(indexes.RowID)) error {
	h, err := t.readHeader(b)
	if err != nil {
		return err
	}
	c := checker{Tree: t, ctx: ctx, bucket: b, visit: visit, seen: map[bolt.PageID]bool{headerPage: true}}
	for _, root := range t.entriesOf(&h.top) {
		if err := c.check(root, min(root.level+1, 2)); err != nil {
			return err
		}
	}
	if c.found.leaves != h.leaves || c.found.branches != h.branches {
		return corrupt.Errorf("an R-tree has %d leaves and %d branches, but its header counts %d and %d",
			c.found.leaves, c.found.branches, h.leaves, h.branches)
	}
	for from := bolt.PageID(headerPage); ; from++ {
		var found bool
		if from, _, found, err = b.FindPage(from); !found || err != nil {
			return err
		}
		if !c.seen[from] {
			return corrupt.Errorf("page %d is not part of its R-tree", from)
		}
	}
}

type checker struct {
	*Tree
	ctx    context.Context
	bucket *bolt.Bucket
	visit  func(indexes.RowID)
	seen   map[bolt.PageID]bool
	found  counters
}

// contents is a node's entry boxes and their totals.
type contents struct {
	lo, hi    kernel.Columns
	count     int64
	summaries []indexes.Summary
}

// check compares a node with its parent's entry, n.
func (c *checker) check(n *node, minEntries int) error {
	if c.seen[n.page] {
		return corrupt.Errorf("page %d is in its R-tree twice", n.page)
	}
	c.seen[n.page] = true
	c.found.add(n.level, 1)
	read := c.checkBranch
	if n.level == 0 {
		read = c.checkLeaf
	}
	actual, err := read(n)
	if err != nil {
		return err
	}

	lo, hi, entries := c.format.AppendCorners(nil, actual.lo), c.format.AppendCorners(nil, actual.hi), actual.lo.Rows
	box := partition.Points{Coords: lo, Upper: hi, Dims: c.format.Dims}.Bounds(partition.Refs(nil, entries))
	var problem string
	switch {
	case entries < minEntries || entries > c.limits(n.level).max:
		problem = "has too few or too many entries"
	case !slices.EqualFunc(lo, hi, inOrder):
		problem = "has a key that is not a finite box"
	case !slices.Equal(box.Lo, n.box.Lo) || !slices.Equal(box.Hi, n.box.Hi):
		problem = "does not fit the box in its parent"
	case actual.count != n.count:
		return errWrongCount(n)
	case !slices.EqualFunc(actual.summaries, n.summaries, sameSummary):
		problem = "does not add up to the summaries in its parent"
	default:
		return nil
	}
	return corrupt.Errorf("page %d of an R-tree %s", n.page, problem)
}

func (c *checker) checkLeaf(n *node) (contents, error) {
	l, err := c.readLeaf(c.bucket, n.page)
	if err != nil {
		return contents{}, err
	}
	for i := range l.Len() {
		c.visit(l.Row(i))
	}
	return contents{l.Lo, l.Hi, int64(l.Len()), c.summarizeLeaf(&l)}, context.Cause(c.ctx)
}

func (c *checker) checkBranch(n *node) (contents, error) {
	branch, err := c.readBranch(c.bucket, n.page, n.level)
	if err != nil {
		return contents{}, err
	}
	children, count := c.entriesOf(&branch), int64(0)
	for _, child := range children {
		if err := c.check(child, c.limits(child.level).min); err != nil {
			return contents{}, err
		}
		count += child.count
	}
	return contents{branch.Lo, branch.Hi, count, c.summarizeBranch(children)}, nil
}

func inOrder(lo, hi float64) bool {
	return -indexes.MaxCoordinate <= lo && lo <= hi && hi <= indexes.MaxCoordinate
}

func sameSummary(a, b indexes.Summary) bool {
	if math.IsNaN(a.FloatSum) && math.IsNaN(b.FloatSum) {
		a.FloatSum, b.FloatSum = 0, 0
	}
	return a == b
}
