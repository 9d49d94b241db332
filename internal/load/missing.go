package load

import (
	"slices"
	"strings"

	"pgmosaic/internal/load/source"
)

// missingWords are the user's spellings of a missing value. Nil stands for the usual ones.
type missingWords []string

// usualMissingWords all mean a missing number or date. Those marked true mean it
// in a column of text too; the others are also names and answers.
var usualMissingWords = map[string]bool{
	"NA": true, "N/A": true, "n/a": true, "#N/A": true, "#NA": true, "<NA>": true, "NULL": true, "null": true, "(null)": true,
	`\N`: true, "NaN": true, "nan": true, "NaT": true,
	"Null": false, "None": false, "none": false, "nil": false, "na": false, "n.a.": false, "N.A.": false, "NAN": false,
	"-": false, "--": false, "–": false, "—": false, "?": false, ".": false, "": false,
}

// match reports whether a field would be missing among numbers.
func (m missingWords) match(f source.Field) (word string, ok bool) {
	if f.Kind != source.Cell && f.Kind != source.String && (f.Kind != source.Number || m == nil) {
		return "", false
	}
	word = strings.TrimSpace(f.Text)
	if m != nil {
		return word, word == "" || slices.Contains(m, word)
	}
	_, ok = usualMissingWords[word]
	return word, ok
}

// inText reports whether a word that matches is missing in a column of text too.
// JSON has a null of its own, so its strings are taken at their word.
func (m missingWords) inText(word string, kind source.Kind, c *column) bool {
	if m != nil {
		return slices.Contains(m, word)
	}
	return kind == source.Cell && usualMissingWords[word] && (word != "NA" || !c.isCodes)
}
