package types

import (
	"encoding/binary"
	"iter"
	"math"
	"slices"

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
)

// ArrayDim is the extent of one dimension of an array.
type ArrayDim struct{ Len, Lower int32 }

// Upper is the last subscript of the dimension.
func (d ArrayDim) Upper() int64 { return int64(d.Lower) + int64(d.Len) - 1 }

// CheckArrayDims returns the number of elements of an array of that shape, or
// an error if there can be no such array.
func CheckArrayDims(dims []ArrayDim) (int, error) {
	if len(dims) > MaxArrayDims {
		return 0, errArrayDepth(len(dims))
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

func errArrayDepth(dims int) error {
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
		if layout == LayoutBytes {
			end += e.word
			word = end
		} else if layout == LayoutFloat32 {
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
	dims := append([]ArrayDim{{Len: int32(len(subarrays)), Lower: 1}}, inner...)
	if _, err := CheckArrayDims(dims); err != nil {
		return Null, err
	}
	return NewShapedArray(elem, dims, elems), nil
}

// ArrayView reads an array in place. Its elements borrow the array's bytes.
type ArrayView struct {
	elem        *Type
	n           int
	dims, nulls []byte
	slots       []byte // and the bytes that follow them
}

// Array views v as an array of elem.
func (v Value) Array(elem *Type) ArrayView {
	b := v.Bytes()
	ndims := int(b[0] &^ arrayHasNulls)
	a := ArrayView{elem: elem, n: min(ndims, 1), dims: b[1 : 1+8*ndims], slots: b[1+8*ndims:]}
	for i := range ndims {
		a.n *= int(a.Dim(i).Len)
	}
	if b[0]&arrayHasNulls != 0 {
		a.nulls, a.slots = a.slots[:(a.n+7)/8], a.slots[(a.n+7)/8:]
	}
	return a
}

// Len is the number of elements, over all dimensions.
func (a ArrayView) Len() int { return a.n }

// HasNulls reports whether an element is NULL.
func (a ArrayView) HasNulls() bool { return a.nulls != nil }

// NumDims is the number of dimensions. An empty array has none.
func (a ArrayView) NumDims() int { return len(a.dims) / 8 }

// Dim returns one dimension, counting from zero.
func (a ArrayView) Dim(i int) ArrayDim {
	d := a.dims[8*i:]
	return ArrayDim{Len: int32(binary.LittleEndian.Uint32(d)), Lower: int32(binary.LittleEndian.Uint32(d[4:]))}
}

// Dims returns a copy of the dimensions.
func (a ArrayView) Dims() []ArrayDim {
	dims := make([]ArrayDim, a.NumDims())
	for i := range dims {
		dims[i] = a.Dim(i)
	}
	return dims
}

// At returns the i-th element in row-major order, counting from zero.
func (a ArrayView) At(i int) Value {
	if a.nulls != nil && a.nulls[i/8]&(1<<(i%8)) != 0 {
		return Null
	}
	switch a.elem.Layout {
	case LayoutInt8:
		return NewInt(int64(int8(a.slots[i])))
	case LayoutInt16:
		return NewInt(int64(int16(binary.LittleEndian.Uint16(a.slots[2*i:]))))
	case LayoutInt32:
		return NewInt(int64(int32(binary.LittleEndian.Uint32(a.slots[4*i:]))))
	case LayoutFloat32:
		return NewFloat(float64(math.Float32frombits(binary.LittleEndian.Uint32(a.slots[4*i:]))))
	case LayoutInt64, LayoutFloat64:
		return NewInt(int64(binary.LittleEndian.Uint64(a.slots[8*i:])))
	default:
		var start uint32
		if i > 0 {
			start = binary.LittleEndian.Uint32(a.slots[4*i-4:])
		}
		return NewBytes(a.slots[4*a.n:][start:binary.LittleEndian.Uint32(a.slots[4*i:])])
	}
}

// All yields the elements in row-major order.
func (a ArrayView) All() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		for i := range a.n {
			if !yield(a.At(i)) {
				return
			}
		}
	}
}

// Subscript is a[i][j]...: NULL unless there is one index in range for each dimension.
func (a ArrayView) Subscript(indexes []int64) Value {
	if a.n == 0 || len(indexes) != a.NumDims() {
		return Null
	}
	position := 0
	for i, index := range indexes {
		d := a.Dim(i)
		if index < int64(d.Lower) || index > d.Upper() {
			return Null
		}
		position = position*int(d.Len) + int(index-int64(d.Lower))
	}
	return a.At(position)
}

// Slice is a[lo:hi]..., clipped to the array. Dimensions that are not mentioned
// are kept whole, and every dimension of the result starts at 1.
func (a ArrayView) Slice(lo, hi []int64) Value {
	if a.n == 0 || len(lo) > a.NumDims() {
		return NewArray(a.elem, nil)
	}
	dims := a.Dims()
	positions := []int{0}
	for i, d := range dims {
		first, last := int64(d.Lower), d.Upper()
		if i < len(lo) {
			first, last = max(first, lo[i]), min(last, hi[i])
		}
		if first > last {
			return NewArray(a.elem, nil)
		}
		dims[i] = ArrayDim{Len: int32(last - first + 1), Lower: 1}
		outer := positions
		positions = make([]int, 0, len(outer)*int(dims[i].Len))
		for _, p := range outer {
			for index := first; index <= last; index++ {
				positions = append(positions, p*int(d.Len)+int(index-int64(d.Lower)))
			}
		}
	}
	elems := make([]Value, len(positions))
	for i, p := range positions {
		elems[i] = a.At(p)
	}
	return NewShapedArray(a.elem, dims, elems)
}

// Map returns an array of the same shape, of f of each element that is not NULL.
func (a ArrayView) Map(to *Type, f func(Value) (Value, error)) (Value, error) {
	elems := make([]Value, a.n)
	for i := range elems {
		if e := a.At(i); !e.IsNull() {
			var err error
			if elems[i], err = f(e); err != nil {
				return Null, err
			}
		}
	}
	return NewShapedArray(to, a.Dims(), elems), nil
}
