package spelling

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// unitForm requires a space before letters: 12b may be a house number, and 10k is not 10.
var unitForm = regexp.MustCompile(`^(?:\p{Zs}?(?:\p{Sc}|%|°[CF]?)|\p{Zs}\pL{1,3})$`)

// notUnits change the number that they follow: multipliers, eras, halves of the day, debit and credit.
var notUnits = strings.Fields("k M MM B bn Bn mn Mn mil mln Mio Mrd Tsd 万 億 亿 千 BC BCE BP AM PM am pm CR Cr cr DR Dr dr DB")

// stripAffixes removes what a spreadsheet's formats put around a number: a currency or
// another unit, and an accounting-style minus, which it reports.
func stripAffixes(text string) (bare, unit string, accounting bool) {
	text, outer := cutAccountingMinus(text)
	sign, rest := cutSign(text)
	if symbol, size := utf8.DecodeRuneInString(rest); unicode.Is(unicode.Sc, symbol) {
		unit, rest = rest[:size], strings.TrimSpace(rest[size:])
	} else if end := strings.LastIndexAny(rest, "0123456789)") + 1; end > 0 && unitForm.MatchString(rest[end:]) {
		unit, rest = strings.TrimSpace(rest[end:]), rest[:end]
	}
	if monthNamed(unit) > 0 || slices.Contains(notUnits, unit) {
		return "", "", false
	}
	rest, inner := cutAccountingMinus(rest)
	return outer + sign + inner + rest, unit, outer+inner != ""
}

// cutAccountingMinus takes (12) and 12- for -12.
func cutAccountingMinus(text string) (rest, minus string) {
	if len(text) > 2 && text[0] == '(' && text[len(text)-1] == ')' {
		return text[1 : len(text)-1], "-"
	}
	if rest, ok := strings.CutSuffix(text, "-"); ok {
		return rest, "-"
	}
	return text, ""
}

// foldWidth turns the full-width digits and signs of East Asian keyboards into ASCII.
func foldWidth(r rune) rune {
	if '！' <= r && r <= '～' {
		return r - '！' + '!'
	}
	return r
}
