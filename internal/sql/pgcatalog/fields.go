package pgcatalog

import (
	"reflect"
	"time"

	"pgmosaic/internal/types"
)

// The Go types of columns, besides Go's own. A nil pointer, a nil slice and the
// zero time are NULL.
type (
	oid        = types.OID
	name       string
	varchar    string
	char       byte
	regtype    types.OID
	regproc    types.OID
	int2vector []int16
	oidvector  []oid
	yesOrNo    bool // the information schema's boolean

	// These stand in for types of PostgreSQL that only its catalogs use.
	nodeTree = *string // pg_node_tree, which here is SQL text
	xid      = int64
	anyarray = []string // the values' text forms
	acl      = []string // aclitem[]
)

// encoder turns the values of a field into those of a column.
type encoder struct {
	sqlType *types.Type
	encode  func(reflect.Value) types.Value
}

func encodeInt(v reflect.Value) types.Value  { return types.NewInt(v.Int()) }
func encodeUint(v reflect.Value) types.Value { return types.NewInt(int64(v.Uint())) }
func encodeText(v reflect.Value) types.Value { return types.NewText(v.String()) }

var encoders = map[reflect.Type]encoder{
	reflect.TypeFor[int16]():   {types.Int2, encodeInt},
	reflect.TypeFor[int32]():   {types.Int4, encodeInt},
	reflect.TypeFor[int64]():   {types.Int8, encodeInt},
	reflect.TypeFor[oid]():     {types.Oid, encodeUint},
	reflect.TypeFor[regtype](): {types.Regtype, encodeUint},
	reflect.TypeFor[regproc](): {types.Regproc, encodeUint},
	reflect.TypeFor[char]():    {types.Char, encodeUint},
	reflect.TypeFor[string]():  {types.Text, encodeText},
	reflect.TypeFor[name]():    {types.Name, encodeText},
	reflect.TypeFor[varchar](): {types.Varchar, encodeText},
	reflect.TypeFor[bool]():    {types.Bool, func(v reflect.Value) types.Value { return types.NewBool(v.Bool()) }},
	reflect.TypeFor[float32](): {types.Float4, func(v reflect.Value) types.Value { return types.NewFloat(v.Float()) }},
	reflect.TypeFor[yesOrNo](): {types.Varchar, func(v reflect.Value) types.Value {
		return types.NewText(choose(v.Bool(), "YES", "NO"))
	}},
	reflect.TypeFor[time.Time](): {types.Timestamptz, func(v reflect.Value) types.Value {
		if t, _ := reflect.TypeAssert[time.Time](v); !t.IsZero() {
			return types.FromTime(t)
		}
		return types.Null
	}},
}

func encoderOf(t reflect.Type) encoder {
	if e, ok := encoders[t]; ok {
		return e
	}
	element := encoderOf(t.Elem())
	switch {
	case t == reflect.TypeFor[int2vector]():
		return encoder{types.Int2Vector, element.list(types.NewCatalogList)}
	case t == reflect.TypeFor[oidvector]():
		return encoder{types.OidVector, element.list(types.NewCatalogList)}
	case t.Kind() == reflect.Slice:
		return nullable(element.sqlType.Array, element.list(types.NewArray))
	default:
		return nullable(element.sqlType, func(v reflect.Value) types.Value { return element.encode(v.Elem()) })
	}
}

func (e encoder) list(join func(*types.Type, []types.Value) types.Value) func(reflect.Value) types.Value {
	return func(v reflect.Value) types.Value {
		elements := make([]types.Value, v.Len())
		for i := range elements {
			elements[i] = e.encode(v.Index(i))
		}
		return join(e.sqlType, elements)
	}
}

func nullable(t *types.Type, encode func(reflect.Value) types.Value) encoder {
	return encoder{t, func(v reflect.Value) types.Value {
		if v.IsNil() {
			return types.Null
		}
		return encode(v)
	}}
}

// nullIfZero makes NULL of an empty string or a zero.
func nullIfZero[T comparable](v T) *T {
	var zero T
	if v == zero {
		return nil
	}
	return &v
}

func choose[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
