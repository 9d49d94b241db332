package aba

import (
	"encoding/binary"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/pointtree"
)

// An inner node's auxiliary page holds its region, which only writers need, in
// preorder. Each element is little-endian, and one of
//
//	a cut    dimension uint16, position float64, row uint64
//	a child  0xffff, node uint32, then lo and hi, a float64 for each dimension
const (
	childMark = 0xffff
	cutSize   = 18
	childSize = 6 // without its box
)

func appendRegion(dst []byte, r *region) []byte {
	if r.isTerminal() {
		dst = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint16(dst, childMark), uint32(r.Node))
		return leaf.AppendFloats(leaf.AppendFloats(dst, r.Box.Lo...), r.Box.Hi...)
	}
	dst = leaf.AppendFloats(binary.LittleEndian.AppendUint16(dst, uint16(r.cut.dim)), r.cut.at)
	dst = binary.LittleEndian.AppendUint64(dst, uint64(r.cut.row))
	return appendRegion(appendRegion(dst, r.below), r.above)
}

func (t *tree) loadRegion(b *bolt.Bucket, n pointtree.Node) (*region, error) {
	page, err := b.Page(t.AuxPage(n))
	if err != nil {
		return nil, err
	}
	reader := regionReader{data: page, dims: t.Format.Dims, corners: make([]float64, 0, len(page)/8)}
	if r := reader.region(); r != nil && len(reader.data) == 0 {
		return r, nil
	}
	return nil, corrupt.Errorf("the cuts of index node %d are malformed", n)
}

type regionReader struct {
	data    []byte
	dims    int
	corners []float64 // backs the boxes of all the children
}

// region returns nil if the data is malformed.
func (d *regionReader) region() *region {
	if len(d.data) < cutSize { // a child is longer still
		return nil
	}
	dim := int(binary.LittleEndian.Uint16(d.data))
	if dim == childMark {
		return d.terminal()
	}
	r := &region{cut: cut{dim, leaf.FloatAt(d.data[2:], 0), indexes.RowID(binary.LittleEndian.Uint64(d.data[10:]))}}
	d.data = d.data[cutSize:]
	if r.below = d.region(); r.below == nil || dim >= d.dims {
		return nil
	}
	if r.above = d.region(); r.above == nil {
		return nil
	}
	return r
}

func (d *regionReader) terminal() *region {
	if len(d.data) < childSize+16*d.dims {
		return nil
	}
	terminal, first := &region{}, len(d.corners)
	for i := range 2 * d.dims {
		d.corners = append(d.corners, leaf.FloatAt(d.data[childSize:], i))
	}
	terminal.Node = pointtree.Node(binary.LittleEndian.Uint32(d.data[2:]))
	terminal.Box = indexes.Box{Lo: d.corners[first : first+d.dims], Hi: d.corners[first+d.dims:]}
	for dim, lo := range terminal.Box.Lo {
		if hi := terminal.Box.Hi[dim]; !(-1e150 < lo && lo <= hi && hi < 1e150) {
			return nil
		}
	}
	d.data = d.data[childSize+16*d.dims:]
	return terminal
}
