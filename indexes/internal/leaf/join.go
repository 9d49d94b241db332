package leaf

import (
	"encoding/binary"
	"slices"

	"pgmosaic/indexes/kernel"
)

// Run is the rows [From, To) of a leaf.
type Run struct {
	*Leaf
	From, To int
}

// Join appends a leaf that holds the rows of the runs. It copies their bytes, and
// so is several times quicker than Decode and Append.
func (f Format) Join(dst []byte, runs ...Run) []byte {
	rows := 0
	for _, r := range runs {
		rows += r.To - r.From
	}
	dst = binary.LittleEndian.AppendUint32(slices.Grow(dst, f.Size(rows)), uint32(rows))
	join := func(width int, column func(*Leaf) []byte) {
		for _, r := range runs {
			dst = append(dst, column(r.Leaf)[width*r.From:width*r.To]...)
		}
	}
	width := f.CornerSize() / f.Dims
	for dim := range f.Dims {
		join(width, func(l *Leaf) []byte { return l.Lo.Column(dim) })
	}
	for dim := 0; dim < f.Dims && f.Rectangles; dim++ {
		join(width, func(l *Leaf) []byte { return l.Hi.Column(dim) })
	}
	for m := range f.Measures {
		dst = appendPresent(dst, m, rows, runs)
		join(8, func(l *Leaf) []byte {
			_, values := l.Measure(m)
			return values
		})
	}
	join(8, func(l *Leaf) []byte { return l.IDs })
	return dst
}

func appendPresent(dst []byte, measure, rows int, runs []Run) []byte {
	dst, joined := extend(dst, 8*kernel.MaskWords(rows))
	clear(joined)
	to := 0
	for _, r := range runs {
		present, _ := r.Measure(measure)
		for from := r.From; from < r.To; {
			n := min(8-from&7, 8-to&7, r.To-from) // bits, up to the end of a byte
			joined[to>>3] |= present[from>>3] >> (from & 7) & byte(1<<n-1) << (to & 7)
			from, to = from+n, to+n
		}
	}
	return dst
}
