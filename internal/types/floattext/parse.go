package floattext

import (
	"math"
	"strconv"
	"strings"
)

// Status is the outcome of Parse.
type Status uint8

// The outcomes. Overflow comes with an infinity, and Underflow with a zero.
const (
	OK Status = iota
	NotANumber
	Overflow
	Underflow
)

// exactPowers holds the powers of ten that a float64 holds exactly.
var exactPowers = [...]float64{
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// Parse reads the longest prefix of s that C's strtod would, rounds it once to
// 32 or 64 bits, and returns it with the prefix's length.
func Parse(s string, bits int) (f float64, n int, status Status) {
	if s != "" && (s[0] == '-' || s[0] == '+') {
		n++
	}
	f, length, status := parseUnsigned(s[n:], bits)
	if status == NotANumber {
		return 0, 0, status
	}
	if s[0] == '-' {
		f = -f
	}
	return f, n + length, status
}

func parseUnsigned(s string, bits int) (float64, int, Status) {
	var mantissa uint64
	n, fraction := 0, 0
	for ; n < len(s) && s[n]-'0' <= 9; n++ {
		mantissa = mantissa*10 + uint64(s[n]-'0')
	}
	digits := n
	if n < len(s) && s[n] == '.' {
		for n++; n < len(s) && s[n]-'0' <= 9; n++ {
			mantissa = mantissa*10 + uint64(s[n]-'0')
		}
		fraction = n - digits - 1
		digits += fraction
	}
	switch {
	case digits == 0:
		return parseWord(s)
	case n < len(s) && s[n]|0x20 == 'e':
		return convert(s[:n], s[:n+exponentLen(s[n:])], bits)
	case n < len(s) && s[n]|0x20 == 'x' && s[:n] == "0":
		return parseHex(s, bits)
	case digits > 19 || mantissa >= 1<<53:
		return convert(s[:n], s[:n], bits)
	}
	// Both operands are exact, so the quotient is correctly rounded.
	f := float64(mantissa) / exactPowers[fraction]
	if bits == 64 {
		return f, n, OK
	}
	// Rounding a second time errs only from exactly halfway between two float32s.
	if math.Float64bits(f)&(1<<29-1) == 1<<28 {
		return convert(s[:n], s[:n], bits)
	}
	return float64(float32(f)), n, OK
}

// exponentLen measures the exponent that s starts with, its letter included.
func exponentLen(s string) int {
	n := 1
	if n < len(s) && (s[n] == '-' || s[n] == '+') {
		n++
	}
	start := n
	for n < len(s) && s[n]-'0' <= 9 {
		n++
	}
	if n == start {
		return 0
	}
	return n
}

// convert rounds a well-formed number, whose digits are mantissa.
func convert(mantissa, number string, bits int) (float64, int, Status) {
	f, err := strconv.ParseFloat(number, bits)
	switch {
	case err != nil:
		return f, len(number), Overflow
	case f == 0 && strings.Trim(mantissa, "0.") != "":
		return 0, len(number), Underflow
	}
	return f, len(number), OK
}

func parseWord(s string) (float64, int, Status) {
	starts := func(word string) bool { return len(s) >= len(word) && strings.EqualFold(s[:len(word)], word) }
	switch {
	case starts("infinity"):
		return math.Inf(1), len("infinity"), OK
	case starts("inf"):
		return math.Inf(1), len("inf"), OK
	case starts("nan"):
		return math.Float64frombits(0x7ff8 << 48), len("nan"), OK // C's NaN, since the bits can be sent
	}
	return 0, 0, NotANumber
}

// parseHex reads what follows a leading 0x.
func parseHex(s string, bits int) (float64, int, Status) {
	const hexDigits = "0123456789abcdefABCDEF"
	rest := strings.TrimLeft(s[2:], hexDigits)
	if after, ok := strings.CutPrefix(rest, "."); ok {
		rest = strings.TrimLeft(after, hexDigits)
	}
	n := len(s) - len(rest)
	mantissa := s[2:n]
	switch {
	case mantissa == "" || mantissa == ".":
		return 0, 1, OK
	case rest != "" && rest[0]|0x20 == 'p' && exponentLen(rest) > 0:
		return convert(mantissa, s[:n+exponentLen(rest)], bits)
	}
	f, _, status := convert(mantissa, s[:n]+"p0", bits)
	return f, n, status
}
