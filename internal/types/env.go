package types

import "time"

// Env holds what text forms and casts depend on besides the value.
type Env struct {
	Zone             *time.Location // the TimeZone setting
	ExtraFloatDigits int
	Now              time.Time // when the transaction began
	Names            Names
}

// Names maps the alias types (regclass, regtype, regnamespace) to and from the
// objects that they name.
type Names interface {
	LookupOID(alias *Type, name string) (OID, error)
	NameOf(alias *Type, oid OID) (name string, ok bool)
}
