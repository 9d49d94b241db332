package artree

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/indexes/kernel"
)

// entrySet is enough mask words for the entries of a page of the default size.
type entrySet [2]uint64

// classifyEntries adds the stored aggregates of the entries that lie in one cell,
// and puts the others that overlap the box in the worklist.
func (m *mosaic) classifyEntries(within span) {
	var buffers [2]entrySet
	meets := kernel.Mask(buffers[0][:]).Filled(m.branch.Len())
	kernel.KeepOverlapping(meets, m.branch.Lo, m.branch.Hi, m.Box.Lo, m.Box.Hi)
	if m.confined != nil {
		m.confineEntries(meets, &within)
	}
	inside := kernel.Mask(buffers[1][:]).Filled(m.branch.Len())
	copy(inside, meets)
	kernel.KeepOverlapping(inside, m.branch.Hi, m.branch.Lo, m.Box.Lo, m.Box.Hi)
	for w, word := range inside {
		meets[w] &^= word
	}
	m.enqueue(meets, &within, false)
	m.bisect(inside, within)
}

// bisect assigns entries that lie inside the box to cells, by halving the span at
// one cut after another. Entries that straddle a cut go to the worklist.
func (m *mosaic) bisect(entries kernel.Mask, of span) {
	var buffers [2]entrySet
	below, across := kernel.Mask(append(buffers[0][:0], entries...)), kernel.Mask(append(buffers[1][:0], entries...))
	for a := range m.Axes {
		for axis := &m.Axes[a]; of.first[a] < of.last[a]; {
			if entries.Count() == 0 {
				return
			}
			middle := (of.first[a] + of.last[a]) / 2
			kernel.SplitAt(below, entries, m.branch.Hi.From(axis.Dim), axis.Cuts[middle])
			kernel.SplitAt(across, entries, m.branch.Lo.From(axis.Dim), axis.Cuts[middle])
			m.enqueue(across, &of, true)
			lower := of
			lower.last[a], of.first[a] = middle, middle+1
			m.bisect(below, lower)
		}
	}
	if entries.Count() > 0 {
		m.addStored(m.cells.at(&of.first), entries)
	}
}

func (m *mosaic) addStored(cell *indexes.Cell, entries kernel.Mask) {
	for i := range entries.All() {
		cell.Rows += m.branch.Count(i)
	}
	for measure, want := range m.Wants {
		if want != 0 {
			m.branch.MergeSummaries(&cell.Measures[measure], measure, want, entries)
		}
	}
}

// enqueue adds entries to the worklist.
func (m *mosaic) enqueue(entries kernel.Mask, within *span, inside bool) {
	for i := range entries.All() {
		var extent *span
		if m.branch.Level > 1 {
			m.subtrees = append(m.subtrees, subtree{page: m.branch.Child(i)})
			extent = &m.subtrees[len(m.subtrees)-1].span
		} else {
			extent = &m.enqueueLeaf(i, inside).span
		}
		for a := range m.Axes {
			axis := &m.Axes[a]
			extent.first[a] = positionOf(axis.Cuts, within.first[a], within.last[a], m.branch.Lo.At(axis.Dim, i))
			extent.last[a] = positionOf(axis.Cuts, within.first[a], within.last[a], m.branch.Hi.At(axis.Dim, i))
		}
	}
}

func (m *mosaic) enqueueLeaf(entry int, inside bool) *pendingLeaf {
	m.pending = append(m.pending, pendingLeaf{})
	c := &m.pending[len(m.pending)-1]
	c.page, c.rows = m.branch.Child(entry), m.branch.Count(entry)
	c.sumOnly = m.summed == noMeasure || m.summed != notOnlySum && !m.branch.HasNulls(entry, m.summed)
	if inside {
		return c
	}
	first := len(m.edges)
	for dim := range m.Box.Lo {
		if m.branch.Lo.At(dim, entry) < m.Box.Lo[dim] {
			m.edges = append(m.edges, edge{dim: dim, at: m.Box.Lo[dim]})
		}
		if m.branch.Hi.At(dim, entry) > m.Box.Hi[dim] {
			m.edges = append(m.edges, edge{dim: dim, at: math.Nextafter(m.Box.Hi[dim], math.Inf(1)), keepsBelow: true})
		}
	}
	c.edges = m.edges[first:]
	return c
}
