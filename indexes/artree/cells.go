package artree

import (
	"slices"

	"pgmosaic/indexes"
)

// position is a cell's place along each axis.
type position = [indexes.MaxAxes]int32

// largestDense is the most cells of a grid that has a slot for each.
const largestDense = 1 << 16

// cellSet holds the cells that have a row, in the order of their first.
type cellSet struct {
	cells    []indexes.Cell
	measures int
	spare    []indexes.Summary

	// One of these gives a cell's place in cells, plus one.
	dense   []int32
	strides position
	sparse  map[position]int32
}

func newCellSet(axes []indexes.Axis, measures int) cellSet {
	s, size := cellSet{measures: measures}, 1
	for a, axis := range slices.Backward(axes) {
		s.strides[a] = int32(size)
		if size *= len(axis.Cuts) + 1; size > largestDense {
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
	slot := &s.dense[p[0]*s.strides[0]+p[1]*s.strides[1]+p[2]*s.strides[2]+p[3]*s.strides[3]]
	if *slot == 0 {
		*slot = s.add(p)
	}
	return &s.cells[*slot-1]
}

func (s *cellSet) add(p *position) int32 {
	if len(s.spare) < s.measures {
		s.spare = make([]indexes.Summary, s.measures*max(len(s.cells), 16))
	}
	s.cells = append(s.cells, indexes.Cell{Position: *p, Measures: s.spare[:s.measures:s.measures]})
	s.spare = s.spare[s.measures:]
	return int32(len(s.cells))
}

// sorted returns the cells in order of position.
func (s *cellSet) sorted() []indexes.Cell {
	if s.dense == nil {
		slices.SortFunc(s.cells, func(a, b indexes.Cell) int { return slices.Compare(a.Position[:], b.Position[:]) })
		return s.cells
	}
	cells := make([]indexes.Cell, 0, len(s.cells))
	for _, n := range s.dense {
		if n != 0 {
			cells = append(cells, s.cells[n-1])
		}
	}
	return cells
}
