package column

import (
	"encoding/binary"

	"pgmosaic/bolt"
)

// A page of values ends between these sizes, where it nearly fills pages of the file.
const (
	filePageSize = 4096
	smallestPage = 8 * filePageSize
	largestPage  = 32 * filePageSize // but for its last value, which may have any size
)

// endsPage reports whether a page of size bytes should not take next more.
func endsPage(size, next int) bool {
	stored := size + bolt.PageOverhead
	unused := -stored & (filePageSize - 1)
	return stored >= largestPage || stored+unused >= smallestPage && next > unused && unused <= stored/128
}

func (e *Encoder) encodePlain() Encoded {
	encoded := Encoded{Header: Header{Format: Format{Encoding: Plain}, Nulls: e.nulls, Factor: uint64(len(e.values[0].Text()))}}
	var ends []byte
	first, start, end := 0, 0, 0 // the row and the byte that the page starts with, and its end so far
	closePage := func(next int) {
		page := make([]byte, 0, end-start)
		for _, v := range e.values[first:next] {
			page = append(page, v.Text()...)
		}
		encoded.Values, ends = append(encoded.Values, page), binary.LittleEndian.AppendUint32(ends, uint32(end))
		first, start = next, end
	}
	for i, v := range e.values {
		size := len(v.Text())
		if size > 0 && endsPage(end-start, size) {
			closePage(i)
		}
		end += size
		if e.keys[i] = int64(end); v.IsNull() {
			e.keys[i] |= plainNull
		}
		if uint64(size) != encoded.Factor || v.IsNull() {
			encoded.Width = 4
		}
	}
	closePage(len(e.values))
	encoded.Top = uint64(len(encoded.Values))
	encoded.Body = append(e.packCodes(&encoded.Header, len(ends)), ends...)
	return encoded
}
