package load

import (
	"slices"
	"strings"

	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/cli/load/spelling"
)

// missingWords are the user's spellings of a missing value. Nil stands for the usual ones.
type missingWords []string

// match reports whether a field would be missing among numbers.
func (m missingWords) match(f source.Field) (word string, ok bool) {
	if f.Kind != source.Cell && f.Kind != source.String && (f.Kind != source.Number || m == nil) {
		return "", false
	}
	word = strings.TrimSpace(f.Text)
	if m != nil {
		return word, word == "" || slices.Contains(m, word)
	}
	ok, _ = spelling.Missing(word)
	return word, ok
}

// inText reports whether a word that matches is missing in a column of text too.
// JSON has a null of its own, so its strings are taken at their word.
func (m missingWords) inText(word string, kind source.Kind, c *column) bool {
	if m != nil {
		return slices.Contains(m, word)
	}
	_, amongTexts := spelling.Missing(word)
	return kind == source.Cell && amongTexts && (word != "NA" || !c.isCodes)
}
