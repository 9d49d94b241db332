package types

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
)

// The string types are stored as UTF-8, and ordered by their bytes as under
// COLLATE "C". Their key form is those bytes and a zero byte, which no string
// contains. Bpchar is ordered and keyed without its trailing spaces.
var (
	Text = register(stringType(Type{OID: 25, Name: "text", Size: -1, Preferred: true}), 1009)

	Varchar = register(stringType(Type{
		OID: 1043, Name: "varchar", SQLName: "character varying", Size: -1,
		modifier: lengthModifier("varchar", "character varying", false),
	}), 1015)

	Bpchar = register(stringType(Type{
		OID: 1042, Name: "bpchar", SQLName: "character", Size: -1,
		modifier:  lengthModifier("char", "character", true),
		compare:   func(a, b Value) int { return compareStrings(unpadded(a), unpadded(b)) },
		appendKey: func(dst []byte, v Value) []byte { return appendStringKey(dst, unpadded(v)) },
	}), 1014)

	Name = register(stringType(Type{
		OID: 19, Name: "name", Size: MaxNameBytes + 1,
		parse:        func(text string, _ *Env) (Value, error) { return NewName(text), nil },
		decodeBinary: decodeName,
	}), 1003)

	// Unknown is the type of a quoted literal until its context gives it one.
	Unknown = register(stringType(Type{OID: 705, Name: "unknown", Size: -2, Category: CategoryUnknown}), 0)
)

const (
	MaxNameBytes   = 63       // a longer name is cut off
	maxStringLimit = 10 << 20 // the largest n of varchar(n)
)

// stringType gives t the behaviour of text wherever it has none of its own.
func stringType(t Type) *Type {
	if t.Category == 0 {
		t.Category, t.Collatable = CategoryString, true
	}
	if t.parse == nil {
		t.parse = func(text string, _ *Env) (Value, error) { return NewText(text), nil }
		t.decodeBinary = func(src []byte) (Value, error) { return NewBytes(src), ValidateText(src) }
	}
	if t.compare == nil {
		t.compare, t.appendKey = compareStrings, appendStringKey
	}
	t.appendText = func(dst []byte, v Value, _ *Env) []byte { return append(dst, v.Text()...) }
	t.appendBinary = func(dst []byte, v Value) []byte { return append(dst, v.Text()...) }
	return &t
}

func compareStrings(a, b Value) int { return strings.Compare(a.Text(), b.Text()) }

func appendStringKey(dst []byte, v Value) []byte { return append(append(dst, v.Text()...), 0) }

func unpadded(v Value) Value { return NewText(strings.TrimRight(v.Text(), " ")) }

// NewName makes a name of as many whole characters of s as fit in one.
func NewName(s string) Value { return NewText(Clip(s, MaxNameBytes)) }

func decodeName(src []byte) (Value, error) {
	if len(src) > MaxNameBytes {
		return Null, sqlerr.New(sqlerr.NameTooLong, "identifier too long").
			WithDetail("Identifier must be less than %d characters.", MaxNameBytes+1)
	}
	return NewBytes(src), ValidateText(src)
}

// lengthModifier limits a string to so many characters, and may pad it to them.
func lengthModifier(shortName, sqlName string, pad bool) *modifier {
	format := func(mod Mod) string { return fmt.Sprintf("%s(%d)", sqlName, mod-modOffset) }
	return &modifier{
		format: format,
		parse: func(args []int32) (Mod, error) {
			switch {
			case len(args) != 1:
				return NoMod, errModifierCount
			case args[0] < 1:
				return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, "length for type %s must be at least 1", shortName)
			case args[0] > maxStringLimit:
				return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, "length for type %s cannot exceed %d", shortName, maxStringLimit)
			}
			return Mod(args[0] + modOffset), nil
		},
		apply: func(v Value, mod Mod, explicit bool) (Value, error) {
			s, room := v.Text(), int(mod-modOffset)
			if !pad && len(s) <= room {
				return v, nil
			}
			for i := range s {
				if room--; room >= 0 {
					continue
				}
				if !explicit && strings.TrimLeft(s[i:], " ") != "" {
					return Null, sqlerr.New(sqlerr.StringDataRightTruncation, "value too long for type %s", format(mod))
				}
				return NewText(s[:i]), nil
			}
			if pad && room > 0 {
				return NewText(s + strings.Repeat(" ", room)), nil
			}
			return v, nil
		},
	}
}

// ValidateText checks that b is UTF-8 without a zero byte. Parse trusts its
// input, so text from a client must pass through here first.
func ValidateText(b []byte) error {
	if utf8.Valid(b) && bytes.IndexByte(b, 0) < 0 {
		return nil
	}
	for {
		r, size := utf8.DecodeRune(b)
		if r == 0 || r == utf8.RuneError && size == 1 {
			break
		}
		b = b[size:]
	}
	claimed := 1 // the length that the first byte announces
	for i, lead := range []byte{0xc0, 0xe0, 0xf0} {
		if b[0] >= lead && b[0] < 0xf8 {
			claimed = i + 2
		}
	}
	return sqlerr.New(sqlerr.CharacterNotInRepertoire,
		`invalid byte sequence for encoding "UTF8": % #x`, b[:min(claimed, len(b))])
}
