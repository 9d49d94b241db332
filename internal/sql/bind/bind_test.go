package bind_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/testutil/sqltest"
	"pgmosaic/internal/types"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const setup = `
	CREATE TABLE t (id int PRIMARY KEY, small smallint, big bigint, r real, price numeric(8, 2), code varchar(5), day date, tags text[]);
	CREATE TABLE u (id bigint, note text);
	CREATE VIEW v AS SELECT id, code AS label FROM t;
	CREATE SCHEMA other;
	CREATE TABLE other.t (elsewhere boolean)`

// Binding alone decides what Parse and Describe answer, so PostgreSQL's answers
// to those are the oracle.
func TestBindsAsPostgresDoes(t *testing.T) {
	db, postgres := sqltest.Open(t, setup), pgtest.Dial(t, pgtest.Database(t))
	pgtest.Exec(t, postgres, setup)
	for outcome, statements := range map[string][]string{
		"columns": {
			"SELECT * FROM t",
			"SELECT * FROM v",
			"SELECT * FROM t JOIN u USING (id)",
			"SELECT * FROM t AS renamed (a, b), other.t",
			"SELECT small + small, small + id, id + big, big + price, price + r, r + r, day + 1, day - day FROM t",
			"SELECT 1, 3000000000, 1.5, 'text', NULL, true, price::int, code::char(2), tags[1], tags[1:2] FROM t",
			"SELECT sum(small), sum(big), sum(r), avg(id), max(code), count(*), array_agg(day) FROM t",
			"SELECT coalesce(small, big), CASE WHEN true THEN price ELSE price END, nullif(code, ''), ARRAY[id, r] FROM t",
			"SELECT (SELECT note FROM u), EXISTS (SELECT), rank() OVER (), round(price, 1), round(r) FROM t",
			"SELECT small, code FROM t UNION SELECT id, note FROM u",
			"VALUES (1, 'a'), (2.5, NULL)",
			"SELECT code FROM t GROUP BY id",
			"WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c) TABLE c",
			"SELECT $1, $2 + 1.5, $3::date FROM t WHERE big = $4 AND code = $5 AND id = ANY ($6) LIMIT $7",
			"INSERT INTO t (id, price, tags) VALUES ($1, $2, $3) RETURNING price",
			"UPDATE t SET day = $1 FROM u WHERE u.id = $2 RETURNING u.*",
			"DELETE FROM t WHERE r < $1",
		},
		"error": {
			"SELECT * FROM absent",
			"SELECT 'é', absent FROM t",
			"SELECT t.id FROM t AS renamed",
			"SELECT id FROM t, u",
			"SELECT * FROM t, t",
			"SELECT * FROM t, (SELECT t.id) s",
			"SELECT absent(1)",
			"SELECT day + day FROM t",
			"SELECT day::int FROM t",
			"SELECT 'x'::int",
			"SELECT 1::absent",
			"SELECT FROM t WHERE id",
			"SELECT code FROM t GROUP BY small",
			"SELECT FROM t WHERE count(*) > 0",
			"SELECT sum(count(*)) FROM t",
			"SELECT FROM t WHERE rank() OVER () = 1",
			"SELECT id FROM t ORDER BY 2",
			"SELECT DISTINCT id FROM t ORDER BY big",
			"SELECT id FROM t UNION SELECT day FROM t",
			"SELECT (SELECT * FROM u)",
			"SELECT $2",
			"INSERT INTO t (id) VALUES (1, 2)",
			"INSERT INTO t (id, id) VALUES (1, 2)",
			"UPDATE t SET day = 1",
		},
	} {
		for _, sql := range statements {
			var want string
			if described, err := postgres.PgConn().Prepare(t.Context(), "", sql, nil); err == nil {
				want = describe(described.ParamOIDs, described.Fields)
			} else if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
				want = fmt.Sprintf("error %s at %d", refusal.Code, refusal.Position)
			}
			if got := outcomeOf(t, sql, db.BindContext()); got != want || !strings.HasPrefix(want, outcome) {
				t.Errorf("%s:\n got %s\nwant %s", sql, got, want)
			}
		}
	}
}

func outcomeOf(t *testing.T, sql string, c bind.Context) string {
	t.Helper()
	statement := sqltest.Parse(t, sql)
	bound, err := bind.Statement(statement, c)
	if err != nil {
		e := sqlerr.From(statement.Locate(err))
		return fmt.Sprintf("error %s at %d", e.Code, e.Position)
	}
	var params []uint32
	for _, p := range bound.Params {
		params = append(params, uint32(p.OID))
	}
	var fields []pgconn.FieldDescription
	for _, f := range bound.Columns {
		fields = append(fields, pgconn.FieldDescription{Name: f.Name, DataTypeOID: uint32(f.Type.OID), TypeModifier: int32(f.Mod)})
	}
	return describe(params, fields)
}

func describe(params []uint32, fields []pgconn.FieldDescription) string {
	text := "columns"
	for _, f := range fields {
		text += fmt.Sprintf(" %s:%d(%d)", f.Name, f.DataTypeOID, f.TypeModifier)
	}
	return fmt.Sprint(text, ", parameters ", params)
}

func TestSearchPathPicksTheTable(t *testing.T) {
	c := sqltest.Open(t, setup).BindContext()
	for _, path := range [][]string{{"other", "public"}, {"absent", "public", "other"}} {
		c.SearchPath = path
		if got := outcomeOf(t, "TABLE t", c); !strings.HasPrefix(got, "columns") || strings.Contains(got, "elsewhere") != (path[0] == "other") {
			t.Errorf("search path %q: %s", path, got)
		}
	}
}

func TestDeclaredParametersKeepTheirTypes(t *testing.T) {
	c := sqltest.Open(t, setup).BindContext()
	c.Params, c.InferParams = []*types.Type{types.Int8, nil}, false
	if got, want := outcomeOf(t, "SELECT FROM t WHERE small = $1 AND day = $2", c), describe([]uint32{uint32(types.Int8.OID), uint32(types.Date.OID)}, nil); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got, want := outcomeOf(t, "SELECT $3", c), "error 42P02 at 8"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// A session decides by these whether a statement is allowed, and may be cached.
func TestWhatAStatementDeclares(t *testing.T) {
	db := sqltest.Open(t, setup)
	for sql, want := range map[string][]string{
		"SELECT now() FROM t":                            {"SELECT"},
		"SELECT 'now'::timestamptz":                      {"SELECT", "reads the clock"},
		"SELECT FROM t FOR UPDATE":                       {"SELECT", "locks"},
		"UPDATE t SET id = 1":                            {"UPDATE", "writes t"},
		"WITH d AS (DELETE FROM u RETURNING id) TABLE d": {"SELECT", "writes u"},
	} {
		bound := db.Bind(t, sql)
		got := []string{bound.Command.String()}
		if bound.ReadsClock {
			got = append(got, "reads the clock")
		}
		if bound.Locks {
			got = append(got, "locks")
		}
		if bound.Write != nil {
			got = append(got, "writes "+bound.Write.Table.Name)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", sql, got, want)
		}
	}
}
