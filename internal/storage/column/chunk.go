package column

import (
	"encoding/binary"
	"sort"

	"pgmosaic/internal/types"
)

// MaxRows is the most rows of a chunk. It is a little under 2^16, so that codes of
// any width and the file's own headers fill whole pages.
const MaxRows = 1<<16 - 256

// Chunk is a view of a stored chunk. Its body is the codes, little-endian, and then
//
//	Dictionary of words  top+1 int64s
//	Dictionary of bytes  top+1 uint32s, where each entry ends, and then the entries
//	Plain                top uint32s, where each page of values ends
//
// The code of a Plain chunk counts from the start of its first page, and has
// plainNull set for NULL. No value spans two pages.
type Chunk struct {
	Header
	Rows  int
	Codes []byte

	words   []byte // of a dictionary of words
	ends    []byte // of a dictionary's entries, or of the pages of values
	entries []byte

	points *pointParts // of a chunk that HasPoints

	pages              Pages
	page               []byte // the last that was read
	pageStart, pageEnd uint32
}

const plainNull = 1 << 31

// Pages reads the pages of values of a Plain chunk.
type Pages interface {
	ValuePage(number int) ([]byte, error)
}

// Open makes c, whose Header is set, a view of its body.
func (c *Chunk) Open(t *types.Type, rows int, body []byte, pages Pages) error {
	size := rows * c.Width
	if len(body) < size || c.Nulls > rows {
		return malformed("body")
	}
	c.Rows, c.Codes, c.words, c.pages, c.pageStart, c.pageEnd = rows, body[:size], nil, pages, 0, 0
	rest, whole := body[size:], false
	switch count := int(c.Top) + 1; {
	case c.IsLinear():
		whole = len(rest) == 0
	case c.HasPoints():
		return c.openPoints(t, body)
	case c.Encoding == Plain:
		c.ends, whole = rest, len(rest) == 4*int(c.Top)
	case t.Layout != types.LayoutBytes:
		c.words, whole = rest, len(rest) == 8*count
	case len(rest) >= 4*count:
		c.ends, c.entries, whole = rest[:4*count], rest[4*count:], true
	}
	if !whole {
		return malformed("body")
	}
	return nil
}

// Constant returns a chunk in which every row has one value.
func Constant(t *types.Type, v types.Value, rows int) Chunk {
	c := Chunk{Header: Header{Format: Format{Encoding: Dictionary}}, Rows: rows}
	switch {
	case v.IsNull():
		c.Nulls, c.words = rows, make([]byte, 8)
	case t.Layout == types.LayoutBytes:
		c.ends, c.entries = binary.LittleEndian.AppendUint32(nil, uint32(len(v.Text()))), v.Bytes()
	default:
		c.words = binary.LittleEndian.AppendUint64(nil, uint64(v.Int()))
	}
	return c
}

// AllNull reports whether no row has a value. Such a chunk's codes mean nothing.
func (c *Chunk) AllNull() bool { return c.Nulls == c.Rows }

// Code returns the code of the row at a position.
func (c *Chunk) Code(position int) uint64 {
	switch c.Width {
	case 1:
		return uint64(c.Codes[position])
	case 2:
		return uint64(binary.LittleEndian.Uint16(c.Codes[2*position:]))
	case 4:
		return uint64(binary.LittleEndian.Uint32(c.Codes[4*position:]))
	case 8:
		return binary.LittleEndian.Uint64(c.Codes[8*position:])
	default:
		return 0
	}
}

// Decode returns the value of a code, in any encoding but Plain.
func (c *Chunk) Decode(code uint64) types.Value {
	switch {
	case c.IsNull(code) || c.AllNull():
		return types.Null
	case c.IsLinear():
		return c.Value(c.Key(code))
	case c.words != nil:
		return types.NewInt(int64(binary.LittleEndian.Uint64(c.words[8*code:])))
	default:
		return types.NewBytes(c.entries[c.end(int(code)-1):c.end(int(code))])
	}
}

func (c *Chunk) end(i int) uint32 {
	if i < 0 {
		return 0
	}
	return binary.LittleEndian.Uint32(c.ends[4*i:])
}

// At returns the value of the row at a position. It borrows the stored bytes.
// A Plain chunk is not safe for concurrent use, as it keeps its last page.
func (c *Chunk) At(position int) (types.Value, error) {
	if c.Encoding != Plain {
		return c.Decode(c.Code(position)), nil
	}
	if c.HasPoints() {
		return c.pointAt(position), nil
	}
	start, end := uint32(position)*uint32(c.Factor), uint32(position+1)*uint32(c.Factor)
	if c.Width > 0 {
		if start, end = 0, uint32(c.Code(position)); end&plainNull != 0 {
			return types.Null, nil
		}
		if position > 0 {
			start = uint32(c.Code(position-1)) &^ plainNull
		}
	}
	if start == end {
		return types.NewText(""), nil
	}
	if start < c.pageStart || end > c.pageEnd || start > end {
		if err := c.turnTo(start, end); err != nil {
			return types.Null, err
		}
	}
	return types.NewBytes(c.page[start-c.pageStart : end-c.pageStart]), nil
}

// turnTo reads the page that holds the bytes from start to end.
func (c *Chunk) turnTo(start, end uint32) (err error) {
	c.pageStart, c.pageEnd = 0, 0
	i := sort.Search(int(c.Top), func(i int) bool { return c.end(i) > start })
	if i == int(c.Top) || start > end || start < c.end(i-1) || end > c.end(i) {
		return malformed("list of pages")
	}
	if c.page, err = c.pages.ValuePage(int(c.Base) + i); err != nil {
		return err
	}
	if len(c.page) != int(c.end(i)-c.end(i-1)) {
		return malformed("page of values")
	}
	c.pageStart, c.pageEnd = c.end(i-1), c.end(i)
	return nil
}
