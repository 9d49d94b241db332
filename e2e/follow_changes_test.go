package e2e

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"pgmosaic/internal/harness/sqlcheck"
)

func TestFollowEveryType(t *testing.T) {
	f := newFollowed(t)
	const row = `true, -2, 9007199254740993, 0.1, 0.1::float8 + 0.2, -12.345, E'naïve\t\\N\n\\.', 'var', 'ch', '\x00ff', gen_random_uuid(),
		'{"a":  1}', '{"b": [1.50, null]}', '1999-12-31', '23:59:59.5', '-infinity', '2026-01-02 03:04:05+06', '1 year -2 days 3 seconds',
		'(1,2)', '(0,0),(3,4)', '<(1,2),3>', '(1,2),(3,0)', '[0:1]={1,NULL}', '{"a b",""}', 'abc'`
	f.source(t, `CREATE SCHEMA "Odd ""Schema"; CREATE DOMAIN code AS varchar(5);
		CREATE TABLE "Odd ""Schema"."t'; --" ("I d" int PRIMARY KEY, bo bool, i2 int2, i8 int8, f4 float4, f8 float8, n numeric(12, 3), "select" text, vc varchar(9),
			ch char(4), bi bytea, u uuid, j json, jb jsonb, d date, ti time(2), ts timestamp, tz timestamptz, iv interval,
			p point, b box, ci circle, cu cube, ia int4[], ta varchar(3)[], dom code);
		CREATE TABLE computed (id int PRIMARY KEY, twice int GENERATED ALWAYS AS (2 * id) STORED); INSERT INTO computed VALUES (1)`,
		fmt.Sprintf(`ALTER DATABASE %s SET datestyle = 'German'; ALTER DATABASE %[1]s SET extra_float_digits = -5;
			ALTER DATABASE %[1]s SET intervalstyle = 'sql_standard'; ALTER DATABASE %[1]s SET client_encoding = 'LATIN1'`, f.name))
	const table = `"Odd ""Schema"."t'; --"`
	insert := func(id int) {
		f.source(t, fmt.Sprintf("INSERT INTO %s VALUES (%d, %s); INSERT INTO %[1]s VALUES (%[2]d + 1)", table, id, row))
	}
	insert(1)
	f.subscribe(t, "ALL TABLES")
	insert(3)
	f.source(t, "UPDATE "+table+` SET f8 = 'NaN', "I d" = -"I d" WHERE "I d" IN (1, 4)`, "INSERT INTO computed VALUES (2)")
	f.sameTables(t, table)
	f.sameTables(t, "computed")
}

