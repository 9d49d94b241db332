package parse

import (
	"strings"
	"testing"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sqlerr"
)

func FuzzCountTokens(f *testing.F) {
	for _, sql := range []string{
		`SELECT a$b$, "x'""", 'it''s', $1, $$'$$, $q$ $$ ' $q$, 1.5e3, .5, 1..2, x'ff', U&'\0041', a,b,c`,
		"E'\\'', e'a''\\'' -- '\n '\\'', 'b' 'c\\', /* ' /* */ ' */ 1+-- '\n2 */*'*/ a,b,c",
		`date'\', $1e'\'', $2$$'$$, 0x1e, a,b,c`,
	} {
		f.Add(sql)
	}
	f.Fuzz(func(t *testing.T, sql string) {
		count := countTokens(sql)
		if scanned, err := pg.Scan(sql); err == nil && !strings.Contains(sql, "\x00") && count < len(scanned.Tokens) {
			t.Errorf("counted %d tokens in %q, where the scanner finds %d", count, sql, len(scanned.Tokens))
		}
	})
}

func TestLengthIsCountedInTokens(t *testing.T) {
	list := strings.Repeat("1,", maxTokens/2) + "1"
	if _, err := Parse("SELECT ARRAY[" + list + "]"); !sqlerr.Is(err, sqlerr.StatementTooComplex) {
		t.Errorf("a list of too many tokens: got %v", err)
	}
	if _, err := Parse("SELECT '{" + list + "}'"); err != nil {
		t.Errorf("the same list in one constant: %v", err)
	}
}
