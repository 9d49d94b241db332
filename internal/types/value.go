package types

import (
	"math"
	"unsafe"
)

// Value is one SQL value, without its type: NULL, a machine word or an
// immutable run of bytes. Its Type's Layout says which. The zero Value is NULL.
//
// Bytes may be borrowed from the file mapping. They are then unaligned, and
// live only as long as the snapshot that they were read in; Clone copies them.
type Value struct {
	data *byte  // nil for NULL; &present for a word or for no bytes
	word uint64 // the word, or the number of bytes
}

// present gives values that have no bytes an address other than nil.
var present byte

// Null is SQL's NULL, of any type.
var Null Value

// NewInt makes an integer of any width, or a date, time or object identifier.
func NewInt(i int64) Value { return Value{&present, uint64(i)} }

// NewFloat makes a float8, or a float4, which is held widened.
func NewFloat(f float64) Value { return Value{&present, math.Float64bits(f)} }

// NewBool makes a boolean.
func NewBool(b bool) Value {
	if b {
		return NewInt(1)
	}
	return NewInt(0)
}

// NewText makes a value of the bytes of s.
func NewText(s string) Value {
	if s == "" {
		return Value{data: &present}
	}
	return Value{unsafe.StringData(s), uint64(len(s))}
}

// NewBytes makes a value that shares b, which must not change afterwards.
func NewBytes(b []byte) Value {
	if len(b) == 0 {
		return Value{data: &present}
	}
	return Value{&b[0], uint64(len(b))}
}

// IsNull reports whether v is NULL.
func (v Value) IsNull() bool { return v.data == nil }

// Int returns what NewInt was given.
func (v Value) Int() int64 { return int64(v.word) }

// Float returns what NewFloat was given.
func (v Value) Float() float64 { return math.Float64frombits(v.word) }

// Bool returns what NewBool was given. It is false for NULL.
func (v Value) Bool() bool { return v.word != 0 }

// Text returns v's bytes as a string, without copying. A word has none.
func (v Value) Text() string {
	if v.data == &present {
		return ""
	}
	return unsafe.String(v.data, int(v.word))
}

// Bytes returns v's bytes, without copying. They must not be changed.
func (v Value) Bytes() []byte {
	if v.data == &present {
		return []byte{}
	}
	return unsafe.Slice(v.data, int(v.word))
}

// Clone returns a value that borrows nothing.
func (v Value) Clone() Value {
	if v.data == nil || v.data == &present {
		return v
	}
	return NewBytes(append([]byte(nil), v.Bytes()...))
}

// Identical reports whether two values of one type have the same
// representation. It is stricter than SQL's equality: 0 differs from -0.
func (v Value) Identical(w Value) bool {
	return v.IsNull() == w.IsNull() && v.word == w.word && v.Text() == w.Text()
}
