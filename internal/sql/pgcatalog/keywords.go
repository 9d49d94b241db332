package pgcatalog

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
)

type keyword struct {
	Word    string
	Catcode char
	Catdesc string
}

var keywordCategories = map[pg.KeywordKind]keyword{
	pg.KeywordKind_UNRESERVED_KEYWORD:     {Catcode: 'U', Catdesc: "unreserved"},
	pg.KeywordKind_COL_NAME_KEYWORD:       {Catcode: 'C', Catdesc: "unreserved (cannot be function or type name)"},
	pg.KeywordKind_TYPE_FUNC_NAME_KEYWORD: {Catcode: 'T', Catdesc: "reserved (can be function or type name)"},
	pg.KeywordKind_RESERVED_KEYWORD:       {Catcode: 'R', Catdesc: "reserved"},
}

// keywordRows asks the scanner which of its tokens' names are keywords.
func keywordRows(Context) (rows []keyword, err error) {
	var words []string
	for token := range pg.Token_value {
		words = append(words, strings.ToLower(strings.TrimSuffix(token, "_P")))
	}
	slices.Sort(words)
	text := strings.Join(slices.Compact(words), " ")
	scanned, err := pg.Scan(text)
	for _, token := range scanned.GetTokens() {
		if row, ok := keywordCategories[token.KeywordKind]; ok {
			row.Word = text[token.Start:token.End]
			rows = append(rows, row)
		}
	}
	return rows, err
}
