package types

import (
	"encoding/binary"
	"fmt"
)

// KeyPart is the one record type: a column number x of a key and its place n,
// held as x<<32 | n. JDBC reads keys through a function that returns it.
var KeyPart = register(keyPartType(), 0)

// NewKeyPart makes a KeyPart.
func NewKeyPart(x int16, n int32) Value { return NewInt(int64(x)<<32 | int64(uint32(n))) }

// Field is a named part of a record.
type Field struct {
	Name string
	Type *Type
	Of   func(record Value) Value
}

var keyPartFields = []Field{
	{"x", Int2, func(v Value) Value { return NewInt(v.Int() >> 32) }},
	{"n", Int4, func(v Value) Value { return NewInt(int64(int32(v.Int()))) }},
}

// Fields returns the fields of a record type. Other types have none.
func (t *Type) Fields() []Field {
	if t == KeyPart {
		return keyPartFields
	}
	return nil
}

func keyPartType() *Type {
	t := pseudoType(2249, "record", "", -1)
	t.Layout = LayoutInt64
	t.appendText = func(dst []byte, v Value, _ *Env) []byte {
		return fmt.Appendf(dst, "(%d,%d)", keyPartFields[0].Of(v).Int(), keyPartFields[1].Of(v).Int())
	}
	t.appendBinary = func(dst []byte, v Value) []byte {
		dst = binary.BigEndian.AppendUint32(dst, uint32(len(keyPartFields)))
		for _, field := range keyPartFields {
			dst = binary.BigEndian.AppendUint32(dst, uint32(field.Type.OID))
			dst = binary.BigEndian.AppendUint32(dst, uint32(field.Type.Size))
			dst = field.Type.AppendBinary(dst, field.Of(v))
		}
		return dst
	}
	return t
}
