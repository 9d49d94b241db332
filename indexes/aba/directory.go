package aba

import (
	"encoding/binary"
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/kernel"
)

// The body of an inner node of n children is, little-endian:
//
//	bits      uint8
//	n         uint16
//	axes      for each dimension, low and width, float64
//	children  n uint32
//	firsts    for each dimension, a kernel.PackedRun of each child's first cell
//	lasts     the same, of each child's last cell
//	padding   kernel.PackedRoom zero bytes
const (
	directoryHeader = 3
	maxBits         = 16
)

func directorySize(children, dims, bits int) int {
	return directoryHeader + 16*dims + 4*children + 2*dims*kernel.PackedRun(children, bits) + kernel.PackedRoom
}

// axis cuts one side of a node's box into cells of equal width.
type axis struct {
	low, width float64
	last       int // the number of the last cell
}

func newAxis(lo, hi float64, bits int) axis {
	a := axis{low: lo, width: (hi - lo) / float64(int(1)<<bits), last: 1<<bits - 1}
	for a.edge(a.last+1) < hi {
		a.width = math.Nextafter(a.width, math.Inf(1))
	}
	return a
}

// edge returns where a cell starts. The conversion forbids a fused operation, so
// that every machine finds the same edge.
func (a axis) edge(cell int) float64 { return a.low + float64(float64(cell)*a.width) }

// cover returns the first and the last of the cells that hold lo to hi.
func (a axis) cover(lo, hi float64) (first, last int) {
	if a.width == 0 {
		return 0, 0
	}
	first = min(int((lo-a.low)/a.width), a.last)
	for first > 0 && a.edge(first) > lo {
		first--
	}
	last = min(max(int(math.Ceil((hi-a.low)/a.width))-1, first), a.last)
	for last < a.last && a.edge(last+1) < hi {
		last++
	}
	return first, last
}

func axesOf(frame indexes.Box, bits int) []axis {
	axes := make([]axis, len(frame.Lo))
	for dim := range axes {
		axes[dim] = newAxis(frame.Lo[dim], frame.Hi[dim], bits)
	}
	return axes
}

// exceedsThreshold is the paper's equation 1: it reports whether more than threshold
// percent of the quantised box lies outside the exact one. It multiplies ratios, as
// volumes would underflow, and skips the dimensions in which the box is flat.
func exceedsThreshold(axes []axis, box indexes.Box, threshold int) bool {
	filled := 100.0
	for dim, a := range axes {
		if lo, hi := box.Lo[dim], box.Hi[dim]; hi > lo {
			first, last := a.cover(lo, hi)
			if filled *= (hi - lo) / (a.edge(last+1) - a.edge(first)); filled < float64(100-threshold) {
				return true
			}
		}
	}
	return false
}

// allocateBits returns the fewest bits with which no child exceeds the threshold.
func allocateBits(frame indexes.Box, children []*region, threshold int) int {
	for bits := 1; bits < maxBits; bits++ {
		axes := axesOf(frame, bits)
		if !slices.ContainsFunc(children, func(child *region) bool { return exceedsThreshold(axes, child.Box, threshold) }) {
			return bits
		}
	}
	return maxBits
}

func encodeDirectory(frame indexes.Box, children []*region, bits int) []byte {
	n, axes := len(children), axesOf(frame, bits)
	size := directorySize(n, len(axes), bits)
	body := binary.LittleEndian.AppendUint16(append(make([]byte, 0, size), byte(bits)), uint16(n))
	for _, a := range axes {
		body = leaf.AppendFloats(body, a.low, a.width)
	}
	for _, child := range children {
		body = binary.LittleEndian.AppendUint32(body, uint32(child.Node))
	}
	packed := body[len(body):size]
	put := func(run, i, cell int) {
		word := packed[run*kernel.PackedRun(n, bits)+i*bits/8:]
		binary.LittleEndian.PutUint32(word, binary.LittleEndian.Uint32(word)|uint32(cell)<<(i*bits%8))
	}
	for dim, a := range axes {
		for i, child := range children {
			first, last := a.cover(child.Box.Lo[dim], child.Box.Hi[dim])
			put(dim, i, first)
			put(len(axes)+dim, i, last)
		}
	}
	return body[:size]
}

// decodeDirectory is a pointtree.Directory, once given the dimensions.
func decodeDirectory(body []byte, dims int, scratch *[]byte) (leaf.Leaf, error) {
	var bits, n int
	if len(body) >= directoryHeader {
		bits, n = int(body[0]), int(binary.LittleEndian.Uint16(body[1:]))
	}
	if n == 0 || bits < 1 || bits > maxBits || len(body) != directorySize(n, dims, bits) {
		return leaf.Leaf{}, corrupt.Errorf("an index node of %d bytes claims %d children of %d bits", len(body), n, bits)
	}
	axes, children := body[directoryHeader:][:16*dims], body[directoryHeader+16*dims:]
	firsts, corner := children[4*n:], 8*n*dims
	size := 2*corner + 8*n + kernel.EdgesRoom
	out := slices.Grow((*scratch)[:0], size)[:size]
	*scratch = out
	kernel.UnpackEdges(out, n, firsts, bits, axes, 0)
	kernel.UnpackEdges(out[corner:], n, firsts[dims*kernel.PackedRun(n, bits):], bits, axes, 1)
	for i := range n {
		binary.LittleEndian.PutUint64(out[2*corner+8*i:], uint64(binary.LittleEndian.Uint32(children[4*i:])))
	}
	return leaf.Leaf{
		Lo:  kernel.Columns{Data: out[:corner], Rows: n},
		Hi:  kernel.Columns{Data: out[corner : 2*corner], Rows: n},
		IDs: out[2*corner:][:8*n],
	}, nil
}
