package artree

import (
	"context"
	"slices"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/kernel"
)

var _ indexes.ShapeAggregator = index{}

// shapePasses is about how many passes of a kernel it costs to ask a shape about a row.
const shapePasses = 32

// confinement is the part of a traversal that keeps it within a shape.
type confinement struct {
	shape  indexes.Shape
	lo, hi []float64 // scratch

	mu        sync.Mutex
	undecided []indexes.RowID
}

// MosaicWithin implements indexes.ShapeAggregator.
func (x index) MosaicWithin(ctx context.Context, b *bolt.Bucket, grid indexes.Grid, shape indexes.Shape) ([]indexes.Cell, []indexes.RowID, error) {
	within := &confinement{shape: shape, lo: make([]float64, len(grid.Box.Lo)), hi: make([]float64, len(grid.Box.Lo))}
	cells, err := x.mosaic(ctx, b, grid, within)
	slices.Sort(within.undecided)
	return cells, within.undecided, err
}

// confineEntries leaves in meets only the entries that lie inside the shape, and puts
// those that lie across its boundary in the worklist.
func (m *mosaic) confineEntries(meets kernel.Mask, within *span) {
	var buffer entrySet
	c, across := m.confined, kernel.Mask(append(buffer[:0], meets...))
	for i := range meets.All() {
		for dim := range c.lo {
			c.lo[dim], c.hi[dim] = max(m.branch.Lo.At(dim, i), m.Box.Lo[dim]), min(m.branch.Hi.At(dim, i), m.Box.Hi[dim])
		}
		side := c.shape.OfBox(c.lo, c.hi)
		if side != indexes.Across {
			across.Remove(i)
		}
		if side != indexes.Inside {
			meets.Remove(i)
		}
	}
	first := len(m.pending)
	m.enqueue(across, within, false)
	for i := first; i < len(m.pending); i++ {
		m.pending[i].crossesShape, m.pending[i].sumOnly = true, false
	}
}

// confineRows leaves in mask only the rows of a leaf that lie inside the shape.
func (s *scanner) confineRows(l *leaf.Leaf, mask kernel.Mask) {
	c, p := s.confined, make([]float64, len(s.Box.Lo))
	var undecided []indexes.RowID
	for row := range mask.All() {
		for dim := range p {
			p[dim] = l.Lo.At(dim, row)
		}
		side := c.shape.OfPoint(p)
		if side == indexes.Across {
			undecided = append(undecided, l.Row(row))
		}
		if side != indexes.Inside {
			mask.Remove(row)
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.undecided = append(c.undecided, undecided...)
}
