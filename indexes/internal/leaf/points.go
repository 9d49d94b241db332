package leaf

import (
	"context"
	"encoding/binary"
	"errors"
	"math"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
)

// DecodeFinite is Decode for a leaf of points that will be sorted or measured.
// It fails on a coordinate whose square is not finite, which no key has.
func (f Format) DecodeFinite(e *indexes.Entries, l *Leaf) error {
	from := len(e.Lo)
	f.Decode(e, l)
	for _, x := range e.Lo[from:] {
		if !(math.Abs(x) < 1e150) {
			return corrupt.Errorf("an index leaf holds the coordinate %v", x)
		}
	}
	return nil
}

// Gather returns the points of the leaves, followed by those of more. With no
// leaves, it returns more itself.
func (f Format) Gather(ctx context.Context, leaves []Leaf, more *indexes.Entries) (*indexes.Entries, error) {
	if len(leaves) == 0 {
		return more, nil
	}
	all, rows := &indexes.Entries{}, len(more.Rows)
	for i := range leaves {
		rows += leaves[i].Len()
	}
	f.Grow(all, rows)
	for i := range leaves {
		if err := errors.Join(context.Cause(ctx), f.DecodeFinite(all, &leaves[i])); err != nil {
			return nil, err
		}
	}
	all.Rows, all.Lo = append(all.Rows, more.Rows...), append(all.Lo, more.Lo...)
	return all, nil
}

// AppendFloats appends values as little-endian float64.
func AppendFloats(dst []byte, values ...float64) []byte {
	for _, x := range values {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
	}
	return dst
}

// FloatAt returns the i'th of the values that AppendFloats wrote.
func FloatAt(data []byte, i int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
}

// Floats undoes AppendFloats.
func Floats(data []byte) []float64 {
	values := make([]float64, len(data)/8)
	for i := range values {
		values[i] = FloatAt(data, i)
	}
	return values
}
