package textfuncs

import (
	"strconv"
	"unicode"
	"unicode/utf8"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func registerCharacters(r *funcs.Registry) {
	r.AddFunction(typed.Total1("lower", text, text, types.Lower))
	r.AddFunction(typed.Total1("upper", text, text, types.Upper))
	r.AddFunction(typed.Total1("initcap", text, text, initcap))
	r.AddFunction(typed.Total1("ascii", text, integer, firstCodePoint))
	r.AddFunction(typed.Func1("chr", integer, text, character))
	r.AddFunction(typed.Total1("to_hex", integer, text, func(n int) string { return strconv.FormatUint(uint64(uint32(n)), 16) }))
	r.AddFunction(typed.Total1("to_hex", typed.Int8, text, func(n int64) string { return strconv.FormatUint(uint64(n), 16) }))
}

func initcap(s string) string {
	b, inWord := []byte(types.Lower(s)), false
	for i, c := range b {
		letter := c >= 'a' && c <= 'z'
		if letter && !inWord {
			b[i] = c - 'a' + 'A'
		}
		inWord = letter || c >= '0' && c <= '9'
	}
	return string(b)
}

func firstCodePoint(s string) int {
	if s == "" {
		return 0
	}
	c, _ := utf8.DecodeRuneInString(s)
	return int(c)
}

func character(code int) (string, error) {
	switch {
	case code < 0:
		return "", sqlerr.New(sqlerr.InvalidParameterValue, "character number must be positive")
	case code == 0:
		return "", sqlerr.New(sqlerr.ProgramLimitExceeded, "null character not permitted")
	case code > unicode.MaxRune:
		return "", sqlerr.New(sqlerr.ProgramLimitExceeded, "requested character too large for encoding: %d", code)
	case !utf8.ValidRune(rune(code)):
		return "", sqlerr.New(sqlerr.ProgramLimitExceeded, "requested character not valid for encoding: %d", code)
	}
	return string(rune(code)), nil
}
