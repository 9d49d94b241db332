package types

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"pgmosaic/internal/sqlerr"
)

// The stored form of an array, little-endian, in row-major order:
//
//	uint8     the number of dimensions (0 if empty), plus 0x80 if an element is NULL
//	int32 x 2 for each dimension, its length and its lower bound
//	bitmap    only with 0x80: bit i%8 of byte i/8 is set if element i is NULL
//	slots     for each element, NULL or not: a word in the width of its Layout,
//	          or for LayoutBytes a uint32, the offset at which its bytes end
//	bytes     for LayoutBytes, those of the elements, one after another
const (
	arrayHasNulls = 0x80

	// MaxArrayDims is the most dimensions that an array has.
	MaxArrayDims = 6
	// MaxArrayLen is the most elements that a function may put in an array.
	MaxArrayLen = 1<<27 - 1
	// maxArrayBytes is the most memory that building one array may take.
	maxArrayBytes = 256 << 20
)

// ArrayDim is the extent of one dimension of an array.
type ArrayDim struct{ Len, Lower int32 }

// Upper is the last subscript of the dimension.
func (d ArrayDim) Upper() int64 { return int64(d.Lower) + int64(d.Len) - 1 }

// CheckArrayDims returns the number of elements of an array of that shape, or
// an error if there can be no such array.
func CheckArrayDims(dims []ArrayDim) (int, error) {
	if len(dims) > MaxArrayDims {
		return 0, ErrArrayDepth(len(dims))
	}
	n := int64(min(len(dims), 1))
	for _, d := range dims {
		if n *= int64(d.Len); d.Len < 0 || n > MaxArrayLen {
			return 0, sqlerr.New(sqlerr.ProgramLimitExceeded, "array size exceeds the maximum allowed (%d)", MaxArrayLen)
		}
		if d.Upper() >= math.MaxInt32 {
			return 0, sqlerr.New(sqlerr.ProgramLimitExceeded, "array lower bound is too large: %d", d.Lower)
		}
	}
	return int(n), nil
}

// CheckArraySize refuses to build an array of n elements with so many bytes
// among them, if it or the list of their values would be too large.
func CheckArraySize(n, bytes int) error {
	if n*int(unsafe.Sizeof(Null))+bytes > maxArrayBytes {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "array size exceeds the maximum allowed (%d)", maxArrayBytes)
	}
	return nil
}

// NewCheckedArray is NewShapedArray for a shape or a size that may be impossible.
func NewCheckedArray(elem *Type, dims []ArrayDim, elems []Value) (Value, error) {
	bytes := 0
	for _, e := range elems {
		bytes += len(e.Text())
	}
	_, err := CheckArrayDims(dims)
	if err = cmp.Or(err, CheckArraySize(len(elems), bytes)); err != nil {
		return Null, err
	}
	return NewShapedArray(elem, dims, elems), nil
}

// ErrArrayDepth refuses more than MaxArrayDims dimensions.
func ErrArrayDepth(dims int) error {
	return sqlerr.New(sqlerr.ProgramLimitExceeded,
		"number of array dimensions (%d) exceeds the maximum allowed (%d)", dims, MaxArrayDims)
}

// NewArray makes an array of one dimension that starts at 1. It copies elems.
func NewArray(elem *Type, elems []Value) Value {
	return NewShapedArray(elem, []ArrayDim{{Len: int32(len(elems)), Lower: 1}}, elems)
}

// NewShapedArray makes an array of elems, which fill dims in row-major order.
func NewShapedArray(elem *Type, dims []ArrayDim, elems []Value) Value {
	if len(elems) == 0 {
		return NewText("\x00")
	}
	size := 1 + 8*len(dims) + (len(elems)+7)/8 + len(elems)*slotWidth(elem.Layout)
	for _, e := range elems {
		size += len(e.Text())
	}
	b := append(make([]byte, 0, size), byte(len(dims)))
	for _, d := range dims {
		b = binary.LittleEndian.AppendUint32(b, uint32(d.Len))
		b = binary.LittleEndian.AppendUint32(b, uint32(d.Lower))
	}
	if slices.ContainsFunc(elems, Value.IsNull) {
		b[0] |= arrayHasNulls
		bitmap := len(b)
		b = b[:bitmap+(len(elems)+7)/8]
		for i, e := range elems {
			if e.IsNull() {
				b[bitmap+i/8] |= 1 << (i % 8)
			}
		}
	}
	return NewBytes(appendElements(b, elem.Layout, elems))
}

func slotWidth(layout Layout) int {
	switch layout {
	case LayoutInt8:
		return 1
	case LayoutInt16:
		return 2
	case LayoutInt64, LayoutFloat64:
		return 8
	default:
		return 4
	}
}

func appendElements(dst []byte, layout Layout, elems []Value) []byte {
	width := slotWidth(layout)
	var slot [8]byte
	var end uint64
	for _, e := range elems {
		word := e.word
		switch layout {
		case LayoutBytes:
			end += e.word
			word = end
		case LayoutFloat32:
			word = uint64(math.Float32bits(float32(e.Float())))
		}
		binary.LittleEndian.PutUint64(slot[:], word)
		dst = append(dst, slot[:width]...)
	}
	if layout == LayoutBytes {
		for _, e := range elems {
			dst = append(dst, e.Text()...)
		}
	}
	return dst
}

// NewNestedArray stacks arrays of one shape along a new first dimension. If all
// of them are NULL or empty, the result is empty.
func NewNestedArray(elem *Type, subarrays []Value) (Value, error) {
	var inner []ArrayDim
	var elems []Value
	for i, sub := range subarrays {
		var dims []ArrayDim
		if !sub.IsNull() {
			a := sub.Array(elem)
			dims, elems = a.Dims(), slices.AppendSeq(elems, a.All())
		}
		if i > 0 && !slices.Equal(dims, inner) {
			return Null, sqlerr.New(sqlerr.ArraySubscriptError,
				"multidimensional arrays must have array expressions with matching dimensions")
		}
		inner = dims
	}
	return NewCheckedArray(elem, append([]ArrayDim{{Len: int32(len(subarrays)), Lower: 1}}, inner...), elems)
}
