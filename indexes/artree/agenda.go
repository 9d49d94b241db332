package artree

import (
	"sync"

	"pgmosaic/bolt"
)

// agenda is the nodes that cross the edge of a cell or of the box, and wait to be read.
type agenda struct {
	subtrees  []subtree // a stack
	crossings []crossing
	edges     []edge
}

// subtree is such a branch.
type subtree struct {
	span
	page bolt.PageID
}

// crossing is such a leaf.
type crossing struct {
	span
	page  bolt.PageID
	rows  int64
	edges []edge // of the box
	plain bool   // no more is wanted of it than a sum of floats, none of them NULL
}

// edge is a side of the box. The rows in the box are either those below at, or the rest.
type edge struct {
	dim        int
	at         float64
	keepsBelow bool
}

// agendas spares each query the growing of one.
var agendas = sync.Pool{New: func() any { return new(agenda) }}

func (a *agenda) forgetLeaves() { a.crossings, a.edges = a.crossings[:0], a.edges[:0] }

func (a *agenda) release() {
	a.forgetLeaves()
	a.subtrees = a.subtrees[:0]
	agendas.Put(a)
}
