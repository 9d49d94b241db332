package types

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"pgmosaic/internal/sqlerr"
)

// User defines a type that belongs to a store: an enum, or an opaque type. The JSON
// names are part of the on-disk format.
//
// A value of an enum is stored as its label's key. Keys sort as the labels do and never
// change, so adding or renaming a label touches no row and no index.
//
// An opaque type stands for a type that a followed table has and pgmosaic lacks. Its
// values are the text that the source sent. They have no order and no equality, since
// those of the text may be wrong for them. They do have a key form, by which a subscriber
// finds a row.
//
// The binary form of both is the text form.
type User struct {
	OID       OID     `json:"oid"`
	ArrayOID  OID     `json:"array_oid"`
	Schema    string  `json:"schema"`
	Name      string  `json:"name"`
	Opaque    bool    `json:"opaque,omitempty"`
	Composite bool    `json:"composite,omitempty"` // an opaque row, whose fields decide IS NULL
	Labels    []Label `json:"labels,omitempty"`    // in order
}

// Label is one value of an enum.
type Label struct {
	OID  OID    `json:"oid"`
	Name string `json:"name"`
	Key  []byte `json:"key"`
	// Order is pg_enum.enumsortorder, as PostgreSQL would choose it.
	Order float32 `json:"order"`
}

// AnyEnum is the parameter type that accepts any enum.
var AnyEnum = register(pseudoType(3500, "anyenum", "", 4), 0)

// Type returns the type that u defines. A changed definition gives another *Type with the same OID.
func (u User) Type() *Type {
	return intern(fmt.Sprintf("%#v", u), func() *Type {
		u.Labels = slices.Clone(u.Labels)
		t := stringType(Type{OID: u.OID, Schema: u.Schema, Name: u.Name, SQLName: QuoteIdent(u.Name), Size: -1, Category: CategoryUser, user: &u})
		if u.Opaque {
			t.compare = nil
		} else {
			t.defineEnum(u.Labels)
		}
		t.Array = arrayType(t, u.ArrayOID)
		t.Array.appendKey = func(dst []byte, v Value) []byte { return v.Array(t).appendKey(dst) }
		return t
	})
}

func (t *Type) defineEnum(labels []Label) {
	names, values := make(map[string]string, len(labels)), make(map[string]Value, len(labels))
	for _, label := range labels {
		names[string(label.Key)], values[label.Name] = label.Name, NewBytes(label.Key)
	}
	t.Size, t.Category = 4, CategoryEnum
	t.parse = func(text string, _ *Env) (Value, error) {
		if v, ok := values[text]; ok {
			return v, nil
		}
		return Null, sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input value for enum %s: "%s"`, t, text)
	}
	t.decodeBinary = func(src []byte) (Value, error) {
		if err := ValidateText(src); err != nil {
			return Null, err
		}
		return t.parse(NewBytes(src).Text(), nil)
	}
	t.appendBinary = func(dst []byte, v Value) []byte { return append(dst, names[v.Text()]...) }
	t.appendText = func(dst []byte, v Value, _ *Env) []byte { return t.appendBinary(dst, v) }
}

// WithLabel returns u with a new label at a position.
func (u User) WithLabel(position int, oid OID, name string) User {
	var lo, hi []byte
	if position > 0 {
		lo = u.Labels[position-1].Key
	}
	if position < len(u.Labels) {
		hi = u.Labels[position].Key
	}
	u.Labels = slices.Insert(slices.Clone(u.Labels), position, Label{OID: oid, Name: name, Key: keyBetween(lo, hi)})
	numberLabel(u.Labels, position)
	return u
}

// numberLabel gives the label at a position an Order between its neighbours', or else numbers all anew.
func numberLabel(labels []Label, position int) {
	switch order := &labels[position].Order; {
	case len(labels) == 1:
		*order = 1
	case position == 0:
		*order = labels[1].Order - 1
	case position == len(labels)-1:
		*order = labels[position-1].Order + 1
	default:
		lo, hi := labels[position-1].Order, labels[position+1].Order
		if *order = (lo + hi) / 2; *order == lo || *order == hi {
			for i := range labels {
				labels[i].Order = float32(i + 1)
			}
		}
	}
}

// keyBetween returns a key above lo and below hi, either of which may be nil. A key is a
// fraction whose digits are the bytes from 1 to 255. None ends in 1, so there is always room.
func keyBetween(lo, hi []byte) (key []byte) {
	for i, bounded := 0, hi != nil; ; i++ {
		low, high := 1, math.MaxUint8+1
		if i < len(lo) {
			low = int(lo[i])
		}
		if bounded {
			high = int(hi[i])
		}
		switch {
		case high-low <= 1:
			key, bounded = append(key, byte(low)), bounded && low == high
		case hi == nil: // most labels are appended, so keep their keys short
			return append(key, byte(low+1))
		default:
			return append(key, byte((low+high)/2))
		}
	}
}

// Base returns the type of an array's elements, or else t.
func (t *Type) Base() *Type { return cmp.Or(t.Elem, t) }

// IsUserDefined reports whether t, or its element type, came from a User.
func (t *Type) IsUserDefined() bool { return t.Base().user != nil }

// IsOpaque reports whether t is an opaque type, or an array or a record that holds one.
func (t *Type) IsOpaque() bool {
	base := t.Base()
	return base.user != nil && base.user.Opaque || slices.ContainsFunc(base.fields, func(f Field) bool { return f.Type.IsOpaque() })
}

// IsComposite reports whether t is an opaque type whose values are rows.
func (t *Type) IsComposite() bool { return t.user != nil && t.user.Composite }

// Labels returns those of an enum, in order.
func (t *Type) Labels() []Label { return t.user.Labels }

// FullName is FormatMod for SQL text, in which it finds a user's type under any search path.
func (t *Type) FullName(mod Mod) string {
	if t.IsUserDefined() {
		return QuoteIdent(t.Schema) + "." + t.SQLName
	}
	return t.FormatMod(mod)
}
