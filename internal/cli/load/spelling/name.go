package spelling

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Name folds a heading to a column's name: " First Name" becomes first_name.
func Name(heading string) string {
	words := strings.FieldsFunc(norm.NFC.String(heading), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.In(r, unicode.Cc, unicode.Cf)
	})
	return strings.ToLower(strings.Join(words, "_"))
}
