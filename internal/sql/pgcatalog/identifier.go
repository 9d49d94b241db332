package pgcatalog

import (
	"regexp"
	"strings"

	"pgmosaic/internal/types"
)

// GeneratedName joins a table's name, those of columns (if any) and a label as
// PostgreSQL does, shortening the longer of the first two until all fit a name.
func GeneratedName(table, columns, label string) string {
	room := types.MaxNameBytes - len(label) - 1
	if columns == "" {
		return types.Clip(table, room) + "_" + label
	}
	room--
	tableBytes := min(len(table), max(room-len(columns), (room+1)/2))
	return types.Clip(table, tableBytes) + "_" + types.Clip(columns, room-tableBytes) + "_" + label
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
		parts = append(parts, types.Clip(strings.ReplaceAll(quoted, `""`, `"`)+types.Lower(bare), types.MaxNameBytes))
		if dot == "" {
			return parts, true
		}
		text = text[len(match[0]):]
	}
}
