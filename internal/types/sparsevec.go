package types

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/floattext"
)

// The limits of a sparsevec.
const (
	maxSparseDims = 1_000_000_000
	maxNonZero    = 16000
)

// Sparsevec is pgvector's sparse vector. It sorts as the vector that it stands for. Its stored form
// is the dimensions, and then the index and the value of each element that is not zero, by
// rising index: all in four bytes, little-endian.
var Sparsevec = register(&Type{
	OID: firstExtensionOID + 14, Schema: "public", Name: "sparsevec", Size: -1, Category: CategoryUser,
	parse:        parseSparsevec,
	appendText:   appendSparsevec,
	decodeBinary: decodeSparsevec,
	appendBinary: encodeSparsevec,
	compare: func(a, b Value) int {
		var x, y [16]byte
		for i := range min(a.Sparse().Len(), b.Sparse().Len()) + 1 {
			if c := bytes.Compare(a.Sparse().appendKey(x[:0], i), b.Sparse().appendKey(y[:0], i)); c != 0 {
				return c
			}
		}
		return 0
	},
	appendKey: func(dst []byte, v Value) []byte {
		for i := range v.Sparse().Len() + 1 {
			dst = v.Sparse().appendKey(dst, i)
		}
		return dst
	},
	modifier: dimensionsModifier("sparsevec", maxSparseDims, func(v Value) int { return v.Sparse().Dims() }),
}, firstExtensionOID+15)

var sparseElements = elements{"sparsevec", maxSparseDims, math.Inf(1)}

// SparseView reads a sparsevec in place, or builds one through Append.
type SparseView []byte

// Sparse views v as a sparsevec.
func (v Value) Sparse() SparseView { return v.Bytes() }

// MakeSparse returns a vector of zeros.
func MakeSparse(dims int) SparseView { return binary.LittleEndian.AppendUint32(nil, uint32(dims)) }

// Dims counts all elements.
func (x SparseView) Dims() int { return int(int32(binary.LittleEndian.Uint32(x))) }

// Len counts the elements that are not zero.
func (x SparseView) Len() int { return len(x) / 8 }

// At returns the i-th element that is not zero. Its index counts from zero.
func (x SparseView) At(i int) (index int, value float32) {
	pair := binary.LittleEndian.Uint64(x[4+8*i:])
	return int(int32(pair)), math.Float32frombits(uint32(pair >> 32))
}

// Append sets an element after all that have been set. It skips a zero.
func (x SparseView) Append(index int, value float32) SparseView {
	if value == 0 {
		return x
	}
	return binary.LittleEndian.AppendUint64(x, uint64(uint32(index))|uint64(math.Float32bits(value))<<32)
}

// appendKey appends the key of the i-th element or, past the last, of the end. A negative
// element or the end makes a vector less the earlier it comes, and a positive one greater.
func (x SparseView) appendKey(dst []byte, i int) []byte {
	if i == x.Len() {
		return append(binary.BigEndian.AppendUint32(dst, uint32(x.Dims())), 0)
	}
	index, value := x.At(i)
	if value > 0 {
		index = ^index
	}
	return appendFloat32Key(append(binary.BigEndian.AppendUint32(dst, uint32(index)), 1), value)
}

// NewSparsevec makes a value that shares x, if x is valid.
func NewSparsevec(x SparseView) (Value, error) {
	if err := cmp.Or(sparseElements.checkDims(x.Dims()), checkNonZero(x.Len())); err != nil {
		return Null, err
	}
	previous := -1
	for i := range x.Len() {
		index, value := x.At(i)
		switch {
		case index < 0 || index >= x.Dims():
			return Null, sqlerr.New(sqlerr.DataException, "sparsevec index out of bounds")
		case index < previous:
			return Null, sqlerr.New(sqlerr.DataException, "sparsevec indices must be in ascending order")
		case index == previous:
			return Null, sqlerr.New(sqlerr.DataException, "sparsevec indices must not contain duplicates")
		case !(math.Abs(float64(value)) < sparseElements.below):
			return Null, sparseElements.refuse(float64(value), "")
		}
		previous = index
	}
	return NewBytes(x), nil
}

