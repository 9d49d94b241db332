package e2e

import (
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

const refusalsSchema = `CREATE TABLE t (id int PRIMARY KEY, j jsonb, c circle, p point, b box, at timestamp)`

func wantRefusal(t *testing.T, p *pair, sql, feature string) {
	t.Helper()
	got := refusal(t, p.sidecar, sql)
	if want := feature + " is not supported"; got.Code != "0A000" || got.Message != want {
		t.Errorf("%s:\n got %v\nwant 0A000 %s", sql, got, want)
	}
}

func TestValidSQLIsRefusedByName(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.same(t, refusalsSchema)
	for sql, feature := range map[string]string{
		"CREATE PROCEDURE p() LANGUAGE sql AS ''":             "CREATE PROCEDURE",
		"CREATE TEXT SEARCH DICTIONARY d (TEMPLATE = simple)": "CREATE TEXT SEARCH DICTIONARY",
		"DROP OPERATOR CLASS IF EXISTS o USING btree":         "DROP OPERATOR CLASS",
		"ALTER TABLE t ALTER id TYPE text USING at, DROP at":  "USING a column that the same ALTER TABLE drops",
		"LISTEN c":                   "LISTEN",
		"ALTER TABLE t SET UNLOGGED": "ALTER TABLE ... SET UNLOGGED",
		"EXPLAIN MERGE INTO t USING t s ON true WHEN MATCHED THEN DELETE": "MERGE",
		"EXPLAIN CREATE TABLE u AS SELECT 1":                              "EXPLAIN of CREATE TABLE AS",
		"CREATE INDEX ON t USING gist (c)":                                "an index on type circle",
		"SET array_nulls = on":                                            `configuration parameter "array_nulls"`,
		"SELECT current_time":                                             "CURRENT_TIME",
		"SELECT xmlforest(id) FROM t":                                     "XMLFOREST",
		"SELECT '::1'::inet":                                              `type "inet"`,
		"SELECT NULL::money[]":                                            `type "money"`,
		"SELECT NULL::t[]":                                                `the row type of relation "t"`,
		"SELECT to_char(now() - now(), 'RM')":                             `to_char pattern "RM" for an interval`,
		"SELECT to_tsvector('cats')":                                      "function to_tsvector(unknown)",
		"SELECT 'a'::text @@ 'a'::text":                                   "operator text @@ text",
		"SELECT inet('::1')":                                              `type "inet"`,
		"SELECT 'money'::regtype":                                         `type "money"`,
		"SELECT 't'::regtype":                                             `the row type of relation "t"`,
		"SELECT 'pg_largeobject'::regclass":                               `system catalog "pg_largeobject"`,
		"SELECT int4out(id) FROM t":                                       "function int4out(integer)",
		"SELECT ts_debug(document => 'a')":                                "function ts_debug",
		"SELECT (at::text).to_tsvector FROM t":                            "function to_tsvector(text)",
		"SELECT ('a', 'b') ~<~ ('a', 'c')":                                "comparing rows with operator ~<~",
		"CREATE VIEW v AS SELECT t FROM t":                                `a row as the value of column "t"`,
		"CREATE TABLE u AS SELECT array_agg(t) a FROM t":                  `a row as the value of column "a"`,
		"SELECT timestamptz '2026-07-01 12:00 CET DST'":                   "DST after a time zone",
		"SELECT oprrest FROM pg_operator":                                 `column "oprrest" of system catalog "pg_operator"`,
		"SELECT p.prosupport FROM pg_proc p":                              `column "prosupport" of system catalog "pg_proc"`,
		"ANALYZE pg_largeobject":                                          `system catalog "pg_largeobject"`,
		"CREATE INDEX ON t USING gist (p, b)":                             "an index on a point together with other columns",
		"SET seed = 0.5":                                                  `configuration parameter "seed"`,
		"SELECT FROM pg_largeobject":                                      `system catalog "pg_largeobject"`,
		"SELECT FROM information_schema.triggers":                         `system catalog "triggers"`,
		"SELECT xmin FROM t":                                              `system column "xmin"`,
		"SELECT (SELECT t.tableoid) FROM t":                               `system column "tableoid"`,
		"SELECT * FROM unnest(ARRAY[ROW(1, 2)]) r(a int, b int)":          "a column definition list for a row that has its own fields",
	} {
		pgtest.Exec(t, p.postgres, "BEGIN; "+sql+"; ROLLBACK")
		wantRefusal(t, p, sql, feature)
	}
}

// These need a later PostgreSQL than the one that the tests are sure to have.
func TestNewerSyntaxIsRefusedByName(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.same(t, refusalsSchema)
	for sql, feature := range map[string]string{
		"SELECT JSON_VALUE(j, '$.a') FROM t":                     "JSON_VALUE",
		"SELECT '1' IS JSON":                                     "IS JSON",
		"SELECT * FROM JSON_TABLE('[]', '$[*]' COLUMNS (a int))": "JSON_TABLE",
		"UPDATE t SET id = 2 RETURNING old.id":                   "OLD in RETURNING",
		"INSERT INTO t VALUES (1) RETURNING (SELECT new)":        "NEW in RETURNING",
		"DELETE FROM t RETURNING WITH (OLD AS o) o.id":           "RETURNING WITH",
		"ALTER TABLE t ADD CHECK (id > 0) NOT ENFORCED":          "[NOT] ENFORCED",
		"ALTER TABLE t ADD CHECK (id > 0) NOT VALID ENFORCED":    "[NOT] ENFORCED",
		"ALTER TABLE t ALTER CONSTRAINT t_id_not_null INHERIT":   "ALTER CONSTRAINT ... INHERIT",
		"ANALYZE ONLY t": "ONLY in VACUUM or ANALYZE",
		"ALTER TABLE t ADD CONSTRAINT c NOT NULL j":                     "NOT NULL as a table constraint",
		"ALTER TABLE t ADD twice int GENERATED ALWAYS AS (id * 2)":      "a virtual generated column",
		"CREATE TABLE u (a int NOT NULL NO INHERIT)":                    "NO INHERIT",
		"ALTER TABLE t ADD UNIQUE (id, at WITHOUT OVERLAPS)":            "WITHOUT OVERLAPS",
		"ALTER TABLE t ADD FOREIGN KEY (id, PERIOD at) REFERENCES t":    "PERIOD in a foreign key",
		"CREATE TABLE u (a int, b int GENERATED ALWAYS AS (a) VIRTUAL)": "a virtual generated column",
	} {
		wantRefusal(t, p, sql, feature)
	}
}
