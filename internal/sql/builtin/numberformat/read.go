package numberformat

import (
	"bytes"
	"strconv"
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

// reader takes a number out of a text. As in PostgreSQL it is lenient: each place of the
// template takes one character, and skips it if it is no part of a number.
type reader struct {
	template
	rest string

	sign                        string
	wholeDigits, fractionDigits []byte
	afterPoint                  bool
}

func read(text string, t template) (types.Value, error) {
	switch {
	case t.scientific:
		return types.Null, sqlerr.Unsupported(`"EEEE" for input`)
	case len(t.steps) == 0:
		return types.Null, nil
	}
	r := reader{template: t, rest: text}
	for i := 0; i < len(t.steps) && r.rest != ""; i++ {
		if err := r.step(t.steps[i].pattern); err != nil {
			return types.Null, err
		}
	}
	v, err := types.Numeric.Parse(r.sign+strings.TrimSuffix(string(r.wholeDigits)+"."+string(r.fractionDigits), "."), nil)
	switch {
	case err != nil:
		return types.Null, err
	case len(bytes.TrimLeft(r.wholeDigits, "0")) > r.whole+r.shift:
		return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "numeric field overflow")
	case r.hasShift:
		const powerScale = 16 // PostgreSQL multiplies by a power of ten, which has so many more digits
		return types.NewNumeric(v.Numeric().Shift(-r.shift).Round(powerScale+r.shift, decimal.HalfAway)), nil
	}
	return v, nil
}

// accept consumes the next character if it is one of some, and returns it.
func (r *reader) accept(some string) (found string) {
	if r.rest != "" && strings.IndexByte(some, r.rest[0]) >= 0 {
		found, r.rest = r.rest[:1], r.rest[1:]
	}
	return found
}

// skipFiller skips a character that cannot be a part of the number.
func (r *reader) skipFiller() {
	if c, size := utf8.DecodeRuneInString(r.rest); !strings.ContainsRune("0123456789.,+-", c) {
		r.rest = r.rest[size:]
	}
}

var signsOf = map[string]string{"MI": "-", "PL": "+", "SG": "+-"}

func (r *reader) step(pattern string) error {
	switch pattern {
	case "":
		_, size := utf8.DecodeRuneInString(r.rest)
		r.rest = r.rest[size:]
	case "9", "0", ".":
		r.place(pattern != ".")
	case ",":
		if !r.fill {
			r.accept(",")
		}
	case "L":
		r.skipFiller()
	case "TH":
		if !r.roman && !r.hasPoint {
			r.skipFiller()
			r.skipFiller()
		}
	case "MI", "PL", "SG":
		if sign := r.accept(signsOf[pattern]); sign != "" {
			r.sign = sign
		} else {
			r.skipFiller()
		}
	case "RN":
		n, rest, ok := cutRoman(r.rest)
		if !ok {
			return sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid Roman numeral")
		}
		r.wholeDigits = strconv.AppendInt(r.wholeDigits, n, 10)
		r.rest, r.whole = rest, len(r.wholeDigits)
	}
	return nil
}

func (r *reader) hasDigits() bool { return len(r.wholeDigits)+len(r.fractionDigits) > 0 }

// place reads a digit or the point, with the sign before or after it.
func (r *reader) place(forDigit bool) {
	if r.accept(" "); r.sign == "" && forDigit && !r.hasDigits() {
		if r.sign = r.accept("+-"); r.sign == "" && r.brackets && r.accept("<") != "" {
			r.sign = "-"
		}
	}
	if r.rest == "" {
		return
	}
	c, isPart := r.rest[0], true
	switch r.rest = r.rest[1:]; {
	case c == '.' && r.hasPoint && !r.afterPoint:
		r.afterPoint = true
	case c < '0' || c > '9':
		isPart = false
	case !r.afterPoint:
		r.wholeDigits = append(r.wholeDigits, c)
	case len(r.fractionDigits) < r.fraction:
		r.fractionDigits = append(r.fractionDigits, c)
	default:
		return
	}
	switch {
	case r.sign != "" || !r.hasDigits():
	case r.anchored && isPart:
		r.sign = r.accept("+-")
	case (r.plus || r.minus) && (c == '+' || c == '-'):
		r.sign = string(c)
	}
}
