package artree

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/rstar"
	"pgmosaic/indexes/internal/summary"
	"pgmosaic/indexes/kernel"
)

// Mosaic implements indexes.Aggregator.
func (x index) Mosaic(ctx context.Context, b *bolt.Bucket, grid indexes.Grid) ([]indexes.Cell, error) {
	m := &mosaic{Grid: grid, ctx: ctx, reader: x.Reader(b), kinds: x.kinds, cells: newCellSet(grid.Axes, len(x.kinds))}
	top, err := m.reader.Top()
	if err != nil {
		return nil, err
	}
	var all span
	for a, axis := range grid.Axes {
		all.first[a] = positionOf(axis.Cuts, 0, int32(len(axis.Cuts)), grid.Box.Lo[axis.Dim])
		all.last[a] = positionOf(axis.Cuts, all.first[a], int32(len(axis.Cuts)), grid.Box.Hi[axis.Dim])
	}
	if err := m.addBranch(&top, &all); err != nil {
		return nil, err
	}
	return m.cells.sorted(), nil
}

// mosaic is one traversal.
type mosaic struct {
	indexes.Grid
	ctx    context.Context
	reader rstar.Reader
	kinds  []indexes.MeasureKind
	cells  cellSet
	leaf   leafScan
}

// span is the cells that a box reaches, from first to last along each axis.
type span struct{ first, last position }

// positionOf returns the number of cuts that are not above x, brought into the
// range from first to last.
func positionOf(cuts []float64, first, last int32, x float64) int32 {
	for first < last {
		if middle := first + (last-first)/2; cuts[middle] <= x {
			first = middle + 1
		} else {
			last = middle
		}
	}
	return first
}

// addBranch adds to the cells the rows beneath a branch, which lie in within.
func (m *mosaic) addBranch(branch *rstar.Branch, within *span) error {
	if m.ctx.Err() != nil {
		return context.Cause(m.ctx)
	}
	meets := kernel.Mask(nil).Filled(branch.Len())
	if !kernel.KeepOverlapping(meets, branch.Lo, branch.Hi, m.Box.Lo, m.Box.Hi) {
		return nil
	}
	inside := slices.Clone(meets)
	kernel.KeepOverlapping(inside, branch.Hi, branch.Lo, m.Box.Lo, m.Box.Hi)

	for i := range meets.All() {
		var s span
		for a, axis := range m.Axes {
			s.first[a] = positionOf(axis.Cuts, within.first[a], within.last[a], branch.Lo.At(axis.Dim, i))
			s.last[a] = positionOf(axis.Cuts, s.first[a], within.last[a], branch.Hi.At(axis.Dim, i))
		}
		var err error
		switch {
		case inside.Has(i) && s.first == s.last:
			m.addEntry(branch, i, &s.first)
		case branch.Level == 1:
			err = m.addLeaf(branch, i, &s, inside.Has(i))
		default:
			var child rstar.Branch
			if child, err = m.reader.Branch(branch.Child(i), branch.Level-1); err == nil {
				err = m.addBranch(&child, &s)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addEntry adds the stored aggregates of an entry that lies in one cell.
func (m *mosaic) addEntry(branch *rstar.Branch, i int, p *position) {
	cell := m.cells.at(p)
	cell.Rows += branch.Count(i)
	for measure, want := range m.Wants {
		if want != 0 {
			var stored indexes.Summary
			branch.Summary(&stored, i, measure)
			summary.Merge(&cell.Measures[measure], m.kinds[measure], &stored)
		}
	}
}
