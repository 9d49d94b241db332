package rstar

import (
	"encoding/binary"
	"math"

	"pgmosaic/bolt"
	"pgmosaic/indexes/internal/corrupt"
)

// Page 0 is the header:
//
//	mark       one byte, 0xff, which is not a valid level
//	leaves     uint64, how many there are
//	branches   uint64
//	rescaledAt uint64, the number of rows when the weights were last computed
//	weights    a float64 for each dimension
//	top        a branch whose one entry is the root, or with none for no rows
const (
	headerPage  = 0
	headerMark  = 0xff
	headerFixed = 1 + 3*8
)

// counters is the part of the header that every write keeps up to date.
type counters struct{ leaves, branches, rescaledAt int64 }

func (c *counters) add(level int, nodes int64) {
	if level == 0 {
		c.leaves += nodes
	} else {
		c.branches += nodes
	}
}

type header struct {
	counters
	weights []byte
	top     Branch
}

func (h *header) rows() int64 {
	if h.top.Len() == 0 {
		return 0
	}
	return h.top.Count(0)
}

func (h *header) appendScale(s scale) scale {
	for dim := range len(h.weights) / 8 {
		s = append(s, math.Float64frombits(wordAt(h.weights, dim)))
	}
	return s
}

func (t *Tree) readHeader(b *bolt.Bucket) (header, error) {
	data, err := b.Page(headerPage)
	if err != nil {
		return header{}, err
	}
	return t.parseHeader(data)
}

func (t *Tree) parseHeader(data []byte) (h header, err error) {
	topAt := headerFixed + 8*t.format.Dims
	if len(data) < topAt || data[0] != headerMark {
		return h, corrupt.Errorf("page 0 is not the header of an R-tree")
	}
	h.leaves, h.branches, h.rescaledAt = int64(wordAt(data[1:], 0)), int64(wordAt(data[1:], 1)), int64(wordAt(data[1:], 2))
	h.weights = data[headerFixed:topAt]
	if h.top, err = t.viewBranch(data[topAt:]); err != nil {
		return h, err
	}
	if roots := int64(h.top.Len()); roots > 1 || h.branches < 0 || h.leaves < roots || h.rows() < h.leaves {
		return h, corrupt.Errorf("the header of an R-tree claims %d roots, %d leaves and %d rows", roots, h.leaves, h.rows())
	}
	return h, nil
}

func (t *Tree) encodeHeader(c counters, weights []float64, root *node) []byte {
	dst := []byte{headerMark}
	for _, n := range []int64{c.leaves, c.branches, c.rescaledAt} {
		dst = binary.LittleEndian.AppendUint64(dst, uint64(n))
	}
	for _, weight := range weights {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(weight))
	}
	if root == nil {
		return t.appendBranch(dst, 1, nil)
	}
	return t.appendBranch(dst, root.level+1, []*node{root})
}
