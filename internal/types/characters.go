package types

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// CharOffset returns how many bytes the first n characters of s take. n may be
// negative, or more than there are.
func CharOffset(s string, n int) int {
	for i := range s {
		if n <= 0 {
			return i
		}
		n--
	}
	return len(s)
}

// Lower returns s in lower case as for names and keywords, in which only ASCII has case.
func Lower(s string) string { return shiftLetters(s, 'A', 'a') }

// Upper is the counterpart of Lower.
func Upper(s string) string { return shiftLetters(s, 'a', 'A') }

func shiftLetters(s string, from, to byte) string {
	var shifted []byte
	for i := range len(s) {
		if letter := s[i] - from; letter <= 'z'-'a' {
			if shifted == nil {
				shifted = []byte(s)
			}
			shifted[i] = to + letter
		}
	}
	if shifted == nil {
		return s
	}
	return NewBytes(shifted).Text()
}

// Clip cuts text to at most limit bytes, between characters.
func Clip(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	for limit > 0 && !utf8.RuneStart(text[limit]) {
		limit--
	}
	return text[:limit]
}

// EncodingName returns "UTF8", "SQL_ASCII", "LATIN1" or "WIN1252" for the names that
// PostgreSQL takes for those character sets, and "" for any other.
func EncodingName(name string) string {
	switch strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name) {
	case "utf8", "unicode":
		return "UTF8"
	case "sqlascii":
		return "SQL_ASCII"
	case "latin1", "iso88591":
		return "LATIN1"
	case "win1252", "windows1252":
		return "WIN1252"
	default:
		return ""
	}
}
