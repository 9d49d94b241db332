package sqltree_test

import (
	"slices"
	"testing"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/parse"
	"pgmosaic/internal/sqltree"
)

func parsed(t *testing.T, text string) *pg.Node {
	t.Helper()
	n, err := parse.ParseExpr(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return n
}

func TestColumnNames(t *testing.T) {
	got := sqltree.ColumnNames(parsed(t, `b > 0 AND f(t.a, ARRAY[b, "C"]) IS NULL`))
	if want := []string{"b", "a", "C"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTextKeepsParentheses(t *testing.T) {
	for written, want := range map[string]string{
		"((a)>0)":                       "a > 0",
		"(a + b) * c":                   "(a + b) * c",
		"(NOT a) IS NULL":               "((NOT a) IS NULL)",
		"(a OR b) = ANY (c)":            "((a OR b) = ANY(c))",
		"(a = 1) IN (SELECT b)":         "(a = 1) IN (SELECT b)",
		"(a < b) BETWEEN c AND (d > e)": "((a < b) BETWEEN c AND (d > e))",
		"(CASE WHEN a THEN b END)[1]":   "((CASE WHEN a THEN b END))[1]",
	} {
		if got, err := sqltree.Text(parsed(t, written)); got != want {
			t.Errorf("%s: got %q, %v; want %q", written, got, err, want)
		}
	}
}
