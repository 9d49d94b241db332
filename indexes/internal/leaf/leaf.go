package leaf

import (
	"encoding/binary"
	"math/bits"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/kernel"
)

// A leaf of n rows is, little-endian:
//
//	n         uint32
//	lo        for each dimension, n coordinates: float32 or float64
//	hi        the same again, if the keys are rectangles
//	measures  for each measure:
//	            present  (n+63)/64 uint64, a kernel.Mask of the values not NULL
//	            values   n uint64, zero where NULL
//	rows      n uint64
const countSize = 4

// Format is the layout of one index's rows.
type Format struct {
	Dims       int
	Rectangles bool
	Float32    bool
	Measures   int
}

// FormatOf returns the format that holds the entries of spec.
func FormatOf(spec indexes.Spec) Format {
	return Format{Dims: spec.Dims, Rectangles: spec.Rectangles, Float32: spec.Float32, Measures: len(spec.Measures)}
}

// CornerSize returns the bytes that one corner of a key takes.
func (f Format) CornerSize() int {
	if f.Float32 {
		return 4 * f.Dims
	}
	return 8 * f.Dims
}

func (f Format) keySize() int {
	if f.Rectangles {
		return 2 * f.CornerSize()
	}
	return f.CornerSize()
}

func measureSize(rows int) int { return 8 * (kernel.MaskWords(rows) + rows) }

// Size returns the size in bytes of a leaf with the given number of rows.
func (f Format) Size(rows int) int {
	return countSize + rows*(f.keySize()+8) + f.Measures*measureSize(rows)
}

// Capacity returns the most rows that fit in size bytes, which may be none.
func (f Format) Capacity(size int) int {
	rows := max(size, 0) / (f.keySize() + 8 + 8*f.Measures)
	for rows > 0 && f.Size(rows) > size {
		rows--
	}
	return rows
}

// Leaf is a view of a stored leaf. It lives as long as the bytes do.
type Leaf struct {
	Lo, Hi   kernel.Columns // the same, for points
	IDs      []byte         // a little-endian uint64 for each row
	measures []byte
}

// Read returns a view of data, which must be one whole leaf.
func (f Format) Read(data []byte) (l Leaf, err error) {
	if len(data) < countSize {
		return l, corrupt.Errorf("an index leaf has only %d bytes", len(data))
	}
	err = f.View(&l, data, int(binary.LittleEndian.Uint32(data)))
	return l, err
}

// View is Read for a leaf whose number of rows is known. It reads none of data.
func (f Format) View(l *Leaf, data []byte, rows int) error {
	if rows < 0 || rows > len(data) || f.Size(rows) != len(data) {
		return corrupt.Errorf("an index leaf of %d bytes claims %d rows", len(data), rows)
	}
	corner, keysEnd, ids := rows*f.CornerSize(), countSize+rows*f.keySize(), len(data)-8*rows
	l.Lo = kernel.Columns{Data: data[countSize : countSize+corner], Rows: rows, Float32: f.Float32}
	l.Hi = kernel.Columns{Data: data[keysEnd-corner : keysEnd], Rows: rows, Float32: f.Float32}
	l.IDs, l.measures = data[ids:], data[keysEnd:ids]
	return nil
}

// Len returns the number of rows.
func (l *Leaf) Len() int { return l.Lo.Rows }

// Row returns the id of one row.
func (l *Leaf) Row(i int) indexes.RowID {
	return indexes.RowID(binary.LittleEndian.Uint64(l.IDs[8*i:]))
}

// Index returns the position of a row, or -1.
func (l *Leaf) Index(row indexes.RowID) int {
	for i, ids := 0, l.IDs; len(ids) >= 8; i, ids = i+1, ids[8:] {
		if indexes.RowID(binary.LittleEndian.Uint64(ids)) == row {
			return i
		}
	}
	return -1
}

// AppendRows appends the ids of the rows in mask.
func (l *Leaf) AppendRows(dst []indexes.RowID, mask kernel.Mask) []indexes.RowID {
	for w, word := range mask {
		for ; word != 0; word &= word - 1 {
			dst = append(dst, l.Row(64*w+bits.TrailingZeros64(word)))
		}
	}
	return dst
}

// Measure returns a measure's bitmap of non-NULL rows, and its values.
func (l *Leaf) Measure(m int) (present, values []byte) {
	size := measureSize(l.Len())
	run := l.measures[m*size : (m+1)*size]
	return run[:size-8*l.Len()], run[size-8*l.Len():]
}
