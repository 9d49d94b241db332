package artree

import (
	"context"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/rstar"
)

// mosaic is one traversal. It takes what it can from the branches, and lists the
// leaves that must be read.
type mosaic struct {
	indexes.Grid
	kinds  []indexes.MeasureKind
	cells  *cellSet
	branch rstar.Branch // whose entries are being sorted
	*agenda

	reading sync.Mutex // among the scanners
	reader  rstar.Reader

	// summed is the one measure that is wanted, if only its float sum is. It is
	// noMeasure if none is wanted, and otherwise notOnlySum.
	summed int
}

const (
	noMeasure  = -1
	notOnlySum = -2
)

// Mosaic implements indexes.Aggregator.
func (x index) Mosaic(ctx context.Context, b *bolt.Bucket, grid indexes.Grid) ([]indexes.Cell, error) {
	m := &mosaic{Grid: grid, kinds: x.kinds, reader: x.Reader(b), summed: onlySum(grid.Wants, x.kinds)}
	var all span
	for a, axis := range grid.Axes {
		all.first[a] = positionOf(axis.Cuts, 0, int32(len(axis.Cuts)), grid.Box.Lo[axis.Dim])
		all.last[a] = positionOf(axis.Cuts, all.first[a], int32(len(axis.Cuts)), grid.Box.Hi[axis.Dim])
	}
	top, err := m.reader.Top()
	if err != nil {
		return nil, err
	}
	m.cells, m.agenda = newCellSet(&all, m.kinds), agendas.Get().(*agenda)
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
	if m.sortEntries(within); len(m.crossings) >= mostListed {
		if err := m.addLeaves(ctx); err != nil {
			return err
		}
	}
	for i := first; i < len(m.subtrees); i++ {
		if i+1 < len(m.subtrees) {
			m.reader.Expect(m.subtrees[i+1].page)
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

// positionOf returns the number of cuts that are not above x, brought into the
// range from first to last. It takes no branch that depends on x.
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
