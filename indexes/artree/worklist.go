package artree

import (
	"sync"

	"pgmosaic/bolt"
)

// worklist holds the nodes that cross the edge of a cell or of the box, and so must be read.
type worklist struct {
	subtrees []subtree // a stack
	pending  []pendingLeaf
	edges    []edge
}

// subtree is a branch in the worklist.
type subtree struct {
	span
	page bolt.PageID
}

// pendingLeaf is a leaf in the worklist.
type pendingLeaf struct {
	span
	page    bolt.PageID
	rows    int64
	edges   []edge // the sides of the box that it crosses
	sumOnly bool   // at most one float sum is wanted, and that measure has no NULL here

	crossesShape bool
}

// edge is a side of the query box. The box holds the coordinates below at if
// keepsBelow is set, and otherwise the rest.
type edge struct {
	dim        int
	at         float64
	keepsBelow bool
}

// worklists lets queries reuse each other's allocations.
var worklists = sync.Pool{New: func() any { return new(worklist) }}

func (a *worklist) clearLeaves() { a.pending, a.edges = a.pending[:0], a.edges[:0] }

func (a *worklist) release() {
	a.clearLeaves()
	a.subtrees = a.subtrees[:0]
	worklists.Put(a)
}