// Sparsify makes the sparsevec of x.
func Sparsify(x VectorView) (Value, error) {
	result := MakeSparse(x.Dims())
	for i := range x.Dims() {
		result = result.Append(i, x.At(i))
	}
	return NewSparsevec(result)
}

func checkNonZero(count int) error {
	if count > maxNonZero {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "sparsevec cannot have more than %d non-zero elements", maxNonZero)
	}
	return nil
}

// parseSparsevec reads {index:value,...}/dims. The indexes count from one, in any order.
func parseSparsevec(text string, _ *Env) (Value, error) {
	if err := checkNonZero(strings.Count(text, ",") + 1); err != nil {
		return Null, err
	}
	l := newLiteral("sparsevec", text)
	if !l.accept('{') {
		return Null, errInputSyntax("sparsevec", text).WithDetail(`Vector contents must start with "{".`)
	}
	type element struct {
		index int
		value float32
	}
	var given []element
	for more := !l.peek('}'); more; more = l.accept(',') {
		index := l.clampedInteger()
		l.expect(':')
		value, err := sparseElements.read(&l, true)
		if err != nil {
			return Null, err
		}
		given = append(given, element{index - 1, value})
	}
	l.expect('}')
	l.expect('/')
	x := MakeSparse(l.clampedInteger())
	if err := l.finish(); err != nil {
		return Null, err
	}
	slices.SortFunc(given, func(a, b element) int { return cmp.Compare(a.index, b.index) })
	for _, e := range given {
		x = x.Append(e.index, e.value)
	}
	return NewSparsevec(x)
}

// clampedInteger reads a decimal integer, and gives the nearest int32.
func (l *literal) clampedInteger() int {
	l.rest = skipBlanks(l.rest)
	after := strings.TrimLeft(strings.TrimLeft(l.rest, "+-"), "0123456789")
	n, err := strconv.ParseInt(l.rest[:len(l.rest)-len(after)], 10, 32)
	if l.rest = after; errors.Is(err, strconv.ErrSyntax) {
		l.fail()
	}
	return int(n)
}

func appendSparsevec(dst []byte, v Value, _ *Env) []byte {
	x := v.Sparse()
	dst = append(dst, '{')
	for i := range x.Len() {
		if i > 0 {
			dst = append(dst, ',')
		}
		index, value := x.At(i)
		dst = floattext.AppendFloat32(append(strconv.AppendInt(dst, int64(index+1), 10), ':'), value)
	}
	return strconv.AppendInt(append(dst, "}/"...), int64(x.Dims()), 10)
}

// encodeSparsevec writes three int32, the dimensions, the count and a zero; then the
// indexes; and then the values.
func encodeSparsevec(dst []byte, v Value) []byte {
	x := v.Sparse()
	for _, field := range []int{x.Dims(), x.Len(), 0} {
		dst = binary.BigEndian.AppendUint32(dst, uint32(field))
	}
	for _, offset := range []int{4, 8} {
		for i := range x.Len() {
			dst = appendSwapped32(dst, x[offset+8*i:][:4])
		}
	}
	return dst
}

func decodeSparsevec(src []byte) (Value, error) {
	const headerWords = 3
	if len(src) < 4*headerWords {
		return Null, errBinaryShort
	}
	word := func(i int) int { return int(int32(binary.BigEndian.Uint32(src[4*i:]))) }
	x, count := MakeSparse(word(0)), word(1)
	if count < 0 {
		return Null, sqlerr.New(sqlerr.DataException, "sparsevec cannot have negative number of elements")
	}
	if err := cmp.Or(checkNonZero(count), checkUnused(word(2)), wantBinaryLen(src, 4*headerWords+8*count)); err != nil {
		return Null, err
	}
	for i := range count {
		x = x.Append(word(headerWords+i), math.Float32frombits(uint32(word(headerWords+count+i))))
	}
	if x.Len() < count {
		return Null, sqlerr.New(sqlerr.DataException, "binary representation of sparsevec cannot contain zero values")
	}
	return NewSparsevec(x)
}
