package numberformat

import "strings"

const (
	greatestNumeral = 3999
	longestNumeral  = len("MMMDCCCLXXXVIII")
)

var numerals = []struct {
	letters string
	value   int64
}{{"M", 1000}, {"CM", 900}, {"D", 500}, {"CD", 400}, {"C", 100}, {"XC", 90}, {"L", 50}, {"XL", 40}, {"X", 10}, {"IX", 9}, {"V", 5}, {"IV", 4}, {"I", 1}}

// Roman returns the numeral for a number from 1 to 3999.
func Roman(n int64) string {
	var text strings.Builder
	for _, numeral := range numerals {
		for ; n >= numeral.value; n -= numeral.value {
			text.WriteString(numeral.letters)
		}
	}
	return text.String()
}

// roman is Roman for any number, or for none.
func roman(n int64, isNumber bool) string {
	if !isNumber || n < 1 || n > greatestNumeral {
		return strings.Repeat("#", longestNumeral)
	}
	return Roman(n)
}

// cutRoman takes a numeral only in the form that Roman gives.
func cutRoman(text string) (n int64, rest string, ok bool) {
	text = strings.TrimLeft(text, " \t\n\v\f\r")
	length := min(len(text)-len(strings.TrimLeft(text, "IVXLCDMivxlcdm")), longestNumeral)
	written := strings.ToUpper(text[:length])
	unread := written
	for _, numeral := range numerals {
		for strings.HasPrefix(unread, numeral.letters) {
			n, unread = n+numeral.value, unread[len(numeral.letters):]
		}
	}
	return n, text[length:], roman(n, true) == written
}
