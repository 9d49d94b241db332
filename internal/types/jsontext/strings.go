package jsontext

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
)

// The characters that have a short escape, and the letters of those escapes.
const (
	escapedBytes  = "\"\\\b\f\n\r\t/"
	escapeLetters = `"\bfnrt/`
)

// AppendQuoted appends s as a JSON string.
func AppendQuoted(dst []byte, s string) []byte {
	dst = append(dst, '"')
	for i := range len(s) {
		c := s[i]
		if c >= ' ' && c != '"' && c != '\\' {
			dst = append(dst, c)
		} else if short := strings.IndexByte(escapedBytes, c); short >= 0 {
			dst = append(dst, '\\', escapeLetters[short])
		} else {
			dst = fmt.Appendf(dst, `\u%04x`, c)
		}
	}
	return append(dst, '"')
}

// unquote returns the text of a string. It fails on an escape that text cannot
// hold, which a normalized value never has.
func (n Node) unquote() (string, error) {
	s := string(n[1 : len(n)-1])
	var text []byte
	for {
		plain, rest, found := strings.Cut(s, `\`)
		if !found && text == nil {
			return s, nil
		}
		if text = append(text, plain...); !found {
			return string(text), nil
		}
		if rest[0] != 'u' {
			text, s = append(text, escapedBytes[strings.IndexByte(escapeLetters, rest[0])]), rest[1:]
			continue
		}
		r, rest, err := cutCodePoint(rest[1:])
		if err != nil {
			return "", err
		}
		text, s = utf8.AppendRune(text, r), rest
	}
}

// cutCodePoint reads what follows a \u: four digits, or a pair of surrogates.
func cutCodePoint(s string) (r rune, rest string, err error) {
	unit := func(s string) rune {
		n, _ := strconv.ParseUint(s[:4], 16, 16) // Validate has seen the digits
		return rune(n)
	}
	r, rest = unit(s), s[4:]
	if r == 0 {
		return 0, "", sqlerr.New(sqlerr.UntranslatableCharacter, "unsupported Unicode escape sequence").
			WithDetail(`\u0000 cannot be converted to text.`)
	}
	if !utf16.IsSurrogate(r) {
		return r, rest, nil
	}
	if low, ok := strings.CutPrefix(rest, `\u`); ok {
		if r = utf16.DecodeRune(r, unit(low)); r != utf8.RuneError {
			return r, low[4:], nil
		}
	}
	return 0, "", errSyntax.WithDetail("Unicode surrogates must come in pairs, high then low.")
}

// CheckStrings fails if any string within n has an escape that text cannot hold.
func (n Node) CheckStrings() error {
	s := string(n)
	if !strings.Contains(s, `\u`) {
		return nil
	}
	for start := strings.IndexByte(s, '"'); start >= 0; start = strings.IndexByte(s, '"') {
		end := stringEnd(s, start)
		if _, err := Node(s[start:end]).unquote(); err != nil {
			return err
		}
		s = s[end:]
	}
	return nil
}

// Text returns the text of a string that is normalized or has passed CheckStrings.
func (n Node) Text() string {
	s, _ := n.unquote()
	return s
}

// Is reports whether n is a string with the given text.
func (n Node) Is(text string) bool {
	if n.Kind() != String {
		return false
	}
	s, err := n.unquote()
	return err == nil && s == text
}
