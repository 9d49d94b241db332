package codes

import (
	"encoding/binary"
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/kernel"
)

// A page of n rows is, little-endian:
//
//	n       uint32
//	lows    a float64 for each dimension: where cell 0 starts
//	widths  a float64 for each dimension: the width of a cell
//	codes   blocks of kernel.CodeBlock rows; the last row is repeated to fill one
//	rows    n uint64
const (
	countSize = 4
	cells     = 256
	// minWidth keeps squares and reciprocals out of the subnormal range. It also gives
	// every bound more slack than underflow can take from a distance.
	minWidth = 1e-150
)

func padded(rows int) int { return kernel.MaskWords(rows) * kernel.CodeBlock }

func size(rows, dims int) int { return countSize + (16+padded(rows))*dims + 8*rows }

// cellOf is non-decreasing in x, so ranges of values map to ranges of codes.
func cellOf(x, low, perWidth float64) uint8 {
	switch cell := (x - low) * perWidth; {
	case cell >= cells:
		return cells - 1
	case cell > 0:
		return uint8(cell)
	}
	return 0
}

// Append appends the page of codes for l, whose keys lie in box.
func Append(dst []byte, l *leaf.Leaf, box indexes.Box) []byte {
	rows, dims := l.Len(), len(box.Lo)
	start := len(dst)
	dst = slices.Grow(dst, size(rows, dims))[:start+size(rows, dims)]
	binary.LittleEndian.PutUint32(dst[start:], uint32(rows))
	p := Page{dst[start+countSize:], int32(rows), int32(dims)}
	lows, widths := p.grid()
	for dim, low := range box.Lo {
		width := max((box.Hi[dim]-low)/cells, minWidth)
		binary.LittleEndian.PutUint64(lows[8*dim:], math.Float64bits(low))
		binary.LittleEndian.PutUint64(widths[8*dim:], math.Float64bits(width))
		column, perWidth := l.Lo.From(dim), 1/width
		for first := 0; first < rows; first += kernel.CodeBlock {
			run := p.codes()[first*dims+dim*kernel.CodeBlock:][:kernel.CodeBlock]
			for i := range run {
				run[i] = cellOf(column.At(0, min(first+i, rows-1)), low, perWidth)
			}
		}
	}
	copy(p.ids(), l.IDs)
	return dst
}

// Page is a view of a stored page. It lives as long as the bytes do.
type Page struct {
	body       []byte // from lows on
	rows, dims int32
}

// Read returns a view of data, which must be one whole page.
func Read(data []byte, dims int) (Page, error) {
	if len(data) >= countSize {
		if rows := int(binary.LittleEndian.Uint32(data)); rows <= len(data) && size(rows, dims) == len(data) {
			return Page{data[countSize:], int32(rows), int32(dims)}, nil
		}
	}
	return Page{}, corrupt.Errorf("a page of index codes has the wrong length, %d bytes", len(data))
}

// Len returns the number of rows.
func (p *Page) Len() int { return int(p.rows) }

// Row returns the id of one row.
func (p *Page) Row(i int) indexes.RowID {
	return indexes.RowID(binary.LittleEndian.Uint64(p.ids()[8*i:]))
}

// Prefetch prepares for a scan of the page. It prefetches the first bytes, and one
// line of each of the next few memory pages, to warm the TLB.
func (p *Page) Prefetch() {
	const start, memoryPage = 1024, 4096
	kernel.Prefetch(p.body[:min(len(p.body), start)])
	for at := memoryPage; at < min(len(p.body), 5*memoryPage); at += memoryPage {
		kernel.PrefetchStart(p.body[at:])
	}
}

func (p *Page) grid() (lows, widths []byte) { return p.body[:8*p.dims], p.body[8*p.dims : 16*p.dims] }
func (p *Page) codes() []byte               { return p.body[16*p.dims : len(p.body)-8*p.Len()] }
func (p *Page) ids() []byte                 { return p.body[len(p.body)-8*p.Len():] }
