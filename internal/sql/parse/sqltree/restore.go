package sqltree

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
)

// axis is how the deparser prints parse.AxisFunction.
const axis = `"` + parse.AxisFunction + `"`

// castNames are the names that PostgreSQL prints, and so those that clients expect.
var castNames = map[string]string{"int": "integer", "varchar": "character varying"}

// capitalised are the values that PostgreSQL prints in capitals. Migration tools compare them as text.
var capitalised = []pg.Token{
	pg.Token_CURRENT_DATE, pg.Token_CURRENT_TIME, pg.Token_CURRENT_TIMESTAMP, pg.Token_LOCALTIME, pg.Token_LOCALTIMESTAMP,
	pg.Token_CURRENT_USER, pg.Token_CURRENT_ROLE, pg.Token_SESSION_USER, pg.Token_USER, pg.Token_CURRENT_CATALOG,
}

// restoreSyntax puts MOSAIC BY back into deparsed text, and spells casts and values
// such as CURRENT_DATE as PostgreSQL does.
func restoreSyntax(text string) (string, error) {
	scanned, err := pg.Scan(text)
	if err != nil {
		return "", err
	}
	// Each word keeps the space that follows it.
	words := make([]string, len(scanned.Tokens)+2)
	for i, token := range scanned.Tokens {
		end := len(text)
		if i+1 < len(scanned.Tokens) {
			end = int(scanned.Tokens[i+1].Start)
		}
		if words[i] = text[token.Start:end]; slices.Contains(capitalised, token.Token) {
			words[i] = strings.ToUpper(words[i])
		}
	}
	for i := len(scanned.Tokens) - 1; i > 1; i-- { // backwards, so that inner mosaics are done first
		switch word := strings.TrimSpace(words[i]); {
		case words[i-1] == "::" && castNames[word] != "":
			words[i] = castNames[word] + words[i][len(word):]
		case word == `"end"` && words[i+1] == "(":
			words[i] = "end"
		case word == axis && words[i-2] == "GROUP ":
			words[i-2] = "MOSAIC "
			restoreAxes(words[i:])
		}
	}
	return strings.Join(words, ""), nil
}

// restoreAxes rewrites the calls that words begin with: axis(x, 3) becomes x(3).
func restoreAxes(words []string) {
	for depth, i, named := 0, 0, false; i < len(words); i++ {
		switch word := strings.TrimSpace(words[i]); {
		case depth == 0 && word == axis:
			words[i], words[i+1], depth, named = "", "", 1, false
			i++
		case depth == 0 && word == "," && words[i+1] == axis:
		case depth == 0 && word == ",":
			words[i] = " GROUP BY "
			return
		case depth == 0:
			return
		case word == "," && !named:
			words[i], named = "(", true
		case word == "(":
			depth++
		case word == ")":
			depth--
		}
	}
}
