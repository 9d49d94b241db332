package artree

import (
	"context"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/rstar"
)

// mosaic is one traversal. It takes stored aggregates from the branches where it
// can, and lists the leaves that must be read.
type mosaic struct {
	indexes.Grid
	kinds  []indexes.MeasureKind
	cells  *cellSet
	branch rstar.Branch // whose entries are being classified
	*worklist
	confined *confinement // nil without a shape

	readerMu sync.Mutex // serializes the scanners' use of reader
	reader   rstar.Reader

	// summed is the measure whose float sum is all that the query wants. It is
	// noMeasure if no measure is wanted, and notOnlySum in every other case.
	summed int
}

const (
	noMeasure  = -1
	notOnlySum = -2
)

// Mosaic implements indexes.Aggregator.
func (x index) Mosaic(ctx context.Context, b *bolt.Bucket, grid indexes.Grid) ([]indexes.Cell, error) {
	return x.mosaic(ctx, b, grid, nil)
}

func (x index) mosaic(ctx context.Context, b *bolt.Bucket, grid indexes.Grid, confined *confinement) ([]indexes.Cell, error) {
	m := &mosaic{Grid: grid, confined: confined, kinds: x.kinds, reader: x.Reader(b), summed: onlySum(grid.Wants, x.kinds)}
	var all span
	for a, axis := range grid.Axes {
		all.first[a] = positionOf(axis.Cuts, 0, int32(len(axis.Cuts)), grid.Box.Lo[axis.Dim])
		all.last[a] = positionOf(axis.Cuts, all.first[a], int32(len(axis.Cuts)), grid.Box.Hi[axis.Dim])
	}
	top, err := m.reader.Top()
	if err != nil {
		return nil, err
	}
	m.cells, m.worklist = newCellSet(&all, m.kinds), worklists.Get().(*worklist)
	defer m.release()
	if err := m.descend(ctx, top, all); err != nil {
		return nil, err
	}
	if err := m.addLeaves(ctx); err != nil {
		return nil, err
	}
	return m.cells.sorted(ctx)
}

func onlySum(wants []indexes.Want, kinds []indexes.MeasureKind) int {
	summed := noMeasure
	for measure, want := range wants {
		switch {
		case want == 0:
		case summed != noMeasure || want&indexes.WantExtremes != 0 || kinds[measure] != indexes.FloatMeasure:
			return notOnlySum
		default:
			summed = measure
		}
	}
	return summed
}

func (m *mosaic) descend(ctx context.Context, branch rstar.Branch, within span) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	first := len(m.subtrees)
	m.branch = branch
	if m.classifyEntries(within); len(m.pending) >= maxPendingLeaves {
		if err := m.addLeaves(ctx); err != nil {
			return err
		}
	}
	for i := first; i < len(m.subtrees); i++ {
		if i+1 < len(m.subtrees) {
			m.reader.Prefetch(m.subtrees[i+1].page)
		}
		child, err := m.reader.Branch(m.subtrees[i].page, branch.Level-1)
		if err == nil {
			err = m.descend(ctx, child, m.subtrees[i].span)
		}
		if err != nil {
			return err
		}
	}
	m.subtrees = m.subtrees[:first]
	return nil
}

// positionOf returns the number of cuts <= x, clamped to [first, last]. It is a
// branchless binary search.
func positionOf(cuts []float64, first, last int32, x float64) int32 {
	for left := last - first; left > 0; left /= 2 {
		var passed int32
		if cuts[first+left/2] <= x {
			passed = 1
		}
		first += passed * (left - left/2)
	}
	return first
}