func TestFollowRandomChangesThroughIndexes(t *testing.T) {
	f := newFollowed(t, "--max-transaction-memory", "1MB") // so that the copy takes several commits
	f.source(t, `CREATE TABLE keyed (id int PRIMARY KEY, x float8, y float8);
		CREATE TABLE indexed (id int NOT NULL, x float8, y float8); CREATE UNIQUE INDEX identity ON indexed (id) INCLUDE (x);
		ALTER TABLE indexed REPLICA IDENTITY USING INDEX identity;
		CREATE TABLE whole_keyed (LIKE keyed INCLUDING ALL); ALTER TABLE whole_keyed REPLICA IDENTITY FULL;
		CREATE TABLE whole (id int, x float8, y float8, p point DEFAULT '(1,2)'); ALTER TABLE whole REPLICA IDENTITY FULL;
		CREATE TABLE whole_sorted (LIKE whole); ALTER TABLE whole_sorted REPLICA IDENTITY FULL;
		CREATE SEQUENCE ids START 100000;
		INSERT INTO keyed SELECT i, random(), random() FROM generate_series(1, 40000) i;
		INSERT INTO whole SELECT i / 3, NULL, 'NaN' FROM generate_series(1, 300) i; INSERT INTO whole_sorted TABLE whole`)
	f.subscribe(t, "ALL TABLES")
	tables := []string{"keyed", "indexed", "whole_keyed", "whole", "whole_sorted"}
	for _, table := range tables {
		run(t, f.sidecar, fmt.Sprintf("CREATE INDEX %s_xy ON %[1]s USING artree (x, y)", table))
	}
	run(t, f.sidecar, "CREATE INDEX ON whole_sorted USING btree (id)")

	random := rand.New(rand.NewPCG(7, 7))
	for round := range 150 {
		var statements []string
		for range 1 + random.IntN(5) {
			some := fmt.Sprintf("WHERE ctid = ANY (ARRAY(SELECT ctid FROM @ ORDER BY id DESC OFFSET %d LIMIT %d))", random.IntN(8), 1+random.IntN(8))
			sql := []string{
				"INSERT INTO @ (id, x, y) SELECT nextval('ids'), random(), nullif(i, 2) / 9.0 FROM generate_series(1, 9) i",
				"UPDATE @ SET x = random() " + some, "UPDATE @ SET id = nextval('ids') " + some, "UPDATE @ SET y = y " + some, "DELETE FROM @ " + some,
				"SAVEPOINT s; DELETE FROM @ " + some + "; ROLLBACK TO s",
			}[random.IntN(6)]
			statements = append(statements, strings.ReplaceAll(sql, "@", tables[random.IntN(len(tables))]))
		}
		if round == 75 {
			statements = append(statements, "TRUNCATE indexed, whole_keyed", "INSERT INTO indexed VALUES (1, 1, 1), (2, 2, 2)", "DELETE FROM indexed WHERE id = 1")
		}
		f.source(t, "BEGIN; "+strings.Join(statements, "; ")+"; COMMIT")
	}
	f.sameTables(t, tables...)
	const box = "SELECT * FROM keyed WHERE x BETWEEN 0.2 AND 0.25 AND y BETWEEN 0.3 AND 0.35"
	f.same(t, box)
	_, err := sqlcheck.IndexNode(t.Context(), f.sidecar, box, "keyed_xy", "keyed")
	must(t, err)
	f.wantCopies(t, "keyed", 1)
}

func TestFollowKeepsUnchangedToast(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE TABLE t (id int PRIMARY KEY, n int, large text); CREATE TABLE whole (LIKE t); ALTER TABLE whole REPLICA IDENTITY FULL",
		"INSERT INTO t VALUES (1, 0, "+incompressible+"), (2, 0, "+incompressible+"); INSERT INTO whole TABLE t")
	f.subscribe(t, "ALL TABLES")
	for _, table := range []string{"t", "whole"} {
		f.source(t, "UPDATE "+table+" SET n = 1", "UPDATE "+table+" SET id = id + 10",
			"INSERT INTO "+table+" VALUES (3, 0, "+incompressible+"); UPDATE "+table+" SET id = -id")
		f.sameTables(t, table)
		f.wantCopies(t, table, 1)
	}
}

func TestFollowColumnListAndRowFilters(t *testing.T) {
	f := newFollowed(t)
	f.source(t, `CREATE TABLE t (id int PRIMARY KEY, hidden inet, n int, large text);
		INSERT INTO t SELECT i, '10.0.0.1', i FROM generate_series(1, 100) i; UPDATE t SET large = `+incompressible+` WHERE id = 50;
		CREATE PUBLICATION pub FOR TABLE t (id, n, large) WHERE (id < 10); CREATE PUBLICATION "other's" FOR TABLE t (id, n, large) WHERE (id > 90)`)
	run(t, f.sidecar, f.createStatement()+`, "other's"`)
	agree := func() {
		t.Helper()
		f.catchUp(t)
		wantRows(t, f.sidecar, "SELECT * FROM t ORDER BY id", run(t, f.postgres, "SELECT id, n, large FROM t WHERE id < 10 OR id > 90 ORDER BY id").Lines()...)
	}
	agree()
	f.source(t, "UPDATE t SET n = -n", "UPDATE t SET hidden = NULL", "DELETE FROM t WHERE id IN (1, 20)", "UPDATE t SET id = 20 WHERE id = 2", "UPDATE t SET id = 1 WHERE id = 30")
	agree()
	f.wantCopies(t, "t", 1)

	f.source(t, "UPDATE t SET id = 2 WHERE id = 50") // it arrives as an INSERT, without the large value
	agree()
	f.wantCopies(t, "t", 2)
}

