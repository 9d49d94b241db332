package parse

import (
	"strconv"
	"strings"
)

// literal is a plain number or a plain string in a query string.
type literal struct {
	kind  literalKind
	start int
	text  string // as written
}

// literalKind is the byte that replaces a literal in a fingerprint. No valid UTF-8
// has these bytes.
type literalKind byte

const (
	noLiteral      literalKind = 0
	integerLiteral literalKind = 0xfd // one that fits 32 bits
	decimalLiteral literalKind = 0xfe
	stringLiteral  literalKind = 0xff
)

// fingerprintOf splits a query string into its literals and its fingerprint: the
// text with each literal replaced by its kind.
func fingerprintOf(sql string) (fingerprint string, literals []literal) {
	var text strings.Builder
	text.Grow(min(len(sql), 512))
	copied := 0
	for at := 0; at < len(sql); {
		kind, rest := literalAt(sql[at:])
		end := len(sql) - len(rest)
		if kind != noLiteral {
			text.WriteString(sql[copied:at])
			text.WriteByte(byte(kind))
			literals, copied = append(literals, literal{kind, at, sql[at:end]}), end
		}
		at = end
	}
	text.WriteString(sql[copied:])
	return text.String(), literals
}

// literalAt reads one token. Anything but a plain number or string gives noLiteral.
func literalAt(s string) (kind literalKind, rest string) {
	if s[0] == '\'' {
		for rest = s; strings.HasPrefix(rest, "'"); {
			var closed bool
			if _, rest, closed = strings.Cut(rest[1:], "'"); !closed {
				return noLiteral, ""
			}
		}
		return stringLiteral, rest
	}
	if rest = afterToken(s); !isDigit(s[0]) && (s[0] != '.' || len(s)-len(rest) == 1) {
		return noLiteral, rest
	}
	if rest = afterExponent(rest); rest != "" && (isLetter(rest[0]) || rest[0] == '.') {
		return noLiteral, rest
	}
	if number := s[:len(s)-len(rest)]; skipWhile(number, isDigit) == "" {
		if _, err := strconv.ParseInt(number, 10, 32); err == nil {
			return integerLiteral, rest
		}
	}
	return decimalLiteral, rest
}

func afterExponent(s string) string {
	if s == "" || s[0]|0x20 != 'e' {
		return s
	}
	digits := s[1:]
	if strings.HasPrefix(digits, "+") || strings.HasPrefix(digits, "-") {
		digits = digits[1:]
	}
	if rest := skipWhile(digits, isDigit); len(rest) < len(digits) {
		return rest
	}
	return s
}
