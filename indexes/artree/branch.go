package artree

import (
	"math"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/rstar"
	"pgmosaic/indexes/kernel"
)

// sorting parts the entries of a branch into those that lie in one cell, whose
// stored aggregates it adds, and those that must be opened.
type sorting struct {
	*mosaic
	*rstar.Branch
	subtrees []subtree
}

// subtree is a branch that crosses the edge of a cell or of the box.
type subtree struct {
	span
	page bolt.PageID
}

// entrySet has room for the entries of a page of the default size.
type entrySet [2]uint64

func (s *sorting) sortAll(within span) {
	var room [2]entrySet
	meets := kernel.Mask(room[0][:]).Filled(s.Len())
	kernel.KeepOverlapping(meets, s.Lo, s.Hi, s.Box.Lo, s.Box.Hi)
	inside := append(room[1][:0], meets...)
	kernel.KeepOverlapping(inside, s.Hi, s.Lo, s.Box.Lo, s.Box.Hi)
	for w, word := range inside {
		meets[w] &^= word
	}
	s.listAll(meets, &within, false)
	s.halve(inside, within)
}

// halve sorts entries that lie in the box, a cut at a time.
func (s *sorting) halve(entries kernel.Mask, of span) {
	var room [2]entrySet
	below, across := kernel.Mask(append(room[0][:0], entries...)), kernel.Mask(append(room[1][:0], entries...))
	for a := range s.Axes {
		for axis := &s.Axes[a]; of.first[a] < of.last[a]; {
			if entries.Count() == 0 {
				return
			}
			middle := (of.first[a] + of.last[a]) / 2
			kernel.SplitAt(below, entries, s.Hi.From(axis.Dim), axis.Cuts[middle])
			kernel.SplitAt(across, entries, s.Lo.From(axis.Dim), axis.Cuts[middle])
			s.listAll(across, &of, true)
			lower := of
			lower.last[a], of.first[a] = middle, middle+1
			s.halve(below, lower)
		}
	}
	if entries.Count() > 0 {
		s.addStored(s.cells.at(&of.first), entries)
	}
}

func (s *sorting) addStored(cell *indexes.Cell, entries kernel.Mask) {
	for i := range entries.All() {
		cell.Rows += s.Count(i)
	}
	for measure, want := range s.Wants {
		if want != 0 {
			s.MergeSummaries(&cell.Measures[measure], measure, want, entries)
		}
	}
}

// listAll notes entries that must be opened.
func (s *sorting) listAll(entries kernel.Mask, within *span, inside bool) {
	for i := range entries.All() {
		var reach *span
		if s.Level > 1 {
			s.subtrees = append(s.subtrees, subtree{page: s.Child(i)})
			reach = &s.subtrees[len(s.subtrees)-1].span
		} else {
			reach = &s.listLeaf(i, inside).span
		}
		for a := range s.Axes {
			axis := &s.Axes[a]
			reach.first[a] = positionOf(axis.Cuts, within.first[a], within.last[a], s.Lo.At(axis.Dim, i))
			reach.last[a] = positionOf(axis.Cuts, within.first[a], within.last[a], s.Hi.At(axis.Dim, i))
		}
	}
}

func (s *sorting) listLeaf(entry int, inside bool) *crossing {
	s.crossings = append(s.crossings, crossing{})
	c := &s.crossings[len(s.crossings)-1]
	c.page, c.rows = s.Child(entry), s.Count(entry)
	c.plain = s.summed == noMeasure || s.summed != notOnlySum && !s.HasNulls(entry, s.summed)
	if inside {
		return c
	}
	first := len(s.edges)
	for dim := range s.Box.Lo {
		if s.Lo.At(dim, entry) < s.Box.Lo[dim] {
			s.edges = append(s.edges, edge{dim: dim, at: s.Box.Lo[dim]})
		}
		if s.Hi.At(dim, entry) > s.Box.Hi[dim] {
			s.edges = append(s.edges, edge{dim: dim, at: math.Nextafter(s.Box.Hi[dim], math.Inf(1)), keepsBelow: true})
		}
	}
	c.edges = s.edges[first:]
	return c
}
