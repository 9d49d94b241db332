package pgcatalog

import (
	"regexp"
	"strings"
	"unicode/utf8"
)

const maxNameBytes = 63

// GeneratedName joins a table's name, those of columns (if any) and a label as
// PostgreSQL does, shortening the longer of the first two until all fit a name.
func GeneratedName(table, columns, label string) string {
	room := maxNameBytes - len(label) - 1
	if columns == "" {
		return clip(table, room) + "_" + label
	}
	room--
	tableBytes := min(len(table), max(room-len(columns), (room+1)/2))
	return clip(table, tableBytes) + "_" + clip(columns, room-tableBytes) + "_" + label
}

// clip cuts text to at most limit bytes, between characters.
func clip(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	for limit > 0 && !utf8.RuneStart(text[limit]) {
		limit--
	}
	return text[:limit]
}

// namePart matches a quoted or a bare name, and the dot or the end after it.
var namePart = regexp.MustCompile(`^\s*(?:"((?:[^"]|"")*)"|([^\s."][^\s.]*))\s*(\.|$)`)

// splitQualified reads a name as regclass takes it: a."B". Keywords need no quotes.
func splitQualified(text string) (parts []string, ok bool) {
	for {
		match := namePart.FindStringSubmatch(text)
		if match == nil {
			return nil, false
		}
		quoted, bare, dot := match[1], match[2], match[3]
		parts = append(parts, clip(strings.ReplaceAll(quoted, `""`, `"`)+strings.Map(lowerASCII, bare), maxNameBytes))
		if dot == "" {
			return parts, true
		}
		text = text[len(match[0]):]
	}
}

func lowerASCII(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return r - 'A' + 'a'
	}
	return r
}
