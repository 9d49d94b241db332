package parse

import (
	"strings"
)

const blanks = " \t\n\r\f\v"

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c >= 0x80 }

func skipWhile(s string, holds func(byte) bool) string {
	for s != "" && holds(s[0]) {
		s = s[1:]
	}
	return s
}

// after returns what follows the first occurrence of end in s, or "" if there is none.
func after(s, end string) string {
	_, rest, _ := strings.Cut(s, end)
	return rest
}

func afterToken(s string) string {
	switch c := s[0]; {
	case c == '\'' || c == '"':
		return after(s[1:], s[:1])
	case c|0x20 == 'e' && strings.HasPrefix(s[1:], "'"):
		return afterEscapeString(s[2:])
	case strings.HasPrefix(s, "--"):
		return afterLine(s)
	case strings.HasPrefix(s, "/*"):
		return afterComment(s[2:])
	case isLetter(c):
		return skipWhile(s, func(c byte) bool { return isLetter(c) || isDigit(c) || c == '$' })
	case isDigit(c), c == '.' && len(s) > 1 && isDigit(s[1]):
		if s = skipWhile(s, isDigit); strings.HasPrefix(s, ".") && !strings.HasPrefix(s, "..") {
			s = skipWhile(s[1:], isDigit)
		}
		return s
	case c == '$' && len(s) > 1 && isDigit(s[1]):
		return skipWhile(s[1:], isDigit)
	case c == '$':
		if rest := skipWhile(s[1:], func(c byte) bool { return isLetter(c) || isDigit(c) }); strings.HasPrefix(rest, "$") {
			return after(rest[1:], s[:len(s)-len(rest)+1])
		}
	}
	return s[1:]
}

func afterLine(s string) string {
	return skipWhile(s, func(c byte) bool { return c != '\n' && c != '\r' })
}

// afterEscapeString skips the rest of E'...', which continues at a doubled quote or
// at a quote on a later line. Unlike in PostgreSQL's scanner, a comment between the
// quotes ends it.
func afterEscapeString(s string) string {
	for s != "" {
		c := s[0]
		if s = s[1:]; c == '\\' && s != "" {
			s = s[1:]
		} else if c == '\'' {
			next := strings.TrimLeft(s, blanks)
			gap := s[:len(s)-len(next)]
			if !strings.HasPrefix(next, "'") || gap != "" && !strings.ContainsAny(gap, "\n\r") {
				break
			}
			s = next[1:]
		}
	}
	return s
}

func afterComment(s string) string {
	for depth := 1; depth > 0 && s != ""; {
		switch {
		case strings.HasPrefix(s, "/*"):
			depth, s = depth+1, s[2:]
		case strings.HasPrefix(s, "*/"):
			depth, s = depth-1, s[2:]
		default:
			s = s[1:]
		}
	}
	return s
}
