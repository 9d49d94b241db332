package column

import (
	"encoding/binary"
	"math"
	"slices"

	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

// Encoded is a chunk that is ready to be stored.
type Encoded struct {
	Header
	Body   []byte
	Values [][]byte // the pages of a Plain chunk, which the caller numbers from Base on
}

// ValuePage implements Pages, for a chunk that is read without being stored.
func (e *Encoded) ValuePage(number int) ([]byte, error) { return e.Values[number], nil }

// Encoder makes chunks. It keeps its scratch space from one to the next.
type Encoder struct {
	values []types.Value
	keys   []int64 // of each row; later its code
	nulls  int
}

// Encode makes the chunk of one to MaxRows values, which it copies.
func (e *Encoder) Encode(t *types.Type, values []types.Value) Encoded {
	e.values, e.keys, e.nulls = values, slices.Grow(e.keys[:0], len(values))[:len(values)], 0
	for _, v := range values {
		if v.IsNull() {
			e.nulls++
		}
	}
	if e.nulls == len(values) {
		return Nulls(t, len(values))
	}
	if MayHavePoints(t) {
		if encoded, ok := e.encodePoints(t); ok {
			return encoded
		}
	}
	format, ok := e.findKeys(t)
	if !ok {
		return e.encodeBytes(t)
	}
	h := e.linearHeader(format)
	if h.Top == math.MaxUint64 && e.nulls > 0 { // no code is left for NULL
		return e.wordDictionary(format, e.distinctKeys(MaxRows))
	}
	// A dictionary must be short, as it has eight bytes for each entry.
	if h.Width > 2 && format.Encoding != Numeric {
		if distinct := e.distinctKeys(len(values) / 32); distinct != nil {
			return e.wordDictionary(format, distinct)
		}
	}
	for i, key := range e.keys {
		if e.keys[i] = key - h.Base; h.Factor > 1 {
			e.keys[i] = int64(uint64(key-h.Base) / h.Factor)
		}
	}
	return Encoded{Header: h, Body: e.packCodes(&h, 0)}
}

// Nulls returns the chunk of rows that are all NULL: a dictionary of one unused entry.
func Nulls(t *types.Type, rows int) Encoded {
	h := Header{Format: Format{Encoding: Dictionary}, Nulls: rows}
	if t.Layout == types.LayoutBytes {
		return Encoded{Header: h, Body: make([]byte, 4)}
	}
	return Encoded{Header: h, Body: make([]byte, 8)}
}

// findKeys fills keys for a linear encoding, if the values allow one.
func (e *Encoder) findKeys(t *types.Type) (Format, bool) {
	switch {
	case t == types.Numeric:
		return e.numericKeys()
	case t.Layout == types.LayoutBytes:
		return Format{}, false
	case t == types.Float4:
		for i, v := range e.values {
			e.keys[i] = float32Key(v.Float())
		}
		return Format{Encoding: Float32}, true
	case t == types.Float8:
		for scale := range powersOfTen {
			if e.decimalKeys(powersOfTen[scale]) {
				return Format{Decimal, scale}, true
			}
		}
		for i, v := range e.values {
			e.keys[i] = FloatKey(v.Float())
		}
		return Format{Encoding: Float64}, true
	default:
		for i, v := range e.values {
			e.keys[i] = v.Int()
		}
		return Format{Encoding: Integer}, true
	}
}

// maxDecimalKey leaves the keys of a Decimal chunk exact as floats, and their values distinct.
const maxDecimalKey = 1 << 50

// decimalKeys reports whether every value is, to the last bit, an integer divided by power.
func (e *Encoder) decimalKeys(power float64) bool {
	for i, v := range e.values {
		scaled := math.RoundToEven(v.Float() * power)
		if !(math.Abs(scaled) < maxDecimalKey) {
			return false
		}
		if e.keys[i] = int64(scaled); math.Float64bits(float64(e.keys[i])/power) != uint64(v.Int()) {
			return false
		}
	}
	return true
}

func (e *Encoder) numericKeys() (Format, bool) {
	format := Format{Numeric, -1}
	for i, v := range e.values {
		if v.IsNull() {
			continue
		}
		key, scale, ok := decimal.DecodeScaled(v.Bytes())
		if !ok || format.Scale >= 0 && scale != format.Scale {
			return format, false
		}
		e.keys[i], format.Scale = key, scale
	}
	return format, true
}

// linearHeader finds the least key, and the greatest factor of all offsets from it.
func (e *Encoder) linearHeader(format Format) Header {
	first := e.keys[slices.IndexFunc(e.values, func(v types.Value) bool { return !v.IsNull() })]
	for i := 0; i < len(e.keys) && e.nulls > 0; i++ {
		if e.values[i].IsNull() {
			e.keys[i] = first
		}
	}
	least, factor := slices.Min(e.keys), uint64(0)
	for i := 0; i < len(e.keys) && factor != 1; i++ {
		factor = GCD(uint64(e.keys[i]-least), factor)
	}
	factor = max(factor, 1)
	h := Header{Format: format, Nulls: e.nulls, Base: least, Factor: factor, Top: uint64(slices.Max(e.keys)-least) / factor}
	h.setWidth()
	return h
}

// GCD returns the greatest common divisor. That of a and zero is a.
func GCD(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func (h *Header) setWidth() {
	greatest := h.Top
	if h.Nulls > 0 && greatest < math.MaxUint64 {
		greatest++
	}
	for h.Width = 0; h.Width < 8 && greatest>>(8*h.Width) != 0; {
		h.Width = max(1, 2*h.Width)
	}
}

// packCodes returns the codes that are in keys, with room for so many more bytes.
func (e *Encoder) packCodes(h *Header, room int) []byte {
	for i := 0; i < len(e.keys) && e.nulls > 0 && h.Encoding != Plain; i++ {
		if e.values[i].IsNull() {
			e.keys[i] = int64(h.Top + 1)
		}
	}
	// Each code is written as eight bytes, and the next overwrites its zeros.
	size := h.Width * len(e.keys)
	codes := make([]byte, size+max(room, 8))
	for i, code := range e.keys {
		binary.LittleEndian.PutUint64(codes[i*h.Width:], uint64(code))
	}
	return codes[:size]
}
