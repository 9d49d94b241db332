package types

import (
	"cmp"
	"encoding/binary"
	"slices"

	"pgmosaic/indexes/kernel/half"
)

// Halfvec is pgvector's vector of half-precision floats. Its stored form is nothing but its
// elements, little-endian. Its key form is, for each element, 1 and two bytes that sort as
// it does; and then 0.
var Halfvec = register(&Type{
	OID: firstExtensionOID + 12, Schema: "public", Name: "halfvec", Size: -1, Category: CategoryUser,
	parse: func(text string, _ *Env) (Value, error) {
		x, err := halfElements.parse(text)
		return narrowed(x), err
	},
	appendText:   func(dst []byte, v Value, env *Env) []byte { return appendVector(dst, NewBytes(v.Widen(nil)), env) },
	decodeBinary: decodeHalfvec,
	appendBinary: func(dst []byte, v Value) []byte {
		return appendSwapped16(appendVectorHeader(dst, halfvecDims(v)), v.Bytes())
	},
	compare: func(a, b Value) int {
		for i := range min(halfvecDims(a), halfvecDims(b)) {
			if c := cmp.Compare(halfRank(a, i), halfRank(b, i)); c != 0 {
				return c
			}
		}
		return cmp.Compare(halfvecDims(a), halfvecDims(b))
	},
	appendKey: func(dst []byte, v Value) []byte {
		for i := range halfvecDims(v) {
			dst = binary.BigEndian.AppendUint16(append(dst, 1), halfRank(v, i))
		}
		return append(dst, 0)
	},
	modifier: dimensionsModifier("halfvec", MaxVectorDims, halfvecDims),
}, firstExtensionOID+13)

// halfOverflow is the least magnitude that rounds to infinity in half precision.
const halfOverflow = 65520

var halfElements = elements{"halfvec", MaxVectorDims, halfOverflow}

// IsDenseVector reports whether t is vector or halfvec.
func (t *Type) IsDenseVector() bool { return t == Vector || t == Halfvec }

// IsVector reports whether t is one of pgvector's types.
func (t *Type) IsVector() bool { return t.IsDenseVector() || t == Sparsevec }

// Widen converts a halfvec to a vector, in buffer if that has the capacity.
func (v Value) Widen(buffer VectorView) VectorView {
	size := 2 * len(v.Bytes())
	buffer = slices.Grow(buffer[:0], size)[:size]
	half.Widen(buffer, v.Bytes())
	return buffer
}

// NewHalfvec rounds x to half precision, if it is in range.
func NewHalfvec(x VectorView) (Value, error) {
	if err := halfElements.checkAll(x); err != nil {
		return Null, err
	}
	return narrowed(x), nil
}

func narrowed(x VectorView) Value {
	halves := make([]byte, len(x)/2)
	half.Narrow(halves, x)
	return NewBytes(halves)
}

func halfvecDims(v Value) int { return len(v.Bytes()) / 2 }

// halfRank orders the i-th element. Both zeros have one rank.
func halfRank(v Value, i int) uint16 {
	const sign = 0x8000
	word := binary.LittleEndian.Uint16(v.Bytes()[2*i:])
	if word >= sign {
		return sign - word&^sign
	}
	return sign + word
}

func decodeHalfvec(src []byte) (Value, error) {
	src, err := halfElements.binaryElements(src, 2)
	if err != nil {
		return Null, err
	}
	v := NewBytes(appendSwapped16(make([]byte, 0, len(src)), src))
	return v, halfElements.checkAll(v.Widen(nil))
}

// appendSwapped16 appends a run of 2-byte words in the other byte order.
func appendSwapped16(dst, run []byte) []byte {
	for ; len(run) >= 2; run = run[2:] {
		dst = append(dst, run[1], run[0])
	}
	return dst
}
