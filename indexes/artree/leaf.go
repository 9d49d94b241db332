package artree

import (
	"encoding/binary"
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/summary"
	"pgmosaic/indexes/kernel"
)

// mostCellsByMask is the most cells into which a leaf is cut by masks. Each
// costs a pass over the leaf, so beyond it rows are placed one by one.
const mostCellsByMask = 24

// scanner adds the leaves of one twig after another. Each worker has its own.
type scanner struct {
	*mosaic
	cells     *cellSet
	crossings []crossing
	leaves    []leaf.Leaf // one for each crossing
	masks     []uint64    // one for each depth of cutting
	notNulls  kernel.Mask
}

// addTwig returns the cells of the rows beneath a twig of level 1.
func (s *scanner) addTwig(t *twig) (*cellSet, error) {
	s.cells = newCellSet(&t.span, s.kinds)
	s.crossings = s.addEntries(s.cells, t, slices.Grow(s.crossings[:0], 64))
	if err := s.readLeaves(t); err != nil {
		return nil, err
	}
	// Each leaf comes into the cache while the one before it is added.
	for i := range len(s.leaves) + 1 {
		if i < len(s.leaves) {
			s.prefetch(&s.leaves[i], &s.crossings[i], t)
		}
		if i > 0 {
			s.addLeaf(&s.leaves[i-1], &s.crossings[i-1], t)
		}
	}
	return s.cells, nil
}

func (s *scanner) readLeaves(t *twig) (err error) {
	s.leaves = slices.Grow(s.leaves[:0], 64)[:len(s.crossings)]
	for i := range s.crossings {
		s.reader.Expect(t.Child(s.crossings[i].entry))
	}
	s.readerLock.Lock()
	defer s.readerLock.Unlock()
	for i := 0; i < len(s.leaves) && err == nil; i++ {
		s.leaves[i], err = s.reader.Leaf(t.Child(s.crossings[i].entry))
	}
	return err
}

// sticksOut reports on which sides a leaf passes the box, in one dimension.
func (s *scanner) sticksOut(c *crossing, t *twig, dim int) (below, above bool) {
	return t.Lo.At(dim, c.entry) < s.Box.Lo[dim], t.Hi.At(dim, c.entry) > s.Box.Hi[dim]
}

func (s *scanner) prefetch(l *leaf.Leaf, c *crossing, t *twig) {
	for dim := 0; dim < len(s.Box.Lo) && !c.inside; dim++ {
		if below, above := s.sticksOut(c, t, dim); below || above {
			kernel.Prefetch(l.Lo.Column(dim))
		}
	}
	for a := range s.Axes {
		if c.first[a] < c.last[a] {
			kernel.Prefetch(l.Lo.Column(s.Axes[a].Dim))
		}
	}
	for measure, want := range s.Wants {
		if present, values := l.Measure(measure); want != 0 {
			if kernel.Prefetch(present); want != indexes.WantCount {
				kernel.Prefetch(values)
			}
		}
	}
}

func (s *scanner) addLeaf(l *leaf.Leaf, c *crossing, t *twig) {
	words := kernel.MaskWords(l.Len())
	s.masks = slices.Grow(s.masks[:0], mostCellsByMask*words)[:mostCellsByMask*words]
	mask, lower := kernel.Mask(s.masks).Filled(l.Len()), s.masks[words:2*words]
	for dim := 0; dim < len(s.Box.Lo) && !c.inside; dim++ {
		below, above := s.sticksOut(c, t, dim)
		if below {
			kernel.SplitAt(lower, mask, l.Lo.From(dim), s.Box.Lo[dim])
		}
		if above {
			kernel.SplitAt(lower, mask, l.Lo.From(dim), math.Nextafter(s.Box.Hi[dim], math.Inf(1)))
			copy(mask, lower)
		}
	}
	cells := 1
	for a := range s.Axes {
		if cells *= int(c.last[a]-c.first[a]) + 1; cells > mostCellsByMask {
			s.addRows(l, mask, &c.span)
			return
		}
	}
	s.addByMasks(l, s.masks, c.span)
}

// addByMasks halves a span down to single cells, and with it the first of masks.
func (s *scanner) addByMasks(l *leaf.Leaf, masks kernel.Mask, of span) {
	mask, deeper := masks[:kernel.MaskWords(l.Len())], masks[kernel.MaskWords(l.Len()):]
	for a := range s.Axes {
		for of.first[a] < of.last[a] {
			middle := (of.first[a] + of.last[a]) / 2
			kernel.SplitAt(deeper[:len(mask)], mask, l.Lo.From(s.Axes[a].Dim), s.Axes[a].Cuts[middle])
			below := of
			below.last[a], of.first[a] = middle, middle+1
			s.addByMasks(l, deeper, below)
		}
	}
	rows := mask.Count()
	if rows == 0 {
		return
	}
	cell := s.cells.at(&of.first)
	cell.Rows += int64(rows)
	for measure, want := range s.Wants {
		if want == 0 {
			continue
		}
		var part indexes.Summary
		present, values := l.Measure(measure)
		s.notNulls = summary.WithoutNulls(s.notNulls, mask, present)
		summary.Of(&part, s.kinds[measure], want, values, s.notNulls)
		summary.Merge(&cell.Measures[measure], s.kinds[measure], &part)
	}
}

func (s *scanner) addRows(l *leaf.Leaf, mask kernel.Mask, within *span) {
	for row := range mask.All() {
		var p position
		for a, axis := range s.Axes {
			p[a] = positionOf(axis.Cuts, within.first[a], within.last[a], l.Lo.At(axis.Dim, row))
		}
		cell := s.cells.at(&p)
		cell.Rows++
		for measure, want := range s.Wants {
			if want == 0 {
				continue
			}
			if present, values := l.Measure(measure); present[row>>3]>>(row&7)&1 != 0 {
				var one indexes.Summary
				summary.OfOne(&one, s.kinds[measure], binary.LittleEndian.Uint64(values[8*row:]))
				summary.Merge(&cell.Measures[measure], s.kinds[measure], &one)
			}
		}
	}
}
