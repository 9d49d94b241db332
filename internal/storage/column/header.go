package column

import (
	"encoding/binary"
	"fmt"
	"math"

	"pgmosaic/bolt"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

// Encoding says what a chunk's codes stand for. The numbers are part of the
// on-disk format.
type Encoding uint8

// In the linear encodings, a code stands for the key Base + code*Factor.
const (
	Integer    Encoding = iota // linear; the key is the value
	Decimal                    // linear; a float8 that is the key divided by 10^Scale
	Numeric                    // linear; a numeric likewise, shown with that scale
	Float64                    // linear; the key is FloatKey of the value
	Float32                    // linear; the same in 32 bits
	Dictionary                 // a code is a place in a list of the distinct values
	Plain                      // a code is where the row's bytes end, in pages of their own
)

// Header describes a chunk. It is stored apart from the chunk, so that bounds can
// be read without it. All numbers are little-endian.
//
//	encoding  uint8
//	width     uint8
//	scale     uint16
//	nulls     uint32
//	base      int64
//	factor    uint64
//	top       uint64
//
// A Plain chunk keeps its first page of values in base and their number in top.
// If its width is 0, every value has factor bytes.
type Header struct {
	Format
	Width  int // bytes in a code
	Nulls  int
	Base   int64
	Factor uint64
	Top    uint64 // the code of the greatest value
}

// HeaderSize is the length of a stored Header.
const HeaderSize = 32

// Format is what turns the key of a linear encoding into a value.
type Format struct {
	Encoding Encoding
	Scale    int
}

// IsLinear reports whether codes are offsets from a least key.
func (f Format) IsLinear() bool { return f.Encoding < Dictionary }

// IsFloat reports whether keys number the floats, and so are not evenly spaced.
func (f Format) IsFloat() bool { return f.Encoding == Float64 || f.Encoding == Float32 }

// KeyOfFloat returns the key of the nearest float, in a format that IsFloat.
func (f Format) KeyOfFloat(x float64) int64 {
	if f.Encoding == Float32 {
		return float32Key(x)
	}
	return FloatKey(x)
}

// AppendTo appends the stored form.
func (h *Header) AppendTo(dst []byte) []byte {
	dst = binary.LittleEndian.AppendUint16(append(dst, byte(h.Encoding), byte(h.Width)), uint16(h.Scale))
	dst = binary.LittleEndian.AppendUint32(dst, uint32(h.Nulls))
	for _, word := range [...]uint64{uint64(h.Base), h.Factor, h.Top} {
		dst = binary.LittleEndian.AppendUint64(dst, word)
	}
	return dst
}

// Parse reads the first HeaderSize bytes of data, for a column of type t.
func (h *Header) Parse(data []byte, t *types.Type) error {
	h.Encoding, h.Width, h.Scale = Encoding(data[0]), int(data[1]), int(binary.LittleEndian.Uint16(data[2:]))
	h.Nulls, h.Base = int(binary.LittleEndian.Uint32(data[4:])), int64(binary.LittleEndian.Uint64(data[8:]))
	h.Factor, h.Top = binary.LittleEndian.Uint64(data[16:]), binary.LittleEndian.Uint64(data[24:])
	if h.Width > 8 || h.Width&(h.Width-1) != 0 || !h.suits(t) {
		return malformed("header")
	}
	return nil
}

func (h *Header) suits(t *types.Type) bool {
	switch h.Encoding {
	case Integer:
		return h.Factor > 0 && t.Layout != types.LayoutBytes && !t.IsFloat()
	case Decimal:
		return h.Factor > 0 && t == types.Float8 && h.Scale < len(powersOfTen)
	case Numeric:
		return h.Factor > 0 && t == types.Numeric
	case Float64:
		return h.Factor > 0 && t == types.Float8
	case Float32:
		return h.Factor > 0 && t == types.Float4
	case Dictionary:
		return h.Top < MaxRows
	case Plain:
		return t.Layout == types.LayoutBytes && h.Top <= MaxRows && (h.Width == 0 || h.Width == 4)
	default:
		return false
	}
}

// HasBody reports whether there is more to the chunk than its header.
func (h *Header) HasBody() bool { return h.Width > 0 || !h.IsLinear() }

// Key returns the key that a code of a linear encoding stands for.
func (h *Header) Key(code uint64) int64 { return h.Base + int64(code*h.Factor) }

// IsNull reports whether a code stands for NULL, in any encoding but Plain.
func (h *Header) IsNull(code uint64) bool { return code > h.Top }

// powersOfTen has the scales of a Decimal chunk.
var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// Divisor returns 10^Scale, for a Decimal chunk.
func (f Format) Divisor() float64 { return powersOfTen[f.Scale] }

// Value returns the value of a key.
func (f Format) Value(key int64) types.Value {
	switch f.Encoding {
	case Decimal:
		return types.NewFloat(float64(key) / f.Divisor())
	case Numeric:
		return types.NewBytes(decimal.EncodeScaled(key, f.Scale))
	case Float64:
		return types.NewFloat(KeyFloat(key))
	case Float32:
		return types.NewFloat(KeyFloat32(key))
	default:
		return types.NewInt(key)
	}
}

// So many bit patterns of each sign are NaNs.
const (
	float64NaNs = 1<<52 - 1
	float32NaNs = 1<<23 - 1
)

// FloatKey numbers the floats in SQL's order, in which every NaN is the greatest.
// It flips the magnitude of negative ones, and then rotates the negative NaNs
// from the bottom to the top. -0 comes just before 0.
func FloatKey(f float64) int64 {
	bits := int64(math.Float64bits(f))
	return (bits ^ bits>>63&math.MaxInt64) - float64NaNs
}

// KeyFloat undoes FloatKey.
func KeyFloat(key int64) float64 {
	ordered := key + float64NaNs
	return math.Float64frombits(uint64(ordered ^ ordered>>63&math.MaxInt64))
}

// KeyFloat32 returns the value of a key of the Float32 encoding.
func KeyFloat32(key int64) float64 {
	ordered := int32(key) + float32NaNs
	return float64(math.Float32frombits(uint32(ordered ^ ordered>>31&math.MaxInt32)))
}

func float32Key(f float64) int64 {
	bits := int32(math.Float32bits(float32(f)))
	return int64((bits ^ bits>>31&math.MaxInt32) - float32NaNs)
}

func malformed(part string) error {
	return fmt.Errorf("%w: the %s of a column chunk is malformed", bolt.ErrCorrupt, part)
}
