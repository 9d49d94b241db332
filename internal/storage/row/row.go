package row

import (
	"encoding/binary"
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// ID names a row for as long as it lives.
type ID = indexes.RowID

// Row is an encoded row, which is never empty:
//
//	header  uvarint: twice the number of columns, plus one if any is NULL
//	nulls   only if any is NULL: a bit for each column, lowest bit first
//	values  of the other columns in turn: a word, little-endian, in the width
//	        of its layout; or a uvarint length and so many bytes
//
// Columns added since the row was stored are absent, and read as their Missing.
type Row []byte

// Source is a set of rows that can be walked many times.
type Source struct {
	Count int
	// Each calls visit for every row, and stops at the first error.
	Each func(visit func(ID, Row) error) error
}

// widths gives the size of each layout, and 0 for LayoutBytes.
var widths = [...]int{
	types.LayoutInt8: 1, types.LayoutInt16: 2, types.LayoutInt32: 4, types.LayoutInt64: 8,
	types.LayoutFloat32: 4, types.LayoutFloat64: 8,
}

// Append encodes one value for each column. Those of dropped columns are not kept.
func Append(dst []byte, columns []catalog.Column, values []types.Value) []byte {
	start := len(dst)
	dst = binary.AppendUvarint(dst, uint64(len(columns))<<1)
	nulls := len(dst)
	for i := range columns {
		if !values[i].IsNull() && !columns[i].Dropped {
			continue
		}
		if dst[start]&1 == 0 {
			dst[start] |= 1
			dst = append(dst, make([]byte, bitmapSize(len(columns)))...)
		}
		dst[nulls+i/8] |= 1 << (i % 8)
	}
	for i := range columns {
		if !values[i].IsNull() && !columns[i].Dropped {
			dst = appendValue(dst, columns[i].Type.Layout, values[i])
		}
	}
	return dst
}

func bitmapSize(columns int) int { return (columns + 7) / 8 }

func appendValue(dst []byte, layout types.Layout, v types.Value) []byte {
	switch layout {
	case types.LayoutInt64, types.LayoutFloat64:
		return binary.LittleEndian.AppendUint64(dst, uint64(v.Int()))
	case types.LayoutInt32:
		return binary.LittleEndian.AppendUint32(dst, uint32(v.Int()))
	case types.LayoutInt16:
		return binary.LittleEndian.AppendUint16(dst, uint16(v.Int()))
	case types.LayoutInt8:
		return append(dst, byte(v.Int()))
	case types.LayoutFloat32:
		return binary.LittleEndian.AppendUint32(dst, math.Float32bits(float32(v.Float())))
	default:
		return append(binary.AppendUvarint(dst, uint64(len(v.Text()))), v.Text()...)
	}
}

// readValue returns the value that starts at r[at], and where the next starts.
func (r Row) readValue(at int, layout types.Layout) (types.Value, int) {
	switch layout {
	case types.LayoutInt64, types.LayoutFloat64:
		return types.NewInt(int64(binary.LittleEndian.Uint64(r[at:]))), at + 8
	case types.LayoutInt32:
		return types.NewInt(int64(int32(binary.LittleEndian.Uint32(r[at:])))), at + 4
	case types.LayoutInt16:
		return types.NewInt(int64(int16(binary.LittleEndian.Uint16(r[at:])))), at + 2
	case types.LayoutInt8:
		return types.NewInt(int64(int8(r[at]))), at + 1
	case types.LayoutFloat32:
		return types.NewFloat(float64(math.Float32frombits(binary.LittleEndian.Uint32(r[at:])))), at + 4
	default:
		size, n := binary.Uvarint(r[at:])
		end := at + n + int(size)
		return types.NewBytes(r[at+n : end]), end
	}
}

// WellFormed reports whether r is exactly one row of the columns, or of the
// first few of them.
func (r Row) WellFormed(columns []catalog.Column) bool {
	header, at := binary.Uvarint(r)
	if at <= 0 || header>>1 > uint64(len(columns)) {
		return false
	}
	stored, nulls := int(header>>1), r[at:]
	if header&1 != 0 {
		at += bitmapSize(stored)
	}
	for i := 0; i < stored && at <= len(r); i++ {
		if header&1 != 0 && isSet(nulls, i) {
			continue
		}
		width := widths[columns[i].Type.Layout]
		if width == 0 {
			size, n := binary.Uvarint(r[at:])
			if n <= 0 || size > uint64(len(r)) {
				return false
			}
			width = n + int(size)
		}
		at += width
	}
	return at == len(r)
}

func isSet(bitmap []byte, i int) bool { return bitmap[i/8]&(1<<(i%8)) != 0 }
