package artree

import (
	"context"
	"math/bits"
	"slices"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/parallel"
	"pgmosaic/indexes/internal/rstar"
	"pgmosaic/indexes/internal/summary"
	"pgmosaic/indexes/kernel"
)

// mosaic is one traversal. It goes down to the twigs that bear leaves, and then
// shares those out.
type mosaic struct {
	indexes.Grid
	kinds []indexes.MeasureKind
	twigs []twig

	readerLock sync.Mutex
	reader     rstar.Reader
}

// twig is up to 64 entries of a branch.
type twig struct {
	*rstar.Branch
	span
	offset        int    // of the first entry
	meets, inside uint64 // a bit for each entry that meets the box, or lies in it
}

// crossing is an entry that crosses the edge of a cell or of the box.
type crossing struct {
	span
	entry  int
	inside bool // the box
}

// Mosaic implements indexes.Aggregator.
func (x index) Mosaic(ctx context.Context, b *bolt.Bucket, grid indexes.Grid) ([]indexes.Cell, error) {
	m := &mosaic{Grid: grid, kinds: x.kinds, reader: x.Reader(b)}
	var all span
	for a, axis := range grid.Axes {
		all.first[a] = positionOf(axis.Cuts, 0, int32(len(axis.Cuts)), grid.Box.Lo[axis.Dim])
		all.last[a] = positionOf(axis.Cuts, all.first[a], int32(len(axis.Cuts)), grid.Box.Hi[axis.Dim])
	}
	top, err := m.reader.Top()
	if err != nil {
		return nil, err
	}
	cells := newCellSet(&all, m.kinds)
	if err := m.descend(ctx, cells, &top, &all); err != nil {
		return nil, err
	}
	if err := m.addTwigs(ctx, cells); err != nil {
		return nil, err
	}
	return cells.sorted(ctx)
}

func (m *mosaic) descend(ctx context.Context, cells *cellSet, branch *rstar.Branch, within *span) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	words := kernel.MaskWords(branch.Len())
	meets := make(kernel.Mask, 0, words).Filled(branch.Len())
	kernel.KeepOverlapping(meets, branch.Lo, branch.Hi, m.Box.Lo, m.Box.Hi)
	inside := slices.Clone(meets)
	kernel.KeepOverlapping(inside, branch.Hi, branch.Lo, m.Box.Lo, m.Box.Hi)

	var crossings []crossing
	for word := range words {
		switch t := (twig{branch, *within, 64 * word, meets[word], inside[word]}); {
		case t.meets == 0:
		case branch.Level == 1:
			m.twigs = append(m.twigs, t)
		default:
			crossings = m.addEntries(cells, &t, crossings)
		}
	}
	for _, c := range crossings {
		child, err := m.reader.Branch(branch.Child(c.entry), branch.Level-1)
		if err == nil {
			err = m.descend(ctx, cells, &child, &c.span)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addTwigs merges the twigs' cells in order, so that a float sum does not depend
// on which worker came first.
func (m *mosaic) addTwigs(ctx context.Context, cells *cellSet) error {
	const (
		fewestShared = 6   // or another processor would wake too late to help
		mostAtOnce   = 256 // which bounds the cells that wait to be merged
	)
	scanners := slices.Repeat([]scanner{{mosaic: m}}, parallel.Workers())
	for twigs := range slices.Chunk(m.twigs, mostAtOnce) {
		parts, perTask := make([]*cellSet, len(twigs)), 1
		if len(twigs) < fewestShared {
			perTask = len(twigs)
		}
		err := parallel.Each(ctx, len(twigs)/perTask, func(worker, task int) (err error) {
			for i := task * perTask; i < (task+1)*perTask && err == nil; i++ {
				parts[i], err = scanners[worker].addTwig(&twigs[i])
			}
			return err
		})
		if err != nil {
			return err
		}
		for _, part := range parts {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			cells.merge(part)
		}
	}
	return nil
}

// addEntries adds the stored aggregates of each entry that lies in one cell, and
// appends to crossings the others that meet the box.
func (m *mosaic) addEntries(cells *cellSet, t *twig, crossings []crossing) []crossing {
	for left := t.meets; left != 0; left &= left - 1 {
		bit := bits.TrailingZeros64(left)
		i := t.offset + bit
		c := crossing{entry: i, inside: t.inside>>bit&1 != 0}
		for a := range m.Axes {
			axis := &m.Axes[a]
			c.first[a] = positionOf(axis.Cuts, t.first[a], t.last[a], t.Lo.At(axis.Dim, i))
			c.last[a] = positionOf(axis.Cuts, c.first[a], t.last[a], t.Hi.At(axis.Dim, i))
		}
		if !c.inside || c.first != c.last {
			crossings = append(crossings, c)
			continue
		}
		cell := cells.at(&c.first)
		cell.Rows += t.Count(i)
		for measure, want := range m.Wants {
			if want != 0 {
				var stored indexes.Summary
				t.Summary(&stored, i, measure)
				summary.Merge(&cell.Measures[measure], m.kinds[measure], &stored)
			}
		}
	}
	return crossings
}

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
