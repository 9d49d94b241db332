package textfuncs

import (
	"math"
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// measure is what a type counts its strings in: characters or bytes.
type measure struct {
	kind   typed.Kind[string]
	length func(s string) int
	offset func(s string, n int) int // the bytes in the first n, or in all of s
}

var (
	inCharacters = measure{text, utf8.RuneCountInString, types.CharOffset}
	inBytes      = measure{bytea, byteLength, func(s string, n int) int { return min(max(n, 0), len(s)) }}
)

func byteLength(s string) int { return len(s) }

var errNegativeLength = sqlerr.New(sqlerr.SubstringError, "negative substring length not allowed")

func registerSlicing(r *funcs.Registry) {
	for _, m := range []measure{inCharacters, inBytes} {
		k := m.kind
		r.AddFunction(typed.Total1("length", k, integer, m.length))
		r.AddFunction(typed.Total1("octet_length", k, integer, byteLength))
		r.AddFunction(typed.Func1("bit_length", k, integer, func(s string) (int, error) { return checkInteger(8 * len(s)) }))
		r.AddFunction(typed.Total2("position", k, k, integer, m.position))
		for _, name := range []string{"substring", "substr"} {
			r.AddFunction(typed.Total2(name, k, integer, k, m.from))
			r.AddFunction(typed.Func3(name, k, integer, integer, k, m.substring))
		}
		r.AddFunction(typed.Func3("overlay", k, k, integer, k, func(s, part string, start int) (string, error) {
			return m.overlay(s, part, start, m.length(part))
		}))
		r.AddFunction(funcs.Func{
			Name: "overlay", Args: []*types.Type{k.Type, k.Type, types.Int4, types.Int4}, Result: k.Type,
			Scalar: func(_ *funcs.Call, args []types.Value) (types.Value, error) {
				s, err := m.overlay(args[0].Text(), args[1].Text(), int(args[2].Int()), int(args[3].Int()))
				return types.NewText(s), err
			},
		})
	}
	paddedLength := func(s string) int { return utf8.RuneCountInString(unpadded(s)) }
	r.AddFunction(typed.Total1("length", bpchar, integer, paddedLength))
	r.AddFunction(typed.Total1("octet_length", bpchar, integer, byteLength))
	for _, name := range []string{"char_length", "character_length"} {
		r.AddFunction(typed.Total1(name, text, integer, utf8.RuneCountInString))
		r.AddFunction(typed.Total1(name, bpchar, integer, paddedLength))
	}
	r.AddFunction(typed.Total2("strpos", text, text, integer, inCharacters.position))
	r.AddFunction(typed.Total2("starts_with", text, text, typed.Bool, strings.HasPrefix))
	r.AddOperator(typed.Total2("^@", text, text, typed.Bool, strings.HasPrefix))
	r.AddFunction(typed.Total2("left", text, integer, text, left))
	r.AddFunction(typed.Total2("right", text, integer, text, right))
}

func checkInteger(n int) (int, error) {
	if n < math.MinInt32 || n > math.MaxInt32 {
		return 0, sqlerr.New(sqlerr.NumericValueOutOfRange, "integer out of range")
	}
	return n, nil
}

func (m measure) position(s, part string) int {
	i := strings.Index(s, part)
	if i < 0 {
		return 0
	}
	return m.length(s[:i]) + 1
}

func (m measure) from(s string, start int) string { return s[m.offset(s, start-1):] }

// substring counts the positions before the first towards its length.
func (m measure) substring(s string, start, length int) (string, error) {
	if length < 0 {
		return "", errNegativeLength
	}
	s = m.from(s, start)
	return s[:m.offset(s, length+min(start-1, 0))], nil
}

func (m measure) overlay(s, part string, start, length int) (string, error) {
	if start < 1 {
		return "", errNegativeLength
	}
	end, err := checkInteger(start + length)
	if err != nil {
		return "", err
	}
	return join(s[:m.offset(s, start-1)], part, m.from(s, end))
}

// left leaves out the last characters if n is negative.
func left(s string, n int) string {
	if n < 0 {
		n += utf8.RuneCountInString(s)
	}
	return s[:types.CharOffset(s, n)]
}

// right leaves out the first characters if n is negative.
func right(s string, n int) string {
	if n >= 0 {
		n -= utf8.RuneCountInString(s)
	}
	return s[types.CharOffset(s, -n):]
}
