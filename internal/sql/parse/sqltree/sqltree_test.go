package sqltree_test

import (
	"slices"
	"testing"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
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
		"a::int + b::varchar(3)::int[]": "a::integer + b::character varying(3)::integer[]",
		"(a + b) * c":                   "(a + b) * c",
		"(NOT a) IS NULL":               "((NOT a) IS NULL)",
		"(a OR b) = ANY (c)":            "((a OR b) = ANY(c))",
		"(a = 1) IN (SELECT b)":         "(a = 1) IN (SELECT b)",
		"(a < b) BETWEEN c AND (d > e)": "((a < b) BETWEEN c AND (d > e))",
		"(CASE WHEN a THEN b END)[1]":   "((CASE WHEN a THEN b END))[1]",
	} {
		if got, err := sqltree.Deparse(parsed(t, written)); got != want {
			t.Errorf("%s: got %q, %v; want %q", written, got, err, want)
		}
	}
}

func TestTextKeepsMosaicBy(t *testing.T) {
	for _, text := range []string{
		`SELECT start(x), end(x) FROM t WHERE x > 0 MOSAIC BY x(3) ORDER BY 1`,
		`SELECT k, '"mosaic by"(' FROM t MOSAIC BY t.x(1, f(2, 3)), "Y"(2) GROUP BY k, 2`,
		`SELECT 1 FROM (SELECT 1 FROM t MOSAIC BY x(2)) s MOSAIC BY y((SELECT 1 FROM u MOSAIC BY z(1, 2)))`,
	} {
		n, err := sqltree.ParseQuery(text)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := sqltree.Deparse(n); got != text {
			t.Errorf("got %q, %v\nwant %q", got, err, text)
		}
	}
}
