package load

import (
	"slices"
	"strings"

	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/cli/load/spelling"
)

// nullMarkers are the texts that mean NULL. Nil selects the defaults.
type nullMarkers []string

// match reports whether a field would be NULL in a column of numbers.
func (m nullMarkers) match(f source.Field) (word string, ok bool) {
	if f.Kind != source.Cell && f.Kind != source.String && (f.Kind != source.Number || m == nil) {
		return "", false
	}
	word = strings.TrimSpace(f.Text)
	if m != nil {
		return word, word == "" || slices.Contains(m, word)
	}
	ok, _ = spelling.NullMarker(word)
	return word, ok
}

// inText reports whether a word that matches is NULL in a column of text too.
// JSON has a null of its own, so its strings stay text.
func (m nullMarkers) inText(word string, kind source.Kind, c *column) bool {
	if m != nil {
		return slices.Contains(m, word)
	}
	_, inText := spelling.NullMarker(word)
	return kind == source.Cell && inText && (word != "NA" || !c.isCodes)
}
