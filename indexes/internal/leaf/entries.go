package leaf

import (
	"encoding/binary"
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/kernel"
)

// Append appends a leaf that holds the picked entries, in that order.
func (f Format) Append(dst []byte, e *indexes.Entries, picks []int32) []byte {
	dst = slices.Grow(dst, f.Size(len(picks)))
	dst = binary.LittleEndian.AppendUint32(dst, uint32(len(picks)))
	dst = f.AppendColumns(dst, e.Lo, picks)
	if f.Rectangles {
		dst = f.AppendColumns(dst, e.Hi, picks)
	}
	for _, column := range e.Measures[:f.Measures] {
		dst = appendMeasure(dst, column, picks)
	}
	dst, ids := extend(dst, 8*len(picks))
	for i, pick := range picks {
		binary.LittleEndian.PutUint64(ids[8*i:], uint64(e.Rows[pick]))
	}
	return dst
}

// AppendColumns appends the picked corners as the Data of a kernel.Columns.
func (f Format) AppendColumns(dst []byte, corners []float64, picks []int32) []byte {
	for dim := range f.Dims {
		var column []byte
		if f.Float32 {
			dst, column = extend(dst, 4*len(picks))
			for i, pick := range picks {
				binary.LittleEndian.PutUint32(column[4*i:], math.Float32bits(float32(corners[int(pick)*f.Dims+dim])))
			}
			continue
		}
		dst, column = extend(dst, 8*len(picks))
		for i, pick := range picks {
			binary.LittleEndian.PutUint64(column[8*i:], math.Float64bits(corners[int(pick)*f.Dims+dim]))
		}
	}
	return dst
}

func appendMeasure(dst []byte, column indexes.MeasureColumn, picks []int32) []byte {
	dst, present := extend(dst, 8*kernel.MaskWords(len(picks)))
	dst, values := extend(dst, 8*len(picks)) // Append has made room, so present stays in place
	for i, pick := range picks {
		binary.LittleEndian.PutUint64(values[8*i:], column.Bits[pick])
	}
	for w := range kernel.MaskWords(len(picks)) {
		block := picks[64*w : min(64*w+64, len(picks))]
		word := uint64(math.MaxUint64) >> (64 - len(block))
		for i := 0; i < len(block) && column.Null != nil; i++ {
			if column.Null[block[i]] {
				word &^= 1 << i
				clear(values[8*(64*w+i):][:8])
			}
		}
		binary.LittleEndian.PutUint64(present[8*w:], word)
	}
	return dst
}

// extend lengthens s by n elements, which it also returns, uninitialised.
func extend[T any](s []T, n int) (whole, added []T) {
	whole = slices.Grow(s, n)[:len(s)+n]
	return whole, whole[len(s):]
}

// Reset empties e, keeping its storage, ready for Decode and Copy.
func (f Format) Reset(e *indexes.Entries) {
	e.Measures, _ = extend(e.Measures[:0], f.Measures)
	f.Truncate(e, 0)
}

// Truncate keeps the first rows of e, which has been through Reset.
func (f Format) Truncate(e *indexes.Entries, rows int) {
	e.Rows, e.Lo, e.Hi = e.Rows[:rows], e.Lo[:rows*f.Dims], e.Hi[:min(rows*f.Dims, len(e.Hi))]
	for m, column := range e.Measures {
		e.Measures[m] = indexes.MeasureColumn{Bits: column.Bits[:rows], Null: column.Null[:rows]}
	}
}

// Grow makes room in e for more rows. It at least doubles e's storage, which append
// does only for small slices.
func (f Format) Grow(e *indexes.Entries, rows int) {
	if len(e.Rows)+rows <= cap(e.Rows) {
		return
	}
	rows = max(rows, len(e.Rows))
	e.Rows, e.Lo = slices.Grow(e.Rows, rows), slices.Grow(e.Lo, rows*f.Dims)
	if f.Rectangles {
		e.Hi = slices.Grow(e.Hi, rows*f.Dims)
	}
	for m, column := range e.Measures {
		e.Measures[m] = indexes.MeasureColumn{Bits: slices.Grow(column.Bits, rows), Null: slices.Grow(column.Null, rows)}
	}
}

// Decode appends the rows of l to e, which has been through Reset.
func (f Format) Decode(e *indexes.Entries, l *Leaf) {
	var ids []indexes.RowID
	e.Rows, ids = extend(e.Rows, l.Len())
	for i := range ids {
		ids[i] = l.Row(i)
	}
	e.Lo = f.AppendCorners(e.Lo, l.Lo)
	if f.Rectangles {
		e.Hi = f.AppendCorners(e.Hi, l.Hi)
	}
	for m := range f.Measures {
		present, values := l.Measure(m)
		allBits, bits := extend(e.Measures[m].Bits, l.Len())
		allNull, null := extend(e.Measures[m].Null, l.Len())
		for i := range bits {
			bits[i], null[i] = binary.LittleEndian.Uint64(values[8*i:]), present[i>>3]>>(i&7)&1 == 0
		}
		e.Measures[m] = indexes.MeasureColumn{Bits: allBits, Null: allNull}
	}
}

// AppendCorners undoes AppendColumns: it appends each row's coordinates in turn.
func (f Format) AppendCorners(dst []float64, columns kernel.Columns) []float64 {
	dst, corners := extend(dst, columns.Rows*f.Dims)
	for dim := range f.Dims {
		column := columns.From(dim).Data
		if f.Float32 {
			for i := range columns.Rows {
				corners[i*f.Dims+dim] = float64(math.Float32frombits(binary.LittleEndian.Uint32(column[4*i:])))
			}
			continue
		}
		for i := range columns.Rows {
			corners[i*f.Dims+dim] = math.Float64frombits(binary.LittleEndian.Uint64(column[8*i:]))
		}
	}
	return dst
}

// Copy appends the picked entries of from to e, which has been through Reset.
func (f Format) Copy(e, from *indexes.Entries, picks ...int32) {
	for _, pick := range picks {
		at := int(pick) * f.Dims
		e.Rows = append(e.Rows, from.Rows[pick])
		e.Lo = append(e.Lo, from.Lo[at:at+f.Dims]...)
		if f.Rectangles {
			e.Hi = append(e.Hi, from.Hi[at:at+f.Dims]...)
		}
		for m := range f.Measures {
			to, source := &e.Measures[m], &from.Measures[m]
			to.Bits = append(to.Bits, source.Bits[pick])
			to.Null = append(to.Null, source.Null != nil && source.Null[pick])
		}
	}
}
