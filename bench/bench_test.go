package main

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/harness/sqlcheck"
)

// The suites that need no data from outside run here at their smallest. Each
// checks its own plans and rows.
func TestSuitesRun(t *testing.T) {
	var out strings.Builder
	o := options{
		filter: regexp.MustCompile("points|trips|uniform16|spectrum|load|growth|commits|log|stalls|vector_append|budget|kernels"), scale: 0.005, seed: 1, python: "no-python",
		trips: 2000, queries: regexp.MustCompile(""),
	}
	if err := run(t.Context(), &out, o); err != nil {
		t.Fatalf("%v\n%s", err, out.String())
	}
	for _, part := range []string{
		"| pgmosaic through postgres_fdw |", "| the same |", "| cKDTree (not installed) |", "| The store's file |",
		"| **Geometric mean** |", "| not shipped |", "| At 8 bytes a value |",
	} {
		if !strings.Contains(out.String(), part) {
			t.Errorf("%q is missing from:\n%s", part, out.String())
		}
	}
}

func TestWrongRowsAreNoticed(t *testing.T) {
	ids := func(ids ...string) []sqlcheck.Result {
		result := sqlcheck.Result{Columns: make([]pgconn.FieldDescription, 1)}
		for _, id := range ids {
			result.Rows = append(result.Rows, sqlcheck.Row{id})
		}
		return []sqlcheck.Result{result}
	}
	want := ids("1", "2", "3", "4")
	for _, c := range []struct {
		side    side
		got     []sqlcheck.Result
		verdict string
	}{
		{local, ids("4", "3", "2", "1"), "the same"},
		{local, ids("1", "2", "3", "5"), "DIFFERENT"},
		{viaFDW, ids("1", "2", "3"), "DIFFERENT"},
		{approximate, ids("1", "2", "3", "5"), "recall 0.7500"},
		{library, ids("1", "2", "3", "4", "5"), "recall 0.8000"},
	} {
		verdict, err := contender{side: c.side}.judge(c.got, want)
		if verdict != c.verdict || (err != nil) != (verdict == "DIFFERENT") {
			t.Errorf("%v: got %q, %v; want %q", c.got[0].Lines(), verdict, err, c.verdict)
		}
	}
}

func TestQuantiles(t *testing.T) {
	var ts times
	for i := range 200 {
		ts = append(ts, time.Duration(200-i))
	}
	if ts.median() != 100 || ts.quantile(0.99) != 198 || ts[:20].quantile(0.99) != 200 {
		t.Errorf("got median %d, p99 %d, p99 of twenty %d", ts.median(), ts.quantile(0.99), ts[:20].quantile(0.99))
	}
}
