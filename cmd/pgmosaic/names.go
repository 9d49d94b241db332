package main

import (
	"fmt"
	"regexp"
	"strings"

	"pgmosaic/internal/types"

	"github.com/jackc/pgx/v5"
)

const namePart = `("(?:[^"]|"")+"|[^".]+)`

var qualifiedName = regexp.MustCompile(`^(?:` + namePart + `\.)?` + namePart + `$`)

// parseName reads a flag's NAME or SCHEMA.NAME as SQL would: a part in double
// quotes keeps its capitals. Any other character stands for itself.
func parseName(flag, text string) (name pgx.Identifier, err error) {
	parts := qualifiedName.FindStringSubmatch(text)
	if parts == nil {
		return nil, usageError{fmt.Errorf("--%s: %q is not a name: put a name with dots or quotes in double quotes, as in SQL", flag, text)}
	}
	for _, part := range parts[1:] {
		if strings.HasPrefix(part, `"`) {
			name = append(name, strings.ReplaceAll(part[1:len(part)-1], `""`, `"`))
		} else if part != "" {
			name = append(name, types.Lower(part))
		}
	}
	return name, nil
}

func parseColumnName(flag, text string) (string, error) {
	name, err := parseName(flag, text)
	return strings.Join(name, "."), err
}
