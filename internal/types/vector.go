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
	parse: func(text string, _ *Env) (Value, error) {
		x, err := floatElements.parse(text)
		return NewBytes(x), err
	},
	appendText:   appendVector,
	decodeBinary: decodeVector,
	appendBinary: func(dst []byte, v Value) []byte {
		return appendSwapped32(appendVectorHeader(dst, v.Vector().Dims()), v.Bytes())
	},
	compare: compareVectors,
	appendKey: func(dst []byte, v Value) []byte {
		x := v.Vector()
		for i := range x.Dims() {
			dst = appendFloat32Key(append(dst, 1), x.At(i))
		}
		return append(dst, 0)
	},
	modifier: dimensionsModifier("vector", MaxVectorDims, func(v Value) int { return v.Vector().Dims() }),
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
	if err := floatElements.checkAll(x); err != nil {
		return Null, err
	}
	return NewBytes(x), nil
}

// elements is what differs between the checks of pgvector's three types.
type elements struct {
	typeName string
	maxDims  int
	below    float64 // every magnitude is below this, or it would round to infinity
}

var floatElements = elements{"vector", MaxVectorDims, math.Inf(1)}

func (e *elements) checkDims(dims int) error {
	switch {
	case dims < 1:
		return sqlerr.New(sqlerr.DataException, "%s must have at least 1 dimension", e.typeName)
	case dims > e.maxDims:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "%s cannot have more than %d dimensions", e.typeName, e.maxDims)
	}
	return nil
}

func (e *elements) checkAll(x VectorView) error {
	if err := e.checkDims(x.Dims()); err != nil {
		return err
	}
	for i := range x.Dims() {
		if f := float64(x.At(i)); !(math.Abs(f) < e.below) {
			return e.refuse(f, string(floattext.AppendFloat32(nil, x.At(i))))
		}
	}
	return nil
}

// refuse returns the error for an element that is not in range.
func (e *elements) refuse(f float64, text string) error {
	switch {
	case math.IsNaN(f):
		return sqlerr.New(sqlerr.DataException, "NaN not allowed in %s", e.typeName)
	case math.IsInf(f, 0):
		return sqlerr.New(sqlerr.DataException, "infinite value not allowed in %s", e.typeName)
	}
	return e.errRange(text)
}

func (e *elements) errRange(text string) error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, `"%s" is out of range for type %s`, text, e.typeName)
}

// read reads one element. Unlike a real, it may underflow to zero, unless strict is set.
func (e *elements) read(l *literal, strict bool) (float32, error) {
	l.rest = skipBlanks(l.rest)
	f, n, status := floattext.Parse(l.rest, 32)
	switch {
	case status == floattext.NotANumber || l.err != nil:
		return 0, errInputSyntax(e.typeName, l.text)
	case status == floattext.Overflow || status != floattext.OK && strict:
		return 0, e.errRange(l.rest[:n])
	case !(math.Abs(f) < e.below):
		return 0, e.refuse(f, l.rest[:n])
	}
	l.rest = l.rest[n:]
	return float32(f), nil
}

// parse reads a list in brackets.
func (e *elements) parse(text string) (VectorView, error) {
	l := newLiteral(e.typeName, text)
	if !l.accept('[') {
		return nil, errInputSyntax(e.typeName, text).WithDetail(`Vector contents must start with "[".`)
	}
	if l.peek(']') {
		return nil, e.checkDims(0)
	}
	x := MakeVector(min(strings.Count(text, ",")+1, e.maxDims))
	for more := true; more; more = l.accept(',') {
		if x.Dims() == e.maxDims {
			return nil, e.checkDims(e.maxDims + 1)
		}
		f, err := e.read(&l, false)
		if err != nil {
			return nil, err
		}
		x = x.Append(f)
	}
	l.expect(']')
	return x, l.finish()
}

// CheckVectorDims is what the modifier of one of pgvector's types asks of a value.
func CheckVectorDims(expected, dims int) error {
	if dims != expected {
		return sqlerr.New(sqlerr.DataException, "expected %d dimensions, not %d", expected, dims)
	}
	return nil
}

func dimensionsModifier(name string, most int32, dims func(Value) int) *modifier {
	return &modifier{
		parse: func(args []int32) (Mod, error) {
			switch {
			case len(args) != 1:
				return NoMod, errModifierCount
			case args[0] < 1:
				return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, "dimensions for type %s must be at least 1", name)
			case args[0] > most:
				return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, "dimensions for type %s cannot exceed %d", name, most)
			}
			return Mod(args[0]), nil
		},
		format: func(mod Mod) string { return fmt.Sprintf("%s(%d)", name, mod) },
		apply:  func(v Value, mod Mod, _ bool) (Value, error) { return v, CheckVectorDims(int(mod), dims(v)) },
	}
}

// appendVector prints the shortest digits whatever extra_float_digits says.
func appendVector(dst []byte, v Value, _ *Env) []byte {
	x := v.Vector()
	dst = append(dst, '[')
	for i := range x.Dims() {
		dst = append(floattext.AppendFloat32(dst, x.At(i)), ',')
	}
	dst[len(dst)-1] = ']'
	return dst
}

// The binary form is two int16, the dimensions and a zero, and then the elements.
func appendVectorHeader(dst []byte, dims int) []byte {
	return append(binary.BigEndian.AppendUint16(dst, uint16(dims)), 0, 0)
}

// binaryElements checks a binary form, whose elements have size bytes each, and returns those.
func (e *elements) binaryElements(src []byte, size int) ([]byte, error) {
	if len(src) < 4 {
		return nil, errBinaryShort
	}
	dims := int(int16(binary.BigEndian.Uint16(src)))
	return src[4:], cmp.Or(e.checkDims(dims), checkUnused(int(int16(binary.BigEndian.Uint16(src[2:])))), wantBinaryLen(src[4:], size*dims))
}

func checkUnused(field int) error {
	if field != 0 {
		return sqlerr.New(sqlerr.DataException, "expected unused to be 0, not %d", field)
	}
	return nil
}

func decodeVector(src []byte) (Value, error) {
	src, err := floatElements.binaryElements(src, 4)
	if err != nil {
		return Null, err
	}
	return NewVector(appendSwapped32(make([]byte, 0, len(src)), src))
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
