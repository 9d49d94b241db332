package indexmatch_test

import (
	"math"
	"testing"

	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/testutil/sqltest"
)

func TestLookupsFindExactlyTheirRows(t *testing.T) {
	db := sqltest.Open(t, setup)
	for _, c := range []struct{ where, used string }{
		{"n = 3", "n = 3"},
		{"n = 3 AND v = 4", "n = 3 AND v = 4"},
		{"v > 2 AND 3 = n AND v <= 5", "n = 3 AND v > 2 AND v <= 5"},
		{"n = 3 AND v > 2", "n = 3 AND v > 2"}, // NULLs sort after every value
		{"n > 3 AND v = 4", "n > 3"},
		{"n IN (5, 1, NULL, 5)", "n IN (1, 5)"},
		{"n < 100000", "true"}, // beyond smallint
		{"n > 100000", "false"},
		{"n = NULL", "false"},
		{"v = 4", "true"},
	} {
		q := bindQuery(t, db, "nv", "SELECT FROM t WHERE "+c.where)
		got, err := indexmatch.NewLookup(q.scan, q.index, q.conditions).Count(q.machine, q.reader, math.MaxInt)
		sqltest.Check(t, err)
		if want := len(matchingRows(t, db, "SELECT ctid FROM t WHERE "+c.used)); got != want {
			t.Errorf("%s: got %d entries, want the %d where %s", c.where, got, want, c.used)
		}
	}
}

func TestLookupOrders(t *testing.T) {
	db := sqltest.Open(t, setup)
	for _, c := range []struct {
		index, clauses  string
		gives, backward bool
	}{
		{"nv", "ORDER BY n, v", true, false},
		{"nv", "ORDER BY n DESC, v DESC", true, true},
		{"nv", "WHERE n = 1 ORDER BY v DESC", true, true},
		{"nv", "ORDER BY v", false, false},
		{"nv", "ORDER BY n, v DESC", false, false},
		{"nv", "ORDER BY n NULLS FIRST", false, false},
		{"t_pkey", "ORDER BY id NULLS FIRST", true, false},
	} {
		q := bindQuery(t, db, c.index, "SELECT FROM t "+c.clauses)
		lookup := indexmatch.NewLookup(q.scan, q.index, q.conditions)
		if gives := lookup.Order(q.order); gives != c.gives || lookup.Backward != c.backward {
			t.Errorf("%s: gives the order: %t, backward: %t", c.clauses, gives, lookup.Backward)
		}
	}
}
