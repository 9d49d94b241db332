package artree

import (
	"encoding/binary"
	"math"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/rstar"
	"pgmosaic/indexes/internal/summary"
	"pgmosaic/indexes/kernel"
)

// mostCellsByMask is the most cells into which a leaf is cut by masks. Each
// costs a pass over the leaf, so beyond it rows are placed one by one.
const mostCellsByMask = 24

// leafScan is the leaf being read, with scratch space that outlives it.
type leafScan struct {
	leaf.Leaf
	masks    []uint64 // one for each depth of cutting
	notNulls kernel.Mask
}

func (l *leafScan) mask(depth int) kernel.Mask {
	words := kernel.MaskWords(l.Len())
	return l.masks[depth*words : (depth+1)*words]
}

// addLeaf adds the rows of a leaf that crosses the edge of a cell or of the box.
func (m *mosaic) addLeaf(parent *rstar.Branch, i int, s *span, inside bool) (err error) {
	l := &m.leaf
	if l.Leaf, err = m.reader.Leaf(parent.Child(i)); err != nil {
		return err
	}
	if size := mostCellsByMask * kernel.MaskWords(l.Len()); len(l.masks) < size {
		l.masks = make([]uint64, size)
	}
	mask := l.mask(0).Filled(l.Len())
	for dim := 0; dim < len(m.Box.Lo) && !inside; dim++ {
		if lo := m.Box.Lo[dim]; parent.Lo.At(dim, i) < lo {
			kernel.SplitAt(l.mask(1), mask, l.Lo.From(dim), lo)
		}
		if hi := m.Box.Hi[dim]; parent.Hi.At(dim, i) > hi {
			kernel.SplitAt(l.mask(1), mask, l.Lo.From(dim), math.Nextafter(hi, math.Inf(1)))
			copy(mask, l.mask(1))
		}
	}
	cells := 1
	for a := range m.Axes {
		if cells *= int(s.last[a]-s.first[a]) + 1; cells > mostCellsByMask {
			m.addRows(mask, s)
			return nil
		}
	}
	m.addByMasks(0, *s)
	return nil
}

// addByMasks halves the span, and with it the mask at depth, down to single cells.
func (m *mosaic) addByMasks(depth int, s span) {
	l := &m.leaf
	mask := l.mask(depth)
	for a := range m.Axes {
		for s.first[a] < s.last[a] {
			middle := (s.first[a] + s.last[a]) / 2
			kernel.SplitAt(l.mask(depth+1), mask, l.Lo.From(m.Axes[a].Dim), m.Axes[a].Cuts[middle])
			below := s
			below.last[a], s.first[a] = middle, middle+1
			m.addByMasks(depth+1, below)
		}
	}
	rows := mask.Count()
	if rows == 0 {
		return
	}
	cell := m.cells.at(&s.first)
	cell.Rows += int64(rows)
	for measure, want := range m.Wants {
		if want == 0 {
			continue
		}
		var part indexes.Summary
		present, values := l.Measure(measure)
		l.notNulls = summary.WithoutNulls(l.notNulls, mask, present)
		summary.Of(&part, m.kinds[measure], want, values, l.notNulls)
		summary.Merge(&cell.Measures[measure], m.kinds[measure], &part)
	}
}

func (m *mosaic) addRows(mask kernel.Mask, s *span) {
	l := &m.leaf
	for row := range mask.All() {
		var p position
		for a, axis := range m.Axes {
			p[a] = positionOf(axis.Cuts, s.first[a], s.last[a], l.Lo.At(axis.Dim, row))
		}
		cell := m.cells.at(&p)
		cell.Rows++
		for measure, want := range m.Wants {
			if want == 0 {
				continue
			}
			if present, values := l.Measure(measure); present[row>>3]>>(row&7)&1 != 0 {
				var one indexes.Summary
				summary.OfOne(&one, m.kinds[measure], binary.LittleEndian.Uint64(values[8*row:]))
				summary.Merge(&cell.Measures[measure], m.kinds[measure], &one)
			}
		}
	}
}
