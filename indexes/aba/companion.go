package aba

import (
	"encoding/binary"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/damage"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/pointtree"
)

// The companion of an inner node is what only writers need: its region, in
// preorder. Each part is little-endian, and one of
//
//	a cut  dimension uint16, position float64, row uint64
//	a tip  0xffff, node uint32, then lo and hi, a float64 for each dimension
const (
	tipMark = 0xffff
	cutSize = 18
	tipSize = 6 // without its box
)

func appendRegion(dst []byte, r *region) []byte {
	if r.isTip() {
		dst = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint16(dst, tipMark), uint32(r.Node))
		return leaf.AppendFloats(leaf.AppendFloats(dst, r.Box.Lo...), r.Box.Hi...)
	}
	dst = leaf.AppendFloats(binary.LittleEndian.AppendUint16(dst, uint16(r.cut.dim)), r.cut.at)
	dst = binary.LittleEndian.AppendUint64(dst, uint64(r.cut.row))
	return appendRegion(appendRegion(dst, r.below), r.above)
}

func (t *tree) loadRegion(b *bolt.Bucket, n pointtree.Node) (*region, error) {
	page, err := b.Page(t.Companion(n))
	if err != nil {
		return nil, err
	}
	reader := regionReader{data: page, dims: t.Format.Dims, corners: make([]float64, 0, len(page)/8)}
	if r := reader.region(); r != nil && len(reader.data) == 0 {
		return r, nil
	}
	return nil, damage.Errorf("the cuts of index node %d are malformed", n)
}

type regionReader struct {
	data    []byte
	dims    int
	corners []float64 // of all the tips
}

// region returns nil if the data is malformed.
func (d *regionReader) region() *region {
	if len(d.data) < cutSize { // a tip is longer
		return nil
	}
	dim := int(binary.LittleEndian.Uint16(d.data))
	if dim == tipMark {
		return d.tip()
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

func (d *regionReader) tip() *region {
	if len(d.data) < tipSize+16*d.dims {
		return nil
	}
	tip, first := &region{}, len(d.corners)
	for i := range 2 * d.dims {
		d.corners = append(d.corners, leaf.FloatAt(d.data[tipSize:], i))
	}
	tip.Node = pointtree.Node(binary.LittleEndian.Uint32(d.data[2:]))
	tip.Box = indexes.Box{Lo: d.corners[first : first+d.dims], Hi: d.corners[first+d.dims:]}
	for dim, lo := range tip.Box.Lo {
		if hi := tip.Box.Hi[dim]; !(-1e150 < lo && lo <= hi && hi < 1e150) {
			return nil
		}
	}
	d.data = d.data[tipSize+16*d.dims:]
	return tip
}
