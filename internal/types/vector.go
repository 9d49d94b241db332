package types

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/floattext"
)

// MaxVectorDims is the most dimensions that a vector has.
const MaxVectorDims = 16000

// Vector is pgvector's type. Its stored form is nothing but its elements: 1 to
// MaxVectorDims finite little-endian float32. Its key form is, for each
// element, 1 and the key of that float4; and then 0.
var Vector = register(&Type{
	OID: firstExtensionOID + 2, Schema: "public", Name: "vector", Size: -1, Category: CategoryUser,
	parse:        parseVector,
	appendText:   appendVector,
	decodeBinary: decodeVector,
	appendBinary: func(dst []byte, v Value) []byte {
		dst = binary.BigEndian.AppendUint16(dst, uint16(v.Vector().Dims()))
		return appendSwapped32(append(dst, 0, 0), v.Bytes())
	},
	compare: compareVectors,
	appendKey: func(dst []byte, v Value) []byte {
		x := v.Vector()
		for i := range x.Dims() {
			dst = appendFloat32Key(append(dst, 1), x.At(i))
		}
		return append(dst, 0)
	},
	modifier: &modifier{
		parse:  parseVectorMod,
		format: func(mod Mod) string { return fmt.Sprintf("vector(%d)", mod) },
		apply: func(v Value, mod Mod, _ bool) (Value, error) {
			if dims := v.Vector().Dims(); dims != int(mod) {
				return Null, sqlerr.New(sqlerr.DataException, "expected %d dimensions, not %d", mod, dims)
			}
			return v, nil
		},
	},
}, firstExtensionOID+3)

// VectorView reads a vector in place, or builds one through Append.
type VectorView []byte

// Vector views v as a vector.
func (v Value) Vector() VectorView { return v.Bytes() }

// MakeVector returns an empty vector with room for dims elements.
func MakeVector(dims int) VectorView { return make(VectorView, 0, 4*dims) }

// Dims is the number of elements.
func (x VectorView) Dims() int { return len(x) / 4 }

// At returns the i-th element, counting from zero.
func (x VectorView) At(i int) float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32(x[4*i:]))
}

// Append adds an element to a vector from MakeVector.
func (x VectorView) Append(f float32) VectorView {
	return binary.LittleEndian.AppendUint32(x, math.Float32bits(f))
}

// NewVector makes a value that shares x, if x is a valid vector.
func NewVector(x VectorView) (Value, error) {
	if err := checkVectorDims(x.Dims()); err != nil {
		return Null, err
	}
	for i := range x.Dims() {
		if err := checkVectorElement(float64(x.At(i))); err != nil {
			return Null, err
		}
	}
	return NewBytes(x), nil
}

func checkVectorDims(dims int) error {
	switch {
	case dims < 1:
		return sqlerr.New(sqlerr.DataException, "vector must have at least 1 dimension")
	case dims > MaxVectorDims:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "vector cannot have more than %d dimensions", MaxVectorDims)
	}
	return nil
}

var (
	errVectorNaN      = sqlerr.New(sqlerr.DataException, "NaN not allowed in vector")
	errVectorInfinity = sqlerr.New(sqlerr.DataException, "infinite value not allowed in vector")
)

func checkVectorElement(f float64) error {
	switch {
	case math.Abs(f) <= math.MaxFloat32:
		return nil
	case math.IsNaN(f):
		return errVectorNaN
	}
	return errVectorInfinity
}

func parseVectorMod(args []int32) (Mod, error) {
	switch {
	case len(args) != 1:
		return NoMod, errModifierCount
	case args[0] < 1:
		return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, "dimensions for type vector must be at least 1")
	case args[0] > MaxVectorDims:
		return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, "dimensions for type vector cannot exceed %d", MaxVectorDims)
	}
	return Mod(args[0]), nil
}

func parseVector(text string, _ *Env) (Value, error) {
	l := newLiteral("vector", text)
	if !l.accept('[') {
		return Null, errInputSyntax("vector", text).WithDetail(`Vector contents must start with "[".`)
	}
	if l.peek(']') {
		return Null, checkVectorDims(0)
	}
	x := MakeVector(min(strings.Count(text, ",")+1, MaxVectorDims))
	for more := true; more; more = l.accept(',') {
		if x.Dims() == MaxVectorDims {
			return Null, checkVectorDims(MaxVectorDims + 1)
		}
		l.rest = skipBlanks(l.rest)
		f, n, status := floattext.Parse(l.rest, 32)
		switch status {
		case floattext.NotANumber:
			return Null, errInputSyntax("vector", text)
		case floattext.Overflow: // unlike a real, an element may underflow to zero
			return Null, sqlerr.New(sqlerr.NumericValueOutOfRange, `"%s" is out of range for type vector`, l.rest[:n])
		}
		if err := checkVectorElement(f); err != nil {
			return Null, err
		}
		x, l.rest = x.Append(float32(f)), l.rest[n:]
	}
	l.expect(']')
	return NewBytes(x), l.finish()
}

// appendVector prints the shortest digits whatever extra_float_digits says.
func appendVector(dst []byte, v Value, _ *Env) []byte {
	x := v.Vector()
	dst = append(dst, '[')
	for i := range x.Dims() {
		dst = append(floattext.Append(dst, float64(x.At(i)), 32, 1), ',')
	}
	dst[len(dst)-1] = ']'
	return dst
}

// decodeVector reads two int16, the dimensions and a zero, and then the floats.
func decodeVector(src []byte) (Value, error) {
	if len(src) < 4 {
		return Null, errBinaryShort
	}
	dims := int(int16(binary.BigEndian.Uint16(src)))
	if err := checkVectorDims(dims); err != nil {
		return Null, err
	}
	if unused := int16(binary.BigEndian.Uint16(src[2:])); unused != 0 {
		return Null, sqlerr.New(sqlerr.DataException, "expected unused to be 0, not %d", unused)
	}
	if err := wantBinaryLen(src[4:], 4*dims); err != nil {
		return Null, err
	}
	return NewVector(appendSwapped32(MakeVector(dims), src[4:]))
}

func compareVectors(v, w Value) int {
	a, b := v.Vector(), w.Vector()
	for i := range min(a.Dims(), b.Dims()) {
		if c := cmp.Compare(a.At(i), b.At(i)); c != 0 {
			return c
		}
	}
	return cmp.Compare(a.Dims(), b.Dims())
}
