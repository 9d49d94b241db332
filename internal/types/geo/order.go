package geo

import (
	"bytes"
	"encoding/binary"
	"math"
)

// Order is PostGIS's order of geometries: empty ones first, and then along a Hilbert curve
// through the centres of their boxes. Only identical geometries are equal.
type Order struct{ Geodetic bool }

// rank is the leading part of a key: whether e has a point, and its place on the curve.
func (o Order) rank(e EWKB) (key [9]byte) {
	b, ok := e.Bounds()
	if !ok {
		return key
	}
	b = b.Rounded()
	x, y := float32((b.MinX+b.MaxX)/2), float32((b.MinY+b.MaxY)/2)
	if o.Geodetic {
		x, y = x*radiansPerDegree, y*radiansPerDegree
	}
	// Between 1 and 2, the bits of a float are evenly spaced.
	switch srid := e.SRID(); {
	case srid == WGS84 || o.Geodetic:
		x, y = float32(1.5+float64(x)/512), float32(1.5+float64(y)/256)
	case srid == WebMercator || srid == worldMercator:
		x, y = float32(1.5+float64(x)/(1<<26)), float32(1.5+float64(y)/(1<<26))
	}
	key[0] = 1
	binary.BigEndian.PutUint64(key[1:], hilbert(floatBits(y), floatBits(x)))
	return key
}

const worldMercator = 3395

// floatBits gives all NaNs the same bits, as processors differ in which they produce.
func floatBits(f float32) uint32 {
	if f != f {
		return 0x7fc00000
	}
	return math.Float32bits(f)
}

// hilbert returns the place of a cell on the Hilbert curve through a grid of 2^32 by 2^32.
func hilbert(x, y uint32) (place uint64) {
	for bit := 31; bit >= 0; bit-- {
		right, up := x>>bit&1, y>>bit&1
		place = place<<2 | uint64(3*right^up)
		// The lower quadrants are transposed, and the right one of them is also turned.
		lower := up - 1
		x, y = x^(lower&-right), y^(lower&-right)
		swapped := (x ^ y) & lower
		x, y = x^swapped, y^swapped
	}
	return place
}

// AppendKey appends bytes that sort in this order. Since well-known binary says where
// it ends, no key is a prefix of another.
func (o Order) AppendKey(dst []byte, e EWKB) []byte {
	rank, h := o.rank(e), e.Header()
	dst = binary.BigEndian.AppendUint32(append(dst, rank[:]...), uint32(h.SRID))
	return append(append(dst, e[4]&((flagZ|flagM)>>24), byte(h.Kind)), e[e.bodyAt():]...)
}

// Compare orders two geometries.
func (o Order) Compare(a, b EWKB) int {
	if bytes.Equal(a, b) {
		return 0
	}
	var first, second [64]byte
	return bytes.Compare(o.AppendKey(first[:0], a), o.AppendKey(second[:0], b))
}
