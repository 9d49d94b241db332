package patternfuncs

import (
	"context"
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
)

// unitSize returns the bytes in the unit that begins s, which _ stands for.
type unitSize func(s string) int

func characterSize(s string) int {
	_, size := utf8.DecodeRuneInString(s)
	return size
}

func byteSize(s string) int { return min(len(s), 1) }

// like matches each segment between percent signs at its first possible position.
// That never prevents a later segment from matching, so only the last choice is
// backtracked.
func like(ctx context.Context, s, pattern string, size unitSize) (bool, error) {
	s, pattern, ok, err := matchPart(s, pattern, size)
	if !ok || pattern == "" {
		return ok && s == "", err
	}
	for {
		if pattern = strings.TrimLeft(pattern, "%"); pattern == "" {
			return true, nil
		}
		skipped := strings.Index(s, pattern[:literalLength(pattern)])
		if skipped < 0 || s == "" {
			return false, nil
		}
		s = s[skipped:]
		rest, restOfPattern, ok, err := matchPart(s, pattern, size)
		if err == nil {
			err = funcs.Interrupted(ctx)
		}
		switch {
		case err != nil:
			return false, err
		case ok && (restOfPattern != "" || rest == ""):
			s, pattern = rest, restOfPattern
		default:
			s = s[size(s):]
		}
	}
}

func literalLength(pattern string) int {
	n := 0
	for n < len(pattern) && pattern[n] != '%' && pattern[n] != '_' && pattern[n] != '\\' {
		n++
	}
	return n
}

// matchPart matches the start of s with a pattern up to its first percent sign.
func matchPart(s, pattern string, size unitSize) (rest, restOfPattern string, ok bool, err error) {
	for ; pattern != "" && pattern[0] != '%'; pattern = pattern[1:] {
		switch {
		case s == "":
			return "", "", false, nil
		case pattern[0] == '_':
			s = s[size(s):]
			continue
		case pattern == `\`:
			return "", "", false, sqlerr.New(sqlerr.InvalidEscapeSequence, "LIKE pattern must not end with escape character")
		case pattern[0] == '\\':
			pattern = pattern[1:]
		}
		if s[0] != pattern[0] {
			return "", "", false, nil
		}
		s = s[1:]
	}
	return s, pattern, true, nil
}
