package parse

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
)

func TestStatementsKeepTheirText(t *testing.T) {
	for sql, want := range map[string][]string{
		"":                                       nil,
		" ;; -- nothing\n":                       nil,
		"SELECT 1":                               {"SELECT 1"},
		"SELECT 'é;'; SELECT 2 ;":                {"SELECT 'é;'", "SELECT 2"},
		"SELECT 1 FROM t MOSAIC BY x(1, 2); END": {"SELECT 1 FROM t MOSAIC BY x(1, 2)", "END"},
	} {
		statements, err := Parse(sql)
		var got []string
		for _, s := range statements {
			got = append(got, s.Text)
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %q, %v; want %q", sql, got, err, want)
		}
	}
}

func TestMosaicIsRewrittenOnTokens(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT start(x), end(x) FROM t MOSAIC BY x(3) WHERE x > 0 ORDER BY 1": `SELECT start(x), "end"(x) FROM t WHERE x > 0 GROUP BY "mosaic by"(x, 3) ORDER BY 1`,
		"SELECT 1 FROM t WHERE x > 0 mosaic /* c */ by t.x(1, 2), y(f(3))":     `SELECT 1 FROM t WHERE x > 0 GROUP BY "mosaic by"(t.x, 1, 2), "mosaic by"(y, f(3))`,
		"SELECT * FROM (SELECT 1 FROM t MOSAIC BY x(2) WHERE (x > 0)) s":       `SELECT * FROM (SELECT 1 FROM t WHERE x > 0 GROUP BY "mosaic by"(x, 2)) s`,

		"SELECT 'MOSAIC BY x(3)' AS mosaic FROM t -- MOSAIC BY x(3)":   `SELECT 'MOSAIC BY x(3)' AS mosaic FROM t`,
		"SELECT CASE WHEN a THEN 1 END FROM mosaic ORDER BY mosaic.by": `SELECT CASE WHEN a THEN 1 END FROM mosaic ORDER BY mosaic.by`,
	} {
		statements, err := Parse(sql)
		if err != nil {
			t.Errorf("%s: %v", sql, err)
			continue
		}
		if got, err := Deparse(statements[0].Node); got != want {
			t.Errorf("%s:\n got %s, %v\nwant %s", sql, got, err, want)
		}
	}
}

func TestErrorsPointIntoTheClientsText(t *testing.T) {
	// Each error is at the character after the bar.
	for _, marked := range []string{
		"SELECT 'é' |'a",
		"SELECT 'é' FROM t MOSAIC BY x(3) WHERE x > |)",
		"SELECT end(x) FROM t MOSAIC BY x(3 |4) WHERE x > 0",
		"SELECT 1 FROM t MOSAIC BY x(3) WHERE x > 0 ORDER BY |,",
	} {
		before, after, _ := strings.Cut(marked, "|")
		_, err := Parse(before + after)
		if !sqlerr.Is(err, sqlerr.SyntaxError) || sqlerr.From(err).Position != utf8.RuneCountInString(before)+1 {
			t.Errorf("%s: got %+v", marked, sqlerr.From(err))
		}
	}
}

// Each of these would overflow the C parser's stack, and end the process.
func TestDeepStatementsAreRefused(t *testing.T) {
	const n = 100_000
	for name, sql := range map[string]string{
		"operators":   "SELECT 1" + strings.Repeat("+1", n),
		"casts":       "SELECT 1" + strings.Repeat("::int", n),
		"negations":   "SELECT " + strings.Repeat("NOT ", n) + "true",
		"parentheses": "SELECT " + strings.Repeat("(", n) + "1" + strings.Repeat(")", n),
		"calls":       "SELECT " + strings.Repeat("f(1, ", n) + "1" + strings.Repeat(")", n),
		"cases":       "SELECT " + strings.Repeat("CASE WHEN true THEN ", n) + "1" + strings.Repeat(" END", n),
		"unions":      "SELECT 1, 2" + strings.Repeat(" UNION SELECT 1, 2", n),
		"joins":       "SELECT FROM t" + strings.Repeat(" JOIN t ON a AND b", n),
		"tests":       "SELECT 1" + strings.Repeat(" BETWEEN 1 AND 2 IS NULL", n),
	} {
		if _, err := Parse(sql); !sqlerr.Is(err, sqlerr.StatementTooComplex) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestLongFlatStatementsAreParsed(t *testing.T) {
	const n = 5000
	for name, sql := range map[string]string{
		"values":     "INSERT INTO t VALUES (1)" + strings.Repeat(", (-1::int)", n),
		"conditions": "SELECT true" + strings.Repeat(" OR a = 1 AND b BETWEEN 1 AND 2", n),
		"cases":      "SELECT CASE" + strings.Repeat(" WHEN a = 1 THEN 2", n) + " END",
		"statements": strings.Repeat("SELECT 1 UNION SELECT 2;", n),
	} {
		if _, err := Parse(sql); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("SELECT start(x), end(x), sum(v) FROM t MOSAIC BY x(3), y(1, 2) WHERE x >= 10 AND x < 70; SELECT 2")
	f.Add("SELECT CASE WHEN a THEN end(x) END FROM (SELECT 1 FROM t WHERE a MOSAIC BY x(2) HAVING b) s MOSAIC BY")
	f.Add("mosaic by ((, $$é$$ /* */ E'\\'' ]")
	f.Fuzz(func(t *testing.T, sql string) {
		if !utf8.ValidString(sql) {
			return
		}
		statements, err := Parse(sql)
		if e := sqlerr.From(err); err != nil && (e.Code == sqlerr.InternalError || e.Position > utf8.RuneCountInString(sql)+1) {
			t.Fatalf("got %+v", e)
		}
		for _, s := range statements {
			if !strings.Contains(sql, s.Text) {
				t.Fatalf("statement %q is no part of the text", s.Text)
			}
		}
	})
}
