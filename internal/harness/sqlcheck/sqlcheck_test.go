package sqlcheck_test

import (
	"fmt"
	"testing"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestMatch(t *testing.T) {
	conn := pgtest.Connect(t)
	loose := sqlcheck.Match{Sums: []int{0}}
	for _, c := range []struct {
		got, want string
		match     sqlcheck.Match
		same      bool
	}{
		{"VALUES (1), (2)", "VALUES (2), (1)", sqlcheck.Match{}, true},
		{"VALUES (1), (2)", "VALUES (2), (1)", sqlcheck.Match{InOrder: true}, false},
		{"VALUES (1), (1)", "VALUES (1)", sqlcheck.Match{}, false},
		{"VALUES (1), (1), (2)", "VALUES (1), (2), (2)", sqlcheck.Match{}, false},
		{"SELECT 1, 2", "SELECT 1", sqlcheck.Match{}, false},
		{"SELECT NULL", "SELECT 'NULL'", sqlcheck.Match{}, false},
		{"SELECT NULL", "SELECT ''", sqlcheck.Match{}, false},
		{"SELECT '-0'::float8", "SELECT 0::float8", sqlcheck.Match{}, false},
		{"SELECT 0.1::float8 + 0.2", "SELECT 0.3::float8", sqlcheck.Match{}, false},
		{"SELECT 0.1::float8 + 0.2", "SELECT 0.3::float8", loose, true},
		{"SELECT 0.3001::float8", "SELECT 0.3::float8", loose, false},
		{"SELECT 1::float8", "SELECT 'Infinity'::float8", loose, false},
		{"SELECT 1000000000001", "SELECT 1000000000000", loose, false},
		{"SELECT NULL::float8", "SELECT 'NaN'::float8", loose, false},
		{"SELECT 1::float8, 0.1::float8 + 0.2", "SELECT 1::float8, 0.3::float8", loose, false},
		{"VALUES (0.1::float8 + 0.2, 'a'), (0.3, 'b')", "VALUES (0.3::float8, 'a'), (0.1::float8 + 0.2, 'b')", loose, true},
		{"VALUES (9.999999999999998::float8), (5)", "VALUES (10::float8), (5)", loose, true},
	} {
		got, gotErr := sqlcheck.Run(t.Context(), conn, c.got)
		want, wantErr := sqlcheck.Run(t.Context(), conn, c.want)
		if gotErr != nil || wantErr != nil {
			t.Fatal(gotErr, wantErr)
		}
		if err := c.match.Compare(got, want); (err == nil) != c.same {
			t.Errorf("%s beside %s under %+v: got %v, want same = %t", c.got, c.want, c.match, err, c.same)
		}
	}
}

func TestPlans(t *testing.T) {
	conn := pgtest.Connect(t)
	pgtest.Exec(t, conn, fmt.Sprintf(`
		CREATE TABLE t (id int PRIMARY KEY, x int);
		CREATE EXTENSION postgres_fdw;
		CREATE SERVER s FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '127.0.0.1', port '%d');
		CREATE USER MAPPING FOR CURRENT_USER SERVER s;
		CREATE FOREIGN TABLE f (id int, x int) SERVER s OPTIONS (table_name 't')`, conn.Config().Port))

	// Without remote estimates, EXPLAIN does not connect to the foreign server.
	for query, pushed := range map[string]bool{
		"SELECT x FROM f WHERE id = 1":                    true,
		"SELECT x FROM f WHERE x = 1":                     false,
		"SELECT x FROM f WHERE id = 1 AND x > random()":   false,
		"SELECT x FROM f WHERE id = 1 ORDER BY random()":  false,
		"SELECT x FROM f WHERE id = (SELECT id FROM t)":   false,
		"SELECT x FROM t WHERE id = 1 /* local table */ ": false,
	} {
		if got, err := sqlcheck.PushedToIndex(t.Context(), conn, conn, query, "t_pkey", "t"); (err == nil) != pushed {
			t.Errorf("%s: got %+v, %v; want pushed = %t", query, got, err, pushed)
		}
	}
}
