package fdw

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/types"
)

// Short names for the quoting functions, which nearly every statement here uses.
var (
	quoteName = types.QuoteName
	quoteText = types.QuoteLiteral
)

// quoteBody puts code between dollar quotes that nothing in it can close.
func quoteBody(code string) string {
	tag := "$$"
	for strings.Contains(code+"$", tag) {
		tag = tag[:len(tag)-1] + "_$"
	}
	return tag + code + tag
}

// parseOne returns nil unless sql is one statement.
func parseOne(sql string) *pg.Node {
	statements, err := parse.Parse(sql)
	if err != nil || len(statements) != 1 {
		return nil
	}
	return statements[0].Node
}
