package artree

import (
	"context"
	"slices"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/indexes/internal/parallel"
)

const (
	// mostListed bounds the memory of a traversal, and the time between its looks
	// at the context.
	mostListed = 4096
	// leastShared is the work, in passes over a leaf, that repays waking another
	// processor: about a millisecond.
	leastShared   = 4096
	leavesPerTask = 128
)

// crossing is a leaf that crosses the edge of a cell or of the box.
type crossing struct {
	span
	page  bolt.PageID
	rows  int64
	edges []edge // of the box
	plain bool   // no more is wanted of it than a sum of floats, none of them NULL
}

// edge is a side of the box. The rows in it are either those below at, or the rest.
type edge struct {
	dim        int
	at         float64
	keepsBelow bool
}

// leafList is the leaves that wait to be read.
type leafList struct {
	crossings []crossing
	edges     []edge
	reading   sync.Mutex // guards the traversal's reader
}

// leafLists spares each query the growing of one.
var leafLists = sync.Pool{New: func() any { return new(leafList) }}

func takeLeafList() *leafList { return leafLists.Get().(*leafList) }

func (l *leafList) clear() { l.crossings, l.edges = l.crossings[:0], l.edges[:0] }

func (l *leafList) release() {
	l.clear()
	leafLists.Put(l)
}

// addLeaves reads the listed leaves. If it shares them out it merges the cells in
// order, so that a float sum does not depend on which worker came first.
func (m *mosaic) addLeaves(ctx context.Context) error {
	defer m.clear()
	passes := 0
	for i := range m.crossings {
		passes += m.crossings[i].size(mostCellsByMask)
	}
	if passes < leastShared {
		return (&scanner{mosaic: m, cells: m.cells}).add(m.crossings)
	}
	tasks := slices.Collect(slices.Chunk(m.crossings, leavesPerTask))
	parts := make([]*cellSet, len(tasks))
	err := parallel.Each(ctx, len(tasks), func(_, task int) error {
		reach := tasks[task][0].span
		for i := range tasks[task] {
			reach.enclose(&tasks[task][i].span)
		}
		parts[task] = newCellSet(&reach, m.kinds)
		return (&scanner{mosaic: m, cells: parts[task]}).add(tasks[task])
	})
	for i := 0; i < len(parts) && err == nil; i++ {
		m.cells.merge(parts[i])
		err = context.Cause(ctx)
	}
	return err
}
