package artree

import (
	"context"
	"slices"

	"pgmosaic/internal/sys/parallel"
)

const (
	// maxPendingLeaves bounds a traversal's memory, and the time between its checks
	// for cancellation.
	maxPendingLeaves = 4096
	// minParallelWork is the work, in passes over a row, from which a second goroutine
	// pays off: about a millisecond.
	minParallelWork = 1 << 20
	leavesPerTask   = 64
)

// addLeaves aggregates the pending leaves. Parallel results are merged in task
// order, so that a float sum does not depend on scheduling.
func (m *mosaic) addLeaves(ctx context.Context) error {
	defer m.clearLeaves()
	var passes int64
	for i := range m.pending {
		passes += m.pending[i].rows * int64(m.pending[i].size(maxCellsByMask))
		if m.pending[i].crossesShape {
			passes += m.pending[i].rows * shapePasses
		}
	}
	if passes < minParallelWork {
		return (&scanner{mosaic: m, cells: m.cells}).add(m.pending)
	}
	tasks := slices.Collect(slices.Chunk(m.pending, leavesPerTask))
	parts := make([]*cellSet, len(tasks))
	err := parallel.Each(ctx, len(tasks), func(_, task int) error {
		extent := tasks[task][0].span
		for i := range tasks[task] {
			extent.enclose(&tasks[task][i].span)
		}
		parts[task] = newCellSet(&extent, m.kinds)
		return (&scanner{mosaic: m, cells: parts[task]}).add(tasks[task])
	})
	for i := 0; i < len(parts) && err == nil; i++ {
		m.cells.merge(parts[i])
		err = context.Cause(ctx)
	}
	return err
}
