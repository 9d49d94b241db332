package artree

import (
	"context"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/summary"
)

// position is a cell's index along each axis.
type position = [indexes.MaxAxes]int32

// maxDenseCells is the largest span whose cells are found by an array and not a map.
const maxDenseCells = 1 << 16

// span is the range of cells that a box overlaps, from first to last along each axis.
type span struct{ first, last position }

// size returns the number of cells, or most if that is less.
func (s *span) size(most int) int {
	size := 1
	for a := range s.first {
		size = min(size*int(s.last[a]-s.first[a]+1), most)
	}
	return size
}

func (s *span) enclose(other *span) {
	for a := range s.first {
		s.first[a], s.last[a] = min(s.first[a], other.first[a]), max(s.last[a], other.last[a])
	}
}

// cellSet holds the non-empty cells of a span, in order of creation.
type cellSet struct {
	cells []indexes.Cell
	kinds []indexes.MeasureKind
	spare []indexes.Summary

	// Either dense or sparse maps a position to its index in cells, plus one.
	dense           []int32
	origin, strides position
	sparse          map[position]int32
}

func newCellSet(of *span, kinds []indexes.MeasureKind) *cellSet {
	s, size := &cellSet{kinds: kinds, origin: of.first}, 1
	for a, first := range slices.Backward(of.first[:]) {
		s.strides[a] = int32(size)
		if size *= int(of.last[a]-first) + 1; size > maxDenseCells {
			s.sparse = make(map[position]int32)
			return s
		}
	}
	s.dense, s.cells = make([]int32, size), make([]indexes.Cell, 0, min(size, 256))
	return s
}

// at returns a cell, which is valid until the next call.
func (s *cellSet) at(p *position) *indexes.Cell {
	if s.dense == nil {
		n := s.sparse[*p]
		if n == 0 {
			n = s.add(p)
			s.sparse[*p] = n
		}
		return &s.cells[n-1]
	}
	var offset int32
	for a := range p {
		offset += (p[a] - s.origin[a]) * s.strides[a]
	}
	slot := &s.dense[offset]
	if *slot == 0 {
		*slot = s.add(p)
	}
	return &s.cells[*slot-1]
}

func (s *cellSet) add(p *position) int32 {
	measures := len(s.kinds)
	if len(s.spare) < measures {
		s.spare = make([]indexes.Summary, measures*max(cap(s.cells)-len(s.cells), len(s.cells), 1))
	}
	s.cells = append(s.cells, indexes.Cell{Position: *p, Measures: s.spare[:measures:measures]})
	s.spare = s.spare[measures:]
	return int32(len(s.cells))
}

func (s *cellSet) merge(other *cellSet) {
	for i := range other.cells {
		from := &other.cells[i]
		to := s.at(&from.Position)
		to.Rows += from.Rows
		for m, kind := range s.kinds {
			summary.Merge(&to.Measures[m], kind, &from.Measures[m])
		}
	}
}

// sorted returns the cells in order of position.
func (s *cellSet) sorted(ctx context.Context) ([]indexes.Cell, error) {
	if s.dense == nil {
		return s.cells, partition.SortFunc(ctx, s.cells, func(a, b indexes.Cell) int { return slices.Compare(a.Position[:], b.Position[:]) })
	}
	cells := make([]indexes.Cell, 0, len(s.cells))
	for _, n := range s.dense {
		if n != 0 {
			cells = append(cells, s.cells[n-1])
		}
	}
	return cells, nil
}
