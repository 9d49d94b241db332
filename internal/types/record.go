package types

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

// Record is the parameter type that accepts any record. Its only value is NULL.
var Record = register(pseudoType(2249, "record", "", -1), 0)

const recordArrayOID = 2287

// Field is a named part of a record.
type Field struct {
	Name string
	Type *Type
}

// RecordOf returns the type of records with these fields. Clients see them all as "record".
func RecordOf(fields ...Field) *Type {
	var text strings.Builder
	for _, field := range fields {
		fmt.Fprintf(&text, "%q%p", field.Name, field.Type)
	}
	return intern(text.String(), func() *Type { return recordType(slices.Clone(fields)) })
}

func recordType(fields []Field) *Type {
	t := pseudoType(Record.OID, Record.Name, Record.Name, Record.Size)
	t.Schema, t.fields, t.nesting = Record.Schema, fields, 1
	t.appendText, t.appendBinary = t.appendRecordText, t.appendRecordBinary
	t.compare, t.appendKey = t.compareRecords, t.appendRecordKey
	for _, field := range fields {
		if t.nesting = max(t.nesting, field.Type.nesting+1); !field.Type.Ordered() {
			t.compare, t.appendKey = nil, nil
		}
	}
	t.Array = arrayType(t, recordArrayOID)
	t.Array.nesting = t.nesting + 1
	return t
}

// IsRecord reports whether t is Record or came from RecordOf.
func (t *Type) IsRecord() bool { return t.OID == Record.OID }

// Fields returns the fields of a record type. Other types have none.
func (t *Type) Fields() []Field { return t.fields }

// Nesting returns how many records, and arrays of them, lie within each other in
// t. The text form doubles its quotes at each.
func (t *Type) Nesting() int { return t.nesting }

// A record is, for each field, a uvarint that is zero for NULL and else one more
// than the number of bytes that follow. A word takes eight.

// NewRecord makes a record of type t.
func (t *Type) NewRecord(values ...Value) Value {
	var record []byte
	for i, v := range values {
		switch {
		case v.IsNull():
			record = append(record, 0)
		case t.fields[i].Type.Layout == LayoutBytes:
			record = append(binary.AppendUvarint(record, v.word+1), v.Bytes()...)
		default:
			record = binary.LittleEndian.AppendUint64(append(record, 8+1), v.word)
		}
	}
	return NewBytes(record)
}

// FieldValues takes a record of type t apart. The values borrow its bytes.
func (t *Type) FieldValues(record Value) []Value {
	values, rest := make([]Value, len(t.fields)), record.Bytes()
	for i, field := range t.fields {
		size, n := binary.Uvarint(rest)
		if rest = rest[n:]; size == 0 {
			continue
		}
		if values[i] = NewBytes(rest[:size-1]); field.Type.Layout != LayoutBytes {
			values[i] = NewInt(int64(binary.LittleEndian.Uint64(rest)))
		}
		rest = rest[size-1:]
	}
	return values
}

var recordEscapes = strings.NewReplacer(`"`, `""`, `\`, `\\`)

func (t *Type) appendRecordText(dst []byte, record Value, env *Env) []byte {
	dst = append(dst, '(')
	for i, v := range t.FieldValues(record) {
		if i > 0 {
			dst = append(dst, ',')
		}
		if v.IsNull() {
			continue
		}
		text := string(t.fields[i].Type.AppendText(nil, v, env))
		if text == "" || strings.ContainsAny(text, "\"\\(), \t\n\v\f\r") {
			text = `"` + recordEscapes.Replace(text) + `"`
		}
		dst = append(dst, text...)
	}
	return append(dst, ')')
}

func (t *Type) appendRecordBinary(dst []byte, record Value) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(t.fields)))
	for i, v := range t.FieldValues(record) {
		dst = t.fields[i].Type.appendSized(binary.BigEndian.AppendUint32(dst, uint32(t.fields[i].Type.OID)), v)
	}
	return dst
}

// compareRecords goes field by field, with NULL above all values.
func (t *Type) compareRecords(a, b Value) int {
	others := t.FieldValues(b)
	for i, v := range t.FieldValues(a) {
		if order := t.fields[i].Type.compareNullsLast(v, others[i]); order != 0 {
			return order
		}
	}
	return 0
}

func (t *Type) appendRecordKey(dst []byte, record Value) []byte {
	for i, v := range t.FieldValues(record) {
		dst = t.fields[i].Type.appendKeyNullsLast(dst, v)
	}
	return dst
}

// The next three are for the parts of records and arrays, which may be NULL.

func (t *Type) compareNullsLast(a, b Value) int {
	if a.IsNull() || b.IsNull() {
		return int(NewBool(a.IsNull()).Int() - NewBool(b.IsNull()).Int())
	}
	return t.Compare(a, b)
}

func (t *Type) appendKeyNullsLast(dst []byte, v Value) []byte {
	if v.IsNull() {
		return append(dst, 2)
	}
	return t.AppendKey(append(dst, 1), v)
}

// appendSized appends the binary form after its length, which is -1 for NULL.
func (t *Type) appendSized(dst []byte, v Value) []byte {
	dst = append(dst, 0xff, 0xff, 0xff, 0xff)
	if start := len(dst); !v.IsNull() {
		dst = t.AppendBinary(dst, v)
		binary.BigEndian.PutUint32(dst[start-4:], uint32(len(dst)-start))
	}
	return dst
}
