package artree

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/indexes/kernel"
)

// entrySet has room for the entries of a page of the default size.
type entrySet [2]uint64

// sortEntries adds the stored aggregates of the entries that lie in one cell, and
// lists the others that meet the box.
func (m *mosaic) sortEntries(within span) {
	var room [2]entrySet
	meets := kernel.Mask(room[0][:]).Filled(m.branch.Len())
	kernel.KeepOverlapping(meets, m.branch.Lo, m.branch.Hi, m.Box.Lo, m.Box.Hi)
	inside := kernel.Mask(room[1][:]).Filled(m.branch.Len())
	copy(inside, meets)
	kernel.KeepOverlapping(inside, m.branch.Hi, m.branch.Lo, m.Box.Lo, m.Box.Hi)
	for w, word := range inside {
		meets[w] &^= word
	}
	m.listAll(meets, &within, false)
	m.halve(inside, within)
}

// halve sorts entries that lie in the box, a cut at a time.
func (m *mosaic) halve(entries kernel.Mask, of span) {
	var room [2]entrySet
	below, across := kernel.Mask(append(room[0][:0], entries...)), kernel.Mask(append(room[1][:0], entries...))
	for a := range m.Axes {
		for axis := &m.Axes[a]; of.first[a] < of.last[a]; {
			if entries.Count() == 0 {
				return
			}
			middle := (of.first[a] + of.last[a]) / 2
			kernel.SplitAt(below, entries, m.branch.Hi.From(axis.Dim), axis.Cuts[middle])
			kernel.SplitAt(across, entries, m.branch.Lo.From(axis.Dim), axis.Cuts[middle])
			m.listAll(across, &of, true)
			lower := of
			lower.last[a], of.first[a] = middle, middle+1
			m.halve(below, lower)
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

// listAll notes entries that must be opened.
func (m *mosaic) listAll(entries kernel.Mask, within *span, inside bool) {
	for i := range entries.All() {
		var reach *span
		if m.branch.Level > 1 {
			m.subtrees = append(m.subtrees, subtree{page: m.branch.Child(i)})
			reach = &m.subtrees[len(m.subtrees)-1].span
		} else {
			reach = &m.listLeaf(i, inside).span
		}
		for a := range m.Axes {
			axis := &m.Axes[a]
			reach.first[a] = positionOf(axis.Cuts, within.first[a], within.last[a], m.branch.Lo.At(axis.Dim, i))
			reach.last[a] = positionOf(axis.Cuts, within.first[a], within.last[a], m.branch.Hi.At(axis.Dim, i))
		}
	}
}

func (m *mosaic) listLeaf(entry int, inside bool) *crossing {
	m.crossings = append(m.crossings, crossing{})
	c := &m.crossings[len(m.crossings)-1]
	c.page, c.rows = m.branch.Child(entry), m.branch.Count(entry)
	c.plain = m.summed == noMeasure || m.summed != notOnlySum && !m.branch.HasNulls(entry, m.summed)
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
