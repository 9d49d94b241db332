package types

import (
	"cmp"
	"encoding/binary"
	"strings"

	"pgmosaic/internal/sqlerr"
)

// The lists of pg_index and pg_proc: arrays that start at 0 and are written
// with spaces.
var (
	Int2Vector = register(catalogListType(Int2, 22, "int2vector"), 1006)
	OidVector  = register(catalogListType(Oid, 30, "oidvector"), 1013)
)

func arrayType(elem *Type, oid OID) *Type {
	t := &Type{
		OID: oid, Schema: elem.Schema, Name: "_" + elem.Name, SQLName: elem.SQLName + "[]", Size: -1,
		Category: CategoryArray, Collatable: elem.Collatable, Elem: elem,
		parse:        func(text string, env *Env) (Value, error) { return parseArray(elem, text, env) },
		appendText:   func(dst []byte, v Value, env *Env) []byte { return v.Array(elem).appendText(dst, env) },
		decodeBinary: func(src []byte) (Value, error) { return decodeArray(elem, src) },
		appendBinary: func(dst []byte, v Value) []byte { return v.Array(elem).appendBinary(dst) },
	}
	if elem.Ordered() {
		t.compare = func(a, b Value) int { return a.Array(elem).compare(b.Array(elem)) }
		t.appendKey = func(dst []byte, v Value) []byte { return v.Array(elem).appendKey(dst) }
	}
	if m := elem.modifier; m != nil {
		t.modifier = &modifier{parse: m.parse, apply: func(v Value, mod Mod, explicit bool) (Value, error) {
			return v.Array(elem).Map(elem, func(e Value) (Value, error) { return m.apply(e, mod, explicit) })
		}}
	}
	return t
}

// NewCatalogList makes an int2vector or an oidvector, according to elem.
func NewCatalogList(elem *Type, elems []Value) Value {
	return NewShapedArray(elem, []ArrayDim{{Len: int32(len(elems))}}, elems)
}

func catalogListType(elem *Type, oid OID, name string) *Type {
	t := arrayType(elem, oid)
	t.Name, t.SQLName = name, name
	t.parse = func(text string, env *Env) (Value, error) {
		var elems []Value
		for field := range strings.FieldsSeq(text) {
			e, err := elem.Parse(field, env)
			if err != nil {
				return Null, err
			}
			elems = append(elems, e)
		}
		return NewCatalogList(elem, elems), nil
	}
	t.appendText = func(dst []byte, v Value, env *Env) []byte {
		a := v.Array(elem)
		for i := range a.Len() {
			if i > 0 {
				dst = append(dst, ' ')
			}
			dst = elem.AppendText(dst, a.At(i), env)
		}
		return dst
	}
	t.decodeBinary = func(src []byte) (Value, error) {
		v, err := decodeArray(elem, src)
		if err != nil {
			return Null, err
		}
		if a := v.Array(elem); a.HasNulls() || a.NumDims() > 1 || a.Len() > 0 && a.Dim(0).Lower != 0 {
			return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid %s data", name)
		}
		return v, nil
	}
	return t
}

// compare goes by the elements, with NULL above all values, and then by the shape.
func (a ArrayView) compare(b ArrayView) int {
	for i := range min(a.n, b.n) {
		if c := a.elem.compareNullsLast(a.At(i), b.At(i)); c != 0 {
			return c
		}
	}
	c := cmp.Or(cmp.Compare(a.n, b.n), cmp.Compare(a.NumDims(), b.NumDims()))
	for i := 0; c == 0 && i < a.NumDims(); i++ {
		c = cmp.Compare(a.Dim(i).Len, b.Dim(i).Len)
	}
	for i := 0; c == 0 && i < a.NumDims(); i++ {
		c = cmp.Compare(a.Dim(i).Lower, b.Dim(i).Lower)
	}
	return c
}

// appendKey writes, for each element, 1 and its key or 2 for NULL; then 0, the
// number of dimensions, their lengths and their lower bounds as keys of int4.
func (a ArrayView) appendKey(dst []byte) []byte {
	for e := range a.All() {
		dst = a.elem.appendKeyNullsLast(dst, e)
	}
	dst = append(dst, 0, byte(a.NumDims()))
	for i := range a.NumDims() {
		dst = binary.BigEndian.AppendUint32(dst, uint32(a.Dim(i).Len)^1<<31)
	}
	for i := range a.NumDims() {
		dst = binary.BigEndian.AppendUint32(dst, uint32(a.Dim(i).Lower)^1<<31)
	}
	return dst
}

// The binary form is big-endian int32s: the number of dimensions, 1 if there
// are NULLs, the element type, a length and a lower bound for each dimension;
// then each element's binary form after its length, which is -1 for NULL.

func (a ArrayView) appendBinary(dst []byte) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(a.NumDims()))
	dst = binary.BigEndian.AppendUint32(dst, uint32(NewBool(a.HasNulls()).Int()))
	dst = binary.BigEndian.AppendUint32(dst, uint32(a.elem.OID))
	dst = appendSwapped32(dst, a.dims)
	for e := range a.All() {
		dst = a.elem.appendSized(dst, e)
	}
	return dst
}

func decodeArray(elem *Type, src []byte) (Value, error) {
	dims, src, err := decodeArrayHeader(elem, src)
	if err != nil {
		return Null, err
	}
	n, err := CheckArrayDims(dims)
	if err != nil {
		return Null, err
	}
	elems := make([]Value, 0, min(n, len(src)/4))
	for range n {
		if len(src) < 4 {
			return Null, errBinaryShort
		}
		size := int(int32(binary.BigEndian.Uint32(src)))
		src = src[4:]
		e := Null
		if size < -1 || size > len(src) {
			return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "insufficient data left in message")
		} else if size >= 0 {
			if e, err = elem.DecodeBinary(src[:size]); err != nil {
				return Null, err
			}
			src = src[size:]
		}
		elems = append(elems, e)
	}
	return NewShapedArray(elem, dims, elems), wantBinaryLen(src, 0)
}

func decodeArrayHeader(elem *Type, src []byte) (dims []ArrayDim, rest []byte, err error) {
	if len(src) < 12 {
		return nil, nil, errBinaryShort
	}
	word := func(i int) int32 { return int32(binary.BigEndian.Uint32(src[4*i:])) }
	ndims := int(word(0))
	switch {
	case ndims < 0:
		return nil, nil, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid number of dimensions: %d", ndims)
	case ndims > MaxArrayDims:
		return nil, nil, ErrArrayDepth(ndims)
	case word(1)&^1 != 0:
		return nil, nil, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid array flags")
	case OID(word(2)) != elem.OID && word(2) < firstExtensionOID:
		// As in PostgreSQL, an extension's OID is not checked: each server has its own.
		return nil, nil, sqlerr.New(sqlerr.DatatypeMismatch,
			"binary data has array element type %d instead of expected %d (%s)", word(2), elem.OID, elem)
	case len(src) < 12+8*ndims:
		return nil, nil, errBinaryShort
	}
	for i := range ndims {
		dims = append(dims, ArrayDim{Len: word(3 + 2*i), Lower: word(4 + 2*i)})
	}
	return dims, src[12+8*ndims:], nil
}
