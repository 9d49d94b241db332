package decimal

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/cockroachdb/apd/v3"
)

// ErrSyntax reports text that is not a number.
var ErrSyntax = errors.New("not a decimal number")

// Parse reads a number such as -1.50e3, NaN or Infinity, with no blanks around it.
func Parse(s string) (Decimal, error) {
	if strings.EqualFold(s, "nan") {
		return NaN(), nil
	}
	s, negative := strings.CutPrefix(s, "-")
	if !negative {
		s = strings.TrimPrefix(s, "+")
	}
	d, err := parseUnsigned(s)
	if negative {
		d = d.Neg()
	}
	return d, err
}

func cutDigits(s string) (digits, rest string) {
	n := 0
	for n < len(s) && s[n]-'0' <= 9 {
		n++
	}
	return s[:n], s[n:]
}

func parseUnsigned(s string) (Decimal, error) {
	if strings.EqualFold(s, "infinity") || strings.EqualFold(s, "inf") {
		return Inf(1), nil
	}
	whole, rest := cutDigits(s)
	fraction := ""
	if after, ok := strings.CutPrefix(rest, "."); ok {
		fraction, rest = cutDigits(after)
	}
	if whole == "" && fraction == "" || rest != "" && rest[0]|0x20 != 'e' {
		return Decimal{}, ErrSyntax
	}
	exponent := 0
	if rest != "" {
		var err error
		if exponent, err = strconv.Atoi(rest[1:]); errors.Is(err, strconv.ErrSyntax) {
			return Decimal{}, ErrSyntax
		}
	}
	if exponent >= math.MaxInt32/2 || exponent <= -math.MaxInt32/2 {
		return Decimal{}, ErrOverflow
	}
	return fromDigits(whole, fraction, exponent)
}

// fromDigits checks the limits before it does any work that grows with them.
func fromDigits(whole, fraction string, exponent int) (Decimal, error) {
	scale := len(fraction) - exponent
	if whole = strings.TrimLeft(whole, "0"); whole == "" {
		fraction = strings.TrimLeft(fraction, "0")
	}
	digits := len(whole) + len(fraction)
	switch {
	case scale > MaxScale || digits > 0 && digits-scale > MaxMagnitude:
		return Decimal{}, ErrOverflow
	case digits == 0:
		return Decimal{scale: max(scale, 0)}, nil
	case digits > 18:
		var coefficient apd.BigInt
		coefficient.SetString(whole+fraction, 10)
		return Decimal{coefficient: coefficient}.Shift(-scale), nil
	}
	var small int64
	for _, part := range [...]string{whole, fraction} {
		for i := range len(part) {
			small = small*10 + int64(part[i]-'0')
		}
	}
	return FromInt(small).Shift(-scale), nil
}

// appendDigits appends the coefficient without its sign.
func (d Decimal) appendDigits(dst []byte) []byte {
	abs := d.Abs().coefficient
	if abs.IsUint64() {
		return strconv.AppendUint(dst, abs.Uint64(), 10)
	}
	return append(dst, abs.String()...)
}

// AppendText appends d with all the digits of its scale, and no exponent.
func (d Decimal) AppendText(dst []byte) []byte {
	if d.Sign() < 0 {
		dst = append(dst, '-')
	}
	switch {
	case d.IsNaN():
		return append(dst, "NaN"...)
	case d.IsInf():
		return append(dst, "Infinity"...)
	case d.scale == 0:
		return d.appendDigits(dst)
	}
	var buf [40]byte
	digits := d.appendDigits(buf[:0])
	if whole := len(digits) - d.scale; whole > 0 {
		return append(append(append(dst, digits[:whole]...), '.'), digits[whole:]...)
	}
	dst = append(dst, "0."...)
	for range d.scale - len(digits) {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}
