package textfuncs

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func registerCharacters(r *funcs.Registry) {
	addCaseMapping(r, "lower", types.Collation.Lower)
	addCaseMapping(r, "upper", types.Collation.Upper)
	addCaseMapping(r, "initcap", initcap)
	r.AddFunction(typed.Total1("ascii", text, integer, firstCodePoint))
	r.AddFunction(typed.Func1("chr", integer, text, character))
	addRadix := func(name string, base int) {
		r.AddFunction(typed.Total1(name, integer, text, func(n int) string { return strconv.FormatUint(uint64(uint32(n)), base) }))
		r.AddFunction(typed.Total1(name, typed.Int8, text, func(n int64) string { return strconv.FormatUint(uint64(n), base) }))
	}
	addRadix("to_bin", 2)
	addRadix("to_oct", 8)
	addRadix("to_hex", 16)
}

func addCaseMapping(r *funcs.Registry, name string, mapping func(types.Collation, string) string) {
	r.AddFunction(funcs.Collated(typed.Direct(name, types.Text, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		return types.NewText(mapping(c.Collation, args[0].Text())), nil
	}, types.Text)))
}

func initcap(collation types.Collation, s string) string {
	inWord := false
	return strings.Map(func(c rune) rune {
		lower, upper := collation.Cases(c)
		begins := !inWord
		if inWord = collation.IsAlphanumeric(c); begins && inWord {
			return upper
		}
		return lower
	}, s)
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
