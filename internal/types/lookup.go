package types

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

var (
	typesByOID  = map[OID]*Type{}
	typesByName = map[string]*Type{}
)

// register lists t and, unless arrayOID is zero, the type of arrays of t.
func register(t *Type, arrayOID OID) *Type {
	if t.Schema == "" {
		t.Schema = "pg_catalog"
	}
	if t.SQLName == "" {
		t.SQLName = t.Name
	}
	typesByOID[t.OID], typesByName[t.Name] = t, t
	if arrayOID != 0 {
		t.Array = register(arrayType(t, arrayOID), 0)
	}
	return t
}

// ByOID returns the type with that identifier, or nil.
func ByOID(oid OID) *Type { return typesByOID[oid] }

// ByName returns the type with that pg_type name (int8, _text), or nil.
func ByName(name string) *Type { return typesByName[name] }

// All returns every type, in the order of their identifiers.
func All() []*Type {
	return slices.SortedFunc(maps.Values(typesByOID), func(a, b *Type) int { return cmp.Compare(a.OID, b.OID) })
}

// DefaultEnv returns the settings of a fresh session: UTC and shortest floats.
func DefaultEnv() *Env {
	return &Env{Zone: time.UTC, ExtraFloatDigits: 1, Now: time.Now()}
}
