package types

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
)

// Collation says which characters of a text are letters, and have case. Under
// every one, text is ordered by its bytes. The values are part of the on-disk format.
type Collation uint8

// The collations.
const (
	DefaultCollation Collation = iota // as UnicodeCollation, but it yields to any other
	ASCIICollation                    // PostgreSQL's "C"
	UnicodeCollation                  // its pg_c_utf8: Unicode's classes, and its simple case mappings

	POSIXCollation // as ASCIICollation, but in conflict with it
	// NoCollation is that of text made from columns whose collations differ.
	NoCollation
)

// UnicodeCollationNames are PostgreSQL's names for UnicodeCollation, best first.
// Only the C library supplies one before version 17.
var UnicodeCollationNames = []string{"pg_c_utf8", "C.utf8", "C.UTF-8"}

// LookupCollation finds a collation for a value of type t.
func LookupCollation(name string, t *Type) (Collation, error) {
	switch {
	case t != Unknown && !t.Collatable:
		return 0, sqlerr.New(sqlerr.DatatypeMismatch, "collations are not supported by type %s", t)
	case name == "default":
		return DefaultCollation, nil
	case name == "C", name == "ucs_basic":
		return ASCIICollation, nil
	case name == "POSIX":
		return POSIXCollation, nil
	case slices.Contains(UnicodeCollationNames, name):
		return UnicodeCollation, nil
	default:
		return 0, sqlerr.Unsupported(`collation "%s"`, name).WithHint(`Text is ordered by its bytes, as in the collations "pg_c_utf8" and "C".`)
	}
}

func (c Collation) String() string {
	return [...]string{"default", "C", "pg_c_utf8", "POSIX", "none"}[c]
}

// IsASCII reports whether only the letters of ASCII are letters under c.
func (c Collation) IsASCII() bool { return c == ASCIICollation || c == POSIXCollation }

// Lower returns s in lower case.
func (c Collation) Lower(s string) string {
	if c.IsASCII() {
		return Lower(s)
	}
	return strings.ToLower(s)
}

// Upper returns s in upper case.
func (c Collation) Upper(s string) string {
	if c.IsASCII() {
		return Upper(s)
	}
	return strings.ToUpper(s)
}

// Cases returns a character in lower and in upper case.
func (c Collation) Cases(r rune) (lower, upper rune) {
	if c.IsASCII() && r >= utf8.RuneSelf {
		return r, r
	}
	return unicode.ToLower(r), unicode.ToUpper(r)
}

// Alphabetic is the characters that have Unicode's property of that name.
var Alphabetic = []*unicode.RangeTable{unicode.Letter, unicode.Nl, unicode.Other_Alphabetic, unicode.Other_Lowercase, unicode.Other_Uppercase}

// IsAlphanumeric reports whether r is a letter, or a digit of ASCII.
func (c Collation) IsAlphanumeric(r rune) bool {
	if r < utf8.RuneSelf {
		return unicode.IsLetter(r) || unicode.IsDigit(r)
	}
	return !c.IsASCII() && unicode.In(r, Alphabetic...)
}
