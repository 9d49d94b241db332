package spyramid

import (
	"cmp"
	"encoding/binary"
	"math"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
)

// A slice is a leaf, stored under its fence: the greatest key that it may hold.
// The outermost slice of a pyramid may have an infinite one. A key is, big-endian:
//
//	pyramid  uint16: the dimension, plus the number of them on the upper side
//	radius   float64, whose bits order as it does
//	row      uint64
//
// The other keys of the bucket start with two bytes of 0xff, so they come last.
const keySize = 18

type key struct {
	pyramid int
	radius  float64
	row     indexes.RowID
}

// keyOf is the paper's definitions 1 to 3. The conversion forbids a fused
// operation: a point must have the same key on every machine.
func keyOf(centre, point []float64, row indexes.RowID) key {
	k := key{row: row}
	var furthest, squares float64
	for dim, x := range point[:len(centre)] {
		y := x - centre[dim]
		if squares += float64(y * y); math.Abs(y) > furthest {
			furthest, k.pyramid = math.Abs(y), dim
		}
	}
	if point[k.pyramid] >= centre[k.pyramid] {
		k.pyramid += len(centre)
	}
	k.radius = math.Sqrt(squares)
	return k
}

func (k key) compare(other key) int {
	switch {
	case k.pyramid != other.pyramid:
		return k.pyramid - other.pyramid
	case k.radius < other.radius:
		return -1
	case k.radius > other.radius:
		return 1
	}
	return cmp.Compare(k.row, other.row)
}

func (k key) bytes() []byte {
	encoded := binary.BigEndian.AppendUint16(make([]byte, 0, keySize), uint16(k.pyramid))
	encoded = binary.BigEndian.AppendUint64(encoded, math.Float64bits(k.radius))
	return binary.BigEndian.AppendUint64(encoded, uint64(k.row))
}

// sliceCursor iterates over the slices of one pyramid. Each move reports whether it
// found one; if not, check Err.
type sliceCursor struct {
	bucket *bolt.Bucket
	keys   *bolt.Cursor
	fence  key
}

func newSliceCursor(b *bolt.Bucket) *sliceCursor { return &sliceCursor{bucket: b, keys: b.Cursor()} }

// seek moves to the slice in which k belongs.
func (c *sliceCursor) seek(k key) bool {
	c.fence = k
	return c.setPosition(c.keys.Seek(k.bytes()))
}

func (c *sliceCursor) outward() bool { return c.setPosition(c.keys.Next()) }

// inward also works after a seek that went past the pyramid's last slice.
func (c *sliceCursor) inward() bool { return c.setPosition(c.keys.Prev()) }

func (c *sliceCursor) setPosition(moved bool) bool {
	k := c.keys.Key()
	if !moved || len(k) != keySize || int(binary.BigEndian.Uint16(k)) != c.fence.pyramid {
		return false
	}
	c.fence.radius = math.Float64frombits(binary.BigEndian.Uint64(k[2:]))
	c.fence.row = indexes.RowID(binary.BigEndian.Uint64(k[10:]))
	return true
}

func (c *sliceCursor) Err() error { return c.keys.Err() }

// read returns the current slice, and counts it as a page read.
func (c *sliceCursor) read(format leaf.Format) (leaf.Leaf, error) {
	c.bucket.CountRead()
	l, err := format.Read(c.keys.Value())
	if err == nil && l.Len() == 0 {
		err = corrupt.Errorf("a slice of pyramid %d is empty", c.fence.pyramid)
	}
	return l, err
}
