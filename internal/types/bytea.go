package types

import (
	"encoding/hex"
	"strconv"
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
)

// Bytea is stored as it is. Its key has 0xff after each zero byte, and ends with
// two zero bytes.
var Bytea = register(&Type{
	OID: 17, Name: "bytea", Size: -1, Category: CategoryUser,
	parse: func(text string, _ *Env) (Value, error) {
		if digits, ok := strings.CutPrefix(text, `\x`); ok {
			return ParseHexBytes(digits)
		}
		return ParseEscapedBytes(text)
	},
	appendText:   func(dst []byte, v Value, _ *Env) []byte { return hex.AppendEncode(append(dst, `\x`...), v.Bytes()) },
	decodeBinary: func(src []byte) (Value, error) { return NewBytes(src), nil },
	appendBinary: appendStored,
	compare:      compareStrings,
	appendKey: func(dst []byte, v Value) []byte {
		for _, c := range v.Bytes() {
			if dst = append(dst, c); c == 0 {
				dst = append(dst, 0xff)
			}
		}
		return append(dst, 0, 0)
	},
}, 1001)

// ParseHexBytes reads a bytea from pairs of hexadecimal digits, with any space
// between the pairs.
func ParseHexBytes(digits string) (Value, error) {
	b := make([]byte, 0, len(digits)/2)
	for {
		if digits = strings.TrimLeft(digits, " \t\r\n"); digits == "" {
			return NewBytes(b), nil
		}
		var pair byte
		for range 2 {
			if digits == "" {
				return Null, sqlerr.New(sqlerr.InvalidParameterValue, "invalid hexadecimal data: odd number of digits")
			}
			nibble, ok := hexDigit(digits[0])
			if !ok {
				r, _ := utf8.DecodeRuneInString(digits)
				return Null, sqlerr.New(sqlerr.InvalidParameterValue, `invalid hexadecimal digit: "%c"`, r)
			}
			pair, digits = pair<<4|nibble, digits[1:]
		}
		b = append(b, pair)
	}
}

func hexDigit(c byte) (value byte, ok bool) {
	if c-'0' <= 9 {
		return c - '0', true
	}
	letter := (c | 0x20) - 'a' // in either case
	return 10 + letter, letter < 6
}

// ParseEscapedBytes reads a bytea in which a backslash is doubled and any byte
// may be written \ooo.
func ParseEscapedBytes(text string) (Value, error) {
	const octalDigits = 3
	b := make([]byte, 0, len(text))
	for {
		plain, rest, escaped := strings.Cut(text, `\`)
		if b = append(b, plain...); !escaped {
			return NewBytes(b), nil
		}
		if strings.HasPrefix(rest, `\`) {
			b, text = append(b, '\\'), rest[1:]
			continue
		}
		code, err := strconv.ParseUint(rest[:min(octalDigits, len(rest))], 8, 8)
		if err != nil || len(rest) < octalDigits {
			return Null, sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid input syntax for type bytea")
		}
		b, text = append(b, byte(code)), rest[octalDigits:]
	}
}
