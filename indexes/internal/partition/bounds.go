package partition

import (
	"math"

	"pgmosaic/indexes"
)

// EmptyBox returns the box that holds nothing, ready to be extended.
func EmptyBox(dims int) indexes.Box {
	corners := make([]float64, 2*dims)
	for dim := range dims {
		corners[dim], corners[dims+dim] = math.Inf(1), math.Inf(-1)
	}
	return indexes.Box{Lo: corners[:dims:dims], Hi: corners[dims:]}
}

// Enclose widens box to hold another.
func Enclose(box, other indexes.Box) {
	los, his, otherHi := box.Lo[:len(other.Lo)], box.Hi[:len(other.Lo)], other.Hi[:len(other.Lo)]
	for dim, lo := range other.Lo {
		if lo < los[dim] {
			los[dim] = lo
		}
		if hi := otherHi[dim]; hi > his[dim] {
			his[dim] = hi
		}
	}
}

// At returns the coordinates of one row, in place.
func (p Points) At(ref int32) []float64 { return p.Coords[int(ref)*p.Dims:][:p.Dims] }

// Box returns the corners of one row, in place.
func (p Points) Box(ref int32) indexes.Box {
	at := int(ref) * p.Dims
	lo := p.Coords[at : at+p.Dims]
	if p.Upper == nil {
		return indexes.Box{Lo: lo, Hi: lo}
	}
	return indexes.Box{Lo: lo, Hi: p.Upper[at : at+p.Dims]}
}

// Extend widens box to hold the rows.
func (p Points) Extend(box indexes.Box, refs ...int32) {
	for _, ref := range refs {
		Enclose(box, p.Box(ref))
	}
}

// Bounds returns the minimum bounding box that holds the rows.
func (p Points) Bounds(refs []int32) indexes.Box {
	box := EmptyBox(p.Dims)
	p.Extend(box, refs...)
	return box
}