func TestFollowPartitions(t *testing.T) {
	for _, viaRoot := range []bool{false, true} {
		t.Run(fmt.Sprint("via root ", viaRoot), func(t *testing.T) {
			f := newFollowed(t)
			f.source(t, `CREATE TABLE t (id int PRIMARY KEY, n int) PARTITION BY RANGE (id); CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (100);
				CREATE TABLE high (n int, id int NOT NULL); ALTER TABLE t ATTACH PARTITION high DEFAULT;
				CREATE TABLE parent (id int PRIMARY KEY); CREATE TABLE child (PRIMARY KEY (id)) INHERITS (parent); INSERT INTO child VALUES (1);
				INSERT INTO t SELECT i, i FROM generate_series(90, 110) i`)
			f.subscribe(t, fmt.Sprintf("TABLE t, parent WITH (publish_via_partition_root = %t)", viaRoot))
			tables := map[bool][]string{false: {"high", "low"}, true: {"t"}}[viaRoot]
			f.source(t, "UPDATE t SET id = id + 50 WHERE id < 95", "DELETE FROM t WHERE id % 3 = 0", "ALTER TABLE t ADD c text DEFAULT 'old'", "INSERT INTO t VALUES (1, 1, 'new'), (200, 2, NULL)")
			f.sameTables(t, append(tables, "child", "ONLY parent")...)
			wantRows(t, f.sidecar, "SELECT srrelid::regclass::text FROM pg_subscription_rel ORDER BY 1", map[bool][]string{
				false: {"child", "high", "low", "parent"}, true: {"child", "parent", "t"},
			}[viaRoot]...)
			f.wantCopies(t, tables[0], 1)
			f.source(t, "TRUNCATE t", "INSERT INTO t VALUES (7, 7)")
			f.sameTables(t, tables...)
		})
	}
}

func TestFollowAddedColumns(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1), (2); CREATE TABLE other (id int PRIMARY KEY)")
	f.subscribe(t, "ALL TABLES")
	run(t, f.sidecar, "CREATE VIEW v AS SELECT * FROM t")
	f.source(t, "INSERT INTO t VALUES (3); ALTER TABLE t ADD plain text; INSERT INTO t VALUES (4, 'four')",
		`ALTER TABLE t ADD fixed numeric(4, 1) NOT NULL DEFAULT 2.5, ADD list text[] DEFAULT '{"a b",NULL}', ADD b box DEFAULT '(0,0),(1,1)', ADD stamp timestamptz DEFAULT now()`,
		"ALTER TABLE t ALTER fixed SET DEFAULT 9", "UPDATE t SET plain = 'one' WHERE id = 1")
	f.sameTables(t, "t")
	f.wantCopies(t, "t", 1)
	wantRows(t, f.sidecar, "SELECT * FROM v ORDER BY 1", "1", "2", "3", "4")

	// This rewrites every row, of which the stream says nothing.
	f.source(t, "ALTER TABLE t ADD drawn float8 DEFAULT random()", "INSERT INTO other VALUES (1); INSERT INTO t VALUES (5)", "INSERT INTO other VALUES (2)")
	f.sameTables(t, "t", "other")
	f.wantCopies(t, "t", 2)
	f.wantCopies(t, "other", 1)

	f.server.restart(t)
	f.sidecar = f.server.connect(t)
	f.source(t, "ALTER TABLE t RENAME TO renamed", "DELETE FROM renamed WHERE id = 2", "ALTER TABLE renamed RENAME TO t")
	f.sameTables(t, "t")
}

// A backlog is gathered into large commits, which must not push a transaction over
// the limit on memory, nor hold the last ones back for good.
func TestFollowABacklog(t *testing.T) {
	f := newFollowed(t, "--max-transaction-memory", "1MB")
	f.source(t, "CREATE TABLE t (id serial PRIMARY KEY, filler text)")
	f.subscribe(t, "ALL TABLES")
	f.alter(t, "DISABLE")
	for _, kilobytes := range []int{150, 950, 1, 1, 150, 950, 1} {
		f.source(t, fmt.Sprintf("INSERT INTO t (filler) SELECT repeat('x', 1000) FROM generate_series(1, %d)", kilobytes))
	}
	f.source(t, "SELECT pg_sleep(0.6)") // long enough to make them a backlog
	f.alter(t, "ENABLE")
	f.sameTables(t, "t")
	f.wantCopies(t, "t", 1)
}

