package kernel

import (
	"encoding/binary"
	"math"
)

// Columns is a run of Rows finite coordinates for each dimension, back to back.
type Columns struct {
	Data    []byte
	Rows    int
	Float32 bool // the values are float32; otherwise float64
}

func (c Columns) width() int {
	if c.Float32 {
		return 4
	}
	return 8
}

// At returns one coordinate.
func (c Columns) At(dim, row int) float64 {
	if c.Float32 {
		return float64(float32At(c.Data, dim*c.Rows+row))
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(c.Data[8*(dim*c.Rows+row):]))
}

// From returns the columns from dimension dim on.
func (c Columns) From(dim int) Columns {
	c.Data = c.Data[dim*c.Rows*c.width():]
	return c
}

// Column returns the bytes of one dimension.
func (c Columns) Column(dim int) []byte {
	size := c.Rows * c.width()
	return c.Data[dim*size : (dim+1)*size]
}

// minVectorRows is the fewest rows that the assembly accepts. It reads whole
// registers, and handles a partial tail by rereading the last four rows.
const minVectorRows = 4

// checked returns the bytes of the first dims columns of lo and hi, and the
// length of a column. It panics rather than let the assembly read too far.
func checked(lo, hi Columns, dims int) (loData, hiData []byte, stride int) {
	stride = lo.Rows * lo.width()
	return lo.Data[: dims*stride : len(lo.Data)], hi.Data[: dims*stride : len(hi.Data)], stride
}

// KeepOverlapping clears from mask each row whose box, with corners lo and hi,
// misses the closed box (boxLo, boxHi) in one of its len(boxLo) dimensions.
// For points, lo and hi are the same. With the two swapped, it keeps the rows
// that lie inside the box. It reports whether any row is left.
func KeepOverlapping(mask Mask, lo, hi Columns, boxLo, boxHi []float64) bool {
	boxHi = boxHi[:len(boxLo)]
	loData, hiData, stride := checked(lo, hi, len(boxLo))
	vector := useAVX2 && lo.Rows >= minVectorRows && len(boxLo) > 0
	var left uint64
	for w, word := range mask {
		if word == 0 {
			continue
		}
		first, end := 64*w, min(64*w+64, lo.Rows)
		start := min(first, end-minVectorRows)
		switch {
		case !vector:
			word &= overlapPortable(lo, hi, first, end, boxLo, boxHi)
		case lo.Float32:
			word &= overlap32AVX2(&loData[4*start], &hiData[4*start], stride, end-start, boxLo, &boxHi[0]) >> (first - start)
		default:
			word &= overlap64AVX2(&loData[8*start], &hiData[8*start], stride, end-start, boxLo, &boxHi[0]) >> (first - start)
		}
		mask[w] = word
		left |= word
	}
	return left != 0
}

func overlapPortable(lo, hi Columns, first, end int, boxLo, boxHi []float64) uint64 {
	var word uint64
rows:
	for row := first; row < end; row++ {
		for dim := range boxLo {
			if !(lo.At(dim, row) <= boxHi[dim] && hi.At(dim, row) >= boxLo[dim]) {
				continue rows
			}
		}
		word |= 1 << (row - first)
	}
	return word
}
