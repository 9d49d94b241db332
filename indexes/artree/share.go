package artree

import (
	"context"
	"slices"

	"pgmosaic/indexes/internal/parallel"
)

const (
	// mostListed bounds the memory of a traversal, and the time between its looks
	// at the context.
	mostListed = 4096
	// leastShared is the work, in passes over a row, that repays waking another
	// processor: about a millisecond.
	leastShared   = 1 << 20
	leavesPerTask = 64
)

// addLeaves reads the listed leaves. If it shares them out it merges the cells in
// order, so that a float sum does not depend on which worker came first.
func (m *mosaic) addLeaves(ctx context.Context) error {
	defer m.forgetLeaves()
	var passes int64
	for i := range m.crossings {
		passes += m.crossings[i].rows * int64(m.crossings[i].size(mostCellsByMask))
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
