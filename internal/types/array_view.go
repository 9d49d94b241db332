package types

import (
	"encoding/binary"
	"iter"
	"math"
)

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
