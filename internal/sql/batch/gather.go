package batch

import (
	"unsafe"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/storage/column"
)

type code interface {
	uint8 | uint16 | uint32 | uint64
}

// codesAs views a chunk's codes in place. They are little-endian, as every processor
// that pgmosaic runs on is.
func codesAs[T code](c *column.Chunk) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(c.Codes))), c.Rows)
}

// gather sets dst to base + code*factor, for the code of each row.
func gather[D int64 | uint32](dst []D, c *column.Chunk, rows []uint16, base, factor D) {
	switch prefetchAfter(c, rows); c.Width {
	case 1:
		gatherFrom(dst, codesAs[uint8](c), rows, base, factor)
	case 2:
		gatherFrom(dst, codesAs[uint16](c), rows, base, factor)
	case 4:
		gatherFrom(dst, codesAs[uint32](c), rows, base, factor)
	case 8:
		gatherFrom(dst, codesAs[uint64](c), rows, base, factor)
	default:
		fill(dst, base)
	}
}

func gatherFrom[D int64 | uint32, T code](dst []D, codes []T, rows []uint16, base, factor D) {
	dst = dst[:len(rows)]
	for i, row := range rows {
		dst[i] = base + D(codes[row])*factor
	}
}

// gatherKeys sets dst to the keys of rows of a linear chunk. Those of NULLs mean nothing.
func gatherKeys(dst []int64, c *column.Chunk, rows []uint16) {
	if c.Width > 0 && isRun(rows) {
		kernel.Widen(dst, c.Codes[int(rows[0])*c.Width:], c.Width, c.Base, int64(c.Factor))
	} else {
		gather(dst, c, rows, c.Base, int64(c.Factor))
	}
}

// lookUp sets dst to the entry of table for the code of each row, shifted right.
func lookUp[D int64 | uint32](dst []D, c *column.Chunk, rows []uint16, table []D, shift uint) {
	switch c.Width {
	case 1:
		lookUpFrom(dst, codesAs[uint8](c), rows, table, shift)
	case 2:
		lookUpFrom(dst, codesAs[uint16](c), rows, table, shift)
	case 4:
		lookUpFrom(dst, codesAs[uint32](c), rows, table, shift)
	case 8:
		lookUpFrom(dst, codesAs[uint64](c), rows, table, shift)
	default:
		fill(dst, table[0])
	}
}

func lookUpFrom[D int64 | uint32, T code](dst []D, codes []T, rows []uint16, table []D, shift uint) {
	dst = dst[:len(rows)]
	for i, row := range rows {
		dst[i] = table[uint64(codes[row])>>(shift&63)]
	}
}

// lookUpIDs is lookUp for a table of ids, which has a kernel.
func lookUpIDs(dst []uint32, c *column.Chunk, rows []uint16, table []uint32, shift uint) {
	if prefetchAfter(c, rows); c.Width > 0 && isRun(rows) {
		kernel.LookUp(dst, c.Codes[int(rows[0])*c.Width:], c.Width, shift, table)
	} else {
		lookUp(dst, c, rows, table, shift)
	}
}

// prefetchAfter asks for the codes that the next batch is likely to need. The processor's
// own prefetcher stops at the end of each page of the file mapping.
func prefetchAfter(c *column.Chunk, rows []uint16) {
	const line = 64
	first, end := int(rows[0])*c.Width, (int(rows[len(rows)-1])+1)*c.Width
	if ahead := min(end-first, len(c.Codes)-end); ahead > 0 && ahead <= line*len(rows) {
		kernel.Prefetch(c.Codes[end : end+ahead])
	}
}

// gatherNulls returns which rows are NULL, in buffer, or nil if the chunk has no NULL.
func gatherNulls(buffer *[]bool, c *column.Chunk, rows []uint16) []bool {
	if c.Nulls == 0 {
		return nil
	}
	nulls := sized(buffer, len(rows))
	switch {
	case c.AllNull():
		fill(nulls, true)
	case c.Width == 1:
		nullsFrom(nulls, codesAs[uint8](c), rows, c.Top)
	case c.Width == 2:
		nullsFrom(nulls, codesAs[uint16](c), rows, c.Top)
	case c.Width == 4:
		nullsFrom(nulls, codesAs[uint32](c), rows, c.Top)
	default:
		nullsFrom(nulls, codesAs[uint64](c), rows, c.Top)
	}
	return nulls
}

func nullsFrom[T code](nulls []bool, codes []T, rows []uint16, top uint64) {
	if nulls = nulls[:len(rows)]; isRun(rows) {
		for i, code := range codes[rows[0]:][:len(nulls)] {
			nulls[i] = uint64(code) > top
		}
		return
	}
	for i, row := range rows {
		nulls[i] = uint64(codes[row]) > top
	}
}

// replaceNulls sets the ids of the rows that are NULL.
func replaceNulls(ids []uint32, nulls []bool, id uint32) {
	for i, null := range nulls {
		ids[i] ^= (ids[i] ^ id) & -uint32(bit(null))
	}
}
