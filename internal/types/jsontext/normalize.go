package jsontext

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/decimal"
)

const (
	maxDepth          = 1000      // of nested arrays and objects
	maxNormalizedSize = 256 << 20 // exponents let a short text stand for a long one
)

var errSyntax = sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid input syntax for type json")

// Validate checks that document is one JSON value, and not nested too deeply.
func Validate(document string) error {
	if tooDeep(document) {
		return sqlerr.New(sqlerr.StatementTooComplex, "JSON value is nested more than %d levels deep", maxDepth)
	}
	raw := []byte(document)
	if json.Valid(raw) {
		return nil
	}
	if e, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(raw, new(json.RawMessage))); ok {
		return errSyntax.WithDetail("At byte %d: %v.", e.Offset, e)
	}
	return errSyntax
}

func tooDeep(document string) bool {
	depth, inString := 0, false
	for i := 0; i < len(document) && depth <= maxDepth; i++ {
		switch c := document[i]; {
		case c == '"':
			inString = !inString
		case c == '\\':
			i++
		case inString:
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		}
	}
	return depth > maxDepth
}

// Normalize validates a document and returns it as jsonb, which on disk is:
//
//	object  {"k": v, "kk": v}  the last of equal keys; by length, then by bytes
//	array   [v, v]
//	string  only ", \ and control characters are escaped
//	number  no exponent and no negative zero; trailing zeros are kept
func Normalize(document string) (Node, error) {
	if err := Validate(document); err != nil {
		return "", err
	}
	root := Root(document)
	if err := root.CheckStrings(); err != nil {
		return "", err
	}
	text, err := appendNormalized(make([]byte, 0, len(document)+len(document)/4), root)
	return Node(text), err
}

func appendNormalized(dst []byte, n Node) ([]byte, error) {
	if len(dst) > maxNormalizedSize {
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "jsonb value exceeds the maximum of %d bytes", maxNormalizedSize)
	}
	switch n.Kind() {
	case String:
		return AppendQuoted(dst, n.Text()), nil
	case Number:
		return appendNumber(dst, string(n))
	case Array:
		return appendArray(dst, n)
	case Object:
		return appendObject(dst, n)
	}
	return append(dst, n...), nil
}

func appendArray(dst []byte, n Node) (_ []byte, err error) {
	dst = append(dst, '[')
	separator := ""
	for element := range n.Elements() {
		if dst, err = appendNormalized(append(dst, separator...), element); err != nil {
			return nil, err
		}
		separator = ", "
	}
	return append(dst, ']'), nil
}

func appendObject(dst []byte, n Node) (_ []byte, err error) {
	type member struct {
		key   string
		value Node
	}
	members := make([]member, 0, 8)
	for key, value := range n.Members() {
		members = append(members, member{key.Text(), value})
	}
	slices.SortStableFunc(members, func(a, b member) int {
		return cmp.Or(cmp.Compare(len(a.key), len(b.key)), strings.Compare(a.key, b.key))
	})
	dst = append(dst, '{')
	separator := ""
	for i, m := range members {
		if i+1 < len(members) && members[i+1].key == m.key {
			continue
		}
		dst = append(AppendQuoted(append(dst, separator...), m.key), ": "...)
		if dst, err = appendNormalized(dst, m.value); err != nil {
			return nil, err
		}
		separator = ", "
	}
	return append(dst, '}'), nil
}

func appendNumber(dst []byte, number string) ([]byte, error) {
	number, negative := strings.CutPrefix(number, "-")
	var exponent int64
	if i := strings.IndexAny(number, "eE"); i >= 0 {
		exponent, _ = strconv.ParseInt(number[i+1:], 10, 32) // on overflow it is far enough out of range
		number = number[:i]
	}
	whole, fraction, _ := strings.Cut(number, ".")
	digits := strings.TrimLeft(whole+fraction, "0")
	scale := len(fraction) - int(exponent)
	if digits == "" {
		negative, scale = false, max(scale, 0)
	}
	point := len(digits) - scale
	if point > decimal.MaxMagnitude || scale > decimal.MaxScale {
		return nil, sqlerr.New(sqlerr.NumericValueOutOfRange, "value overflows numeric format")
	}
	if negative {
		dst = append(dst, '-')
	}
	if point < 1 {
		digits, point = strings.Repeat("0", 1-point)+digits, 1
	}
	if scale <= 0 {
		return append(append(dst, digits...), strings.Repeat("0", -scale)...), nil
	}
	return append(append(append(dst, digits[:point]...), '.'), digits[point:]...), nil
}
