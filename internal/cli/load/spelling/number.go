package spelling

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The conventions for numbers, by their decimal mark.
const (
	DecimalPoint = iota // 1,234.5
	DecimalComma        // 1.234,5
)

// Number is one reading of a number.
type Number struct {
	Text   string // as SQL spells it
	Whole  bool   // it has no fraction and no exponent
	Digits int    // significant ones
	Code   bool   // it is more likely a code: 01234, or +4915112345678

	Unit       string // the currency or other unit beside it
	Accounting bool   // it is negative by brackets, or by a minus at its end
}

// Numbers returns the reading of text under each convention for numbers.
func Numbers(text string) [2]Number {
	readings := bareNumbers(text)
	if readings != [2]Number{} || !strings.ContainsFunc(text, unicode.IsDigit) {
		return readings
	}
	bare, unit, accounting := stripAffixes(strings.Map(foldWidth, text))
	readings = bareNumbers(bare)
	for i := range readings {
		if readings[i].Text != "" {
			readings[i].Unit, readings[i].Accounting = unit, accounting
		}
	}
	return readings
}

func bareNumbers(text string) [2]Number {
	point := readNumber(text, '.', ',')
	if !strings.ContainsAny(text, ".,") {
		return [2]Number{point, point}
	}
	return [2]Number{point, readNumber(text, ',', '.')}
}

func readNumber(text string, mark byte, thousands rune) Number {
	sign, rest := cutSign(text)
	if strings.EqualFold(rest, "inf") || strings.EqualFold(rest, "infinity") {
		return Number{Text: sign + "Infinity"}
	}
	whole, rest := cutGroupedDigits(rest, thousands)
	n := Number{Whole: rest == ""}
	var fraction string
	if rest != "" && rest[0] == mark {
		fraction, rest = cutDigits(rest[1:])
	}
	if whole == "" && fraction == "" || !isExponent(rest) {
		return Number{}
	}

	n.Text = sign + whole
	if !n.Whole && mark == '.' && len(n.Text)+1+len(fraction)+len(rest) == len(text) && strings.HasPrefix(text, n.Text) {
		n.Text = text // the usual case, without a copy
	} else if !n.Whole {
		n.Text += "." + fraction + rest
	}
	const shortestPhoneNumber = 8
	n.Code = len(whole) > 1 && whole[0] == '0' && n.Whole || n.Whole && text[0] == '+' && len(whole) >= shortestPhoneNumber
	whole, fraction = strings.TrimLeft(whole, "0"), strings.TrimRight(fraction, "0")
	if whole == "" {
		fraction = strings.TrimLeft(fraction, "0")
	}
	n.Digits = len(whole) + len(fraction)
	return n
}

func cutSign(text string) (sign, rest string) {
	switch r, size := utf8.DecodeRuneInString(text); r {
	case '-', '−':
		return "-", text[size:]
	case '+':
		return "", text[size:]
	}
	return "", text
}

func cutDigits(text string) (digits, rest string) {
	n := 0
	for n < len(text) && '0' <= text[n] && text[n] <= '9' {
		n++
	}
	return text[:n], text[n:]
}

// cutGroupedDigits is cutDigits for digits that may have thousands separators, which it removes.
func cutGroupedDigits(text string, thousands rune) (digits, rest string) {
	digits, rest = cutDigits(text)
	separator, size := utf8.DecodeRuneInString(rest)
	if digits == "" || len(digits) > 3 || digits[0] == '0' || separator != thousands && !strings.ContainsRune(" \u00a0\u202f\u2009'’", separator) {
		return digits, rest
	}
	for mark := rest[:size]; strings.HasPrefix(rest, mark); {
		group, after := cutDigits(rest[size:])
		if len(group) != 3 {
			break
		}
		digits, rest = digits+group, after
	}
	return digits, rest
}

// isExponent reports whether text is an exponent such as e-5, or empty.
func isExponent(text string) bool {
	if text == "" {
		return true
	}
	if text[0] != 'e' && text[0] != 'E' {
		return false
	}
	_, err := strconv.ParseInt(text[1:], 10, 16)
	return err == nil
}
