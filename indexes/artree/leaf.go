package artree

import (
	"encoding/binary"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/summary"
	"pgmosaic/indexes/kernel"
)

// maxCellsByMask is the most cells into which a leaf is split by masks. Each costs a
// pass over the leaf, so beyond it rows are assigned one by one.
const maxCellsByMask = 24

const (
	// leafBatchSize is how many leaves are looked up while holding the reader's lock.
	leafBatchSize = 64
	// prefetchDistance is how many leaves ahead of the scan to prefetch.
	prefetchDistance = 2
)

// scanner adds leaves to a set of cells.
type scanner struct {
	*mosaic
	cells    *cellSet
	masks    []uint64 // one for each level of bisection
	notNulls kernel.Mask
}

// openLeaf is a leaf whose page has been looked up.
type openLeaf struct {
	leaf.Leaf
	// Most leaves cross one edge, and most mosaics want one sum. For such a leaf
	// series is set, and it is aggregated in a single pass.
	series kernel.Series
	cut    float64
}

func (s *scanner) add(pending []pendingLeaf) error {
	var leaves [leafBatchSize]openLeaf
	for batch := range slices.Chunk(pending, leafBatchSize) {
		if err := s.open(leaves[:], batch); err != nil {
			return err
		}
		for i := -prefetchDistance; i < len(batch); i++ {
			var next kernel.Series
			if ahead := i + prefetchDistance; ahead < len(batch) {
				if next = leaves[ahead].series; next.Keys == nil || i < 0 || leaves[i].series.Keys == nil {
					s.prefetch(&leaves[ahead].Leaf, &batch[ahead])
				}
			}
			switch {
			case i < 0:
			case leaves[i].series.Keys != nil:
				s.addHalves(&leaves[i], &batch[i], next)
			default:
				s.addLeaf(&leaves[i].Leaf, &batch[i])
			}
		}
	}
	return nil
}

func (s *scanner) open(leaves []openLeaf, pending []pendingLeaf) error {
	s.readerMu.Lock()
	defer s.readerMu.Unlock()
	for i := range pending {
		l := &leaves[i]
		if err := s.reader.View(&l.Leaf, pending[i].page, pending[i].rows); err != nil {
			return err
		}
		l.series = kernel.Series{}
		if dim, cut, ok := s.soleCut(&pending[i]); ok && pending[i].sumOnly && !l.Lo.Float32 {
			l.series.Keys, l.cut = l.Lo.Column(dim), cut
			if l.series.Values = l.series.Keys; s.summed != noMeasure {
				_, l.series.Values = l.Measure(s.summed)
			}
		}
	}
	return nil
}

// soleCut reports whether a leaf crosses just one edge, and where.
func (s *scanner) soleCut(c *pendingLeaf) (dim int, cut float64, ok bool) {
	count := len(c.edges)
	if count > 0 {
		dim, cut = c.edges[0].dim, c.edges[0].at
	}
	for a := range s.Axes {
		if c.first[a] < c.last[a] {
			count += int(c.last[a] - c.first[a])
			dim, cut = s.Axes[a].Dim, s.Axes[a].Cuts[c.first[a]]
		}
	}
	return dim, cut, count == 1
}

func (s *scanner) prefetch(l *leaf.Leaf, c *pendingLeaf) {
	for _, e := range c.edges {
		kernel.Prefetch(l.Lo.Column(e.dim))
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

func (s *scanner) addHalves(l *openLeaf, c *pendingLeaf, next kernel.Series) {
	below, rest := kernel.SumAround(l.series, next, l.cut)
	if len(c.edges) == 0 || c.edges[0].keepsBelow {
		s.addSide(&c.first, below)
	}
	if len(c.edges) == 0 || !c.edges[0].keepsBelow {
		s.addSide(&c.last, rest)
	}
}

func (s *scanner) addSide(p *position, side kernel.Side) {
	if side.Rows == 0 {
		return
	}
	cell := s.cells.at(p)
	if cell.Rows += int64(side.Rows); s.summed != noMeasure {
		summary.AddFloats(&cell.Measures[s.summed], int64(side.Rows), side.Sum)
	}
}

func (s *scanner) addLeaf(l *leaf.Leaf, c *pendingLeaf) {
	words := kernel.MaskWords(l.Len())
	s.masks = slices.Grow(s.masks[:0], maxCellsByMask*words)[:maxCellsByMask*words]
	mask, lower := kernel.Mask(s.masks).Filled(l.Len()), s.masks[words:2*words]
	for _, e := range c.edges {
		if kernel.SplitAt(lower, mask, l.Lo.From(e.dim), e.at); e.keepsBelow {
			copy(mask, lower)
		}
	}
	if c.crossesShape {
		s.confineRows(l, mask)
	}
	if c.size(maxCellsByMask+1) > maxCellsByMask {
		s.addRows(l, mask, &c.span)
	} else {
		s.addByMasks(l, s.masks, c.span)
	}
}

// addByMasks bisects a span down to single cells, splitting the rows to match. The
// first mask in masks holds the rows, and the rest is scratch space.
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