// The changes reach the sidecar together with its first sight of the catalogs.
func TestFollowHealsAfterBeingAway(t *testing.T) {
	f := newFollowed(t, "--max-transaction-memory", "1MB")
	f.source(t, "CREATE TABLE t (id int PRIMARY KEY, x int, y int, a text, b text); INSERT INTO t VALUES (0, 0, 0, 'a', 'b'); CREATE TABLE log (id serial PRIMARY KEY)")
	f.subscribe(t, "ALL TABLES")
	run(t, f.sidecar, "CREATE INDEX t_xy ON t USING artree (x, y)")
	for i, change := range []string{
		"ALTER TABLE t DROP a",
		"UPDATE t SET b = 'before'; ALTER TABLE t RENAME b TO c; ALTER TABLE t ADD b int DEFAULT 4",
		"ALTER TABLE t ALTER x TYPE float8 USING x + 0.5",
		"ALTER TABLE t DROP CONSTRAINT t_pkey, ADD PRIMARY KEY (id, y); INSERT INTO t (id, y) VALUES (0, 1)",
		"ALTER TABLE t ALTER y TYPE int USING y + 7; DELETE FROM t WHERE id = 0",
		"INSERT INTO t (id, y) SELECT -i, 0 FROM generate_series(1, 60000) i", // more than a transaction may hold
		"ALTER TABLE t RENAME TO old; CREATE TABLE t (LIKE old INCLUDING ALL); DROP TABLE old",
		"ALTER TABLE t SET UNLOGGED; UPDATE t SET x = 1; ALTER TABLE t SET LOGGED",
	} {
		f.alter(t, "DISABLE")
		f.source(t, "INSERT INTO log DEFAULT VALUES", fmt.Sprintf("INSERT INTO log DEFAULT VALUES; %s; INSERT INTO t (id, y) VALUES (%d, 0)", change, i+1), "INSERT INTO log DEFAULT VALUES")
		f.alter(t, "ENABLE")
		f.sameTables(t, "t", "log")
	}
	f.wantCopies(t, "log", 1)
	f.wantCopies(t, "t", 8)
	wantRows(t, f.sidecar, "SELECT count(*) FROM pg_indexes WHERE indexname = 't_xy'", "1")
}

func TestFollowIntoTableMadeBeforehand(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE TYPE mood AS ENUM ('calm', 'cross'); CREATE TABLE t (id int PRIMARY KEY, m mood, n int); INSERT INTO t VALUES (1, 'calm', 1); CREATE PUBLICATION pub FOR TABLE t")
	run(t, f.sidecar, "CREATE TABLE t (m text NOT NULL, extra int, id bigint); INSERT INTO t VALUES ('mine')")
	wantRefused(t, f.sidecar, "42P16", f.createStatement())
	run(t, f.sidecar, "ALTER TABLE t DROP extra")
	wantRefused(t, f.sidecar, "55000", f.createStatement())
	wantRows(t, f.sidecar, "DELETE FROM t RETURNING m", "mine")
	run(t, f.sidecar, f.createStatement())
	f.source(t, "INSERT INTO t VALUES (2, 'cross', 2)", "UPDATE t SET n = 5 WHERE id = 1")
	f.catchUp(t)
	wantRows(t, f.sidecar, "SELECT * FROM t ORDER BY id", "calm|1|5", "cross|2|2")
	f.source(t, "UPDATE t SET m = NULL", "ALTER TABLE t DROP n")
	f.catchUp(t)
	wantRows(t, f.sidecar, "SELECT *, pg_typeof(m), pg_typeof(id) FROM t WHERE id = 1 AND m IS NULL", "NULL|1|text|bigint")
}
