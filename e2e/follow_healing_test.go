package e2e

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"pgmosaic/internal/storage/table"

	"pgmosaic/internal/testutil/pgtest"
)

func (f *followed) followArgs(table string, flags ...string) []string {
	return append([]string{"follow", "--postgres", f.postgresDSN, "--sidecar", f.server.DSN(), "--table", table}, flags...)
}

func (f *followed) verifyArgs(flags ...string) []string {
	return append([]string{"verify", "--sidecar", f.server.DSN()}, flags...)
}

func (f *followed) version(t *testing.T) int {
	t.Helper()
	var major int
	must(t, f.postgres.QueryRow(t.Context(), "SELECT current_setting('server_version_num')::int / 10000").Scan(&major))
	return major
}

// sameEverywhere catches up, and wants a query's rows from the source's tables, their copies and the foreign tables.
func (f *followed) sameEverywhere(t *testing.T, query string) {
	t.Helper()
	f.catchUp(t)
	want := run(t, f.postgres, strings.ReplaceAll(query, "@", "public")).Lines()
	wantRows(t, f.sidecar, strings.ReplaceAll(query, "@", "public"), want...)
	wantRows(t, f.postgres, strings.ReplaceAll(query, "@", "mosaic"), want...)
}

func (f *followed) allCopies() int { return strings.Count(f.server.Log(), "msg=copied ") }

// Routine work on a large table must not cost a new copy.
func TestFollowWithoutCopyingAgain(t *testing.T) {
	f := newFollowed(t)
	f.source(t, `CREATE TYPE mood AS ENUM ('calm'); CREATE TABLE t (id int PRIMARY KEY, m mood, a int, b int); INSERT INTO t VALUES (1, 'calm', 1, 2);
		CREATE TABLE p (id int PRIMARY KEY) PARTITION BY LIST (id)`)
	pgmosaic(t, f.followArgs("t", "--table", "p")...)
	run(t, f.sidecar, "CREATE VIEW v AS SELECT a FROM t WHERE id = 1; CREATE INDEX ON t USING btree ((a + 1))")
	for _, changes := range [][]string{
		{"VACUUM FULL t"}, {"ALTER TABLE t ALTER a SET NOT NULL", "CREATE INDEX ON t (b)", "ANALYZE t"},
		{"INSERT INTO t VALUES (2, 'calm', 3, 4)", "ALTER TABLE t RENAME a TO c; ALTER TABLE t RENAME b TO a; ALTER TABLE t RENAME c TO b", "INSERT INTO t VALUES (3, 'calm', 5, 6)"},
		{"ALTER TYPE mood ADD VALUE 'bored' BEFORE 'calm'", "UPDATE t SET m = 'bored' WHERE id = 2"},
		{"INSERT INTO t VALUES (4, 'calm', 7, 8)", "ALTER TABLE t ADD note text DEFAULT 'É'"},
		{"CREATE TABLE born PARTITION OF p FOR VALUES IN (1)", "INSERT INTO p VALUES (1)"},
		{"CREATE TABLE empty (LIKE p); ALTER TABLE p ATTACH PARTITION empty FOR VALUES IN (2)"}, {"INSERT INTO p VALUES (2)"},
	} {
		f.source(t, changes...)
		f.sameEverywhere(t, "SELECT *, a, b FROM @.t ORDER BY m, id")
		f.sameEverywhere(t, "SELECT * FROM @.p ORDER BY id")
	}
	f.sameEverywhere(t, "SELECT lower(note) FROM @.t")
	wantRows(t, f.sidecar, "SELECT a FROM v", "1")
	f.source(t, "TRUNCATE t")
	f.sameEverywhere(t, "TABLE @.t")

	// The foreign table catches up once its reader has gone.
	reader := pgtest.Dial(t, f.postgresDSN)
	run(t, reader, "BEGIN; TABLE mosaic.t")
	f.source(t, "ALTER TABLE t RENAME note TO remark")
	const behind = "SELECT count(*) FROM pg_stat_subscription WHERE last_error LIKE '%foreign table%'"
	f.catchUp(t)
	wantRows(t, f.sidecar, behind, "1")
	run(t, reader, "COMMIT")
	eventuallyRows(t, f.sidecar, behind, "0")
	f.sameEverywhere(t, "SELECT remark FROM @.t")
	if f.allCopies() != 2 {
		t.Errorf("a table was copied again:\n%s", f.server.Log())
	}
}

// A writer holds back the new copy's snapshot.
func TestFollowServesTheOldCopyUntilTheSwap(t *testing.T) {
	f := newFollowedAlone(t)
	f.source(t, "CREATE TABLE t (id int PRIMARY KEY, gone int, x int, y int); INSERT INTO t SELECT i, i, i, i FROM generate_series(1, 3000) i")
	pgmosaic(t, f.followArgs("t", "--index", "artree (x, y)", "--index", "btree (gone)")...)
	run(t, f.sidecar, "CREATE VIEW v AS SELECT id, x FROM t; CREATE VIEW w AS SELECT max(v.x) FROM v JOIN t USING (id)")
	run(t, f.sidecar, "CREATE ROLE reader LOGIN")
	run(t, f.sidecar, "GRANT SELECT ON t, w TO reader; COMMENT ON COLUMN t.y IS 'north'; COMMENT ON COLUMN t.gone IS 'old'; COMMENT ON INDEX t_artree_x_y IS 'both'")
	reader := pgtest.Dial(t, strings.Replace(f.server.DSN(), "pgmosaic@", "reader@", 1))
	writer := pgtest.Dial(t, f.postgresDSN)
	run(t, writer, "BEGIN; SELECT txid_current()")
	f.source(t, "ALTER TABLE t ALTER x TYPE float8 USING x + 0.5, DROP gone", "UPDATE t SET x = 0 WHERE id = 3000")
	eventuallyRows(t, f.sidecar, "SELECT state, last_error LIKE '%needs a new copy%', srsubstate FROM pg_stat_subscription, pg_subscription_rel", "copying|t|d")
	wantRows(t, f.sidecar, "TABLE w", "3000")
	run(t, f.sidecar, "CREATE INDEX meanwhile ON t USING btree (y); SET statement_timeout = 50")
	wantRefused(t, f.sidecar, "57014", "SELECT pgmosaic_wait_for_lsn(subname, '0/1') FROM pg_subscription")
	run(t, f.sidecar, "RESET statement_timeout")
	run(t, writer, "COMMIT")
	f.sameEverywhere(t, "SELECT * FROM @.t ORDER BY id")
	wantRows(t, reader, "SELECT max, pg_typeof(max), (SELECT count(*) FROM t) FROM w", "2999.5|double precision|3000")
	wantRefused(t, reader, "42501", "TABLE v")
	wantRows(t, f.sidecar, "SELECT objoid::regclass, objsubid, description FROM pg_description WHERE objoid > 16383 ORDER BY 3", "t_artree_x_y|0|both", "t|3|north")
	wantRows(t, f.sidecar, "SELECT indexname FROM pg_indexes WHERE schemaname <> 'pg_catalog' ORDER BY 1", "meanwhile", "t_artree_x_y", "t_pkey")
	wantRows(t, f.sidecar, "SELECT state, last_error, pgmosaic_check() FROM pg_stat_subscription", "following|NULL|ok")

}

// The filter makes the copy all but endless.
func TestFollowGivesWayToDDL(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE TABLE slow (id int PRIMARY KEY); INSERT INTO slow SELECT generate_series(1, 20000)",
		"CREATE PUBLICATION pub FOR TABLE slow WHERE (length(repeat('x', 100000000 + id)) > 0)")
	run(t, f.sidecar, f.createStatement())
	eventuallyRows(t, f.postgres, "SELECT count(*) FROM pg_stat_activity WHERE query LIKE 'COPY (%slow%' AND state = 'active'", "1")
	f.source(t, fmt.Sprint("SET lock_timeout = ", followPatience.Milliseconds()), "TRUNCATE slow")
	f.sameTables(t, "slow")
}

func TestFollowStopsAtWhatItCannotMend(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE TABLE t (id int PRIMARY KEY, a int, b int, c int); INSERT INTO t VALUES (1)")
	follow := f.followArgs("t")
	pgmosaic(t, follow...)
	name := run(t, f.sidecar, "SELECT subname FROM pg_subscription").Rows[0][0]
	run(t, f.sidecar, "CREATE VIEW v AS SELECT c FROM t")
	type obstacle struct{ change, reason, inSource, inSidecar string }
	obstacles := []obstacle{
		{change: "DROP PUBLICATION " + name, reason: "does not exist"},
		{change: "ALTER PUBLICATION " + name + " SET (publish = 'insert')", reason: "leave out update, delete, truncate"},
		{change: "ALTER TABLE t RENAME TO old; CREATE TABLE t (LIKE old INCLUDING ALL)", reason: "replaced by one that is not published"},
		{change: "CREATE TABLE child () INHERITS (t)", reason: "has child public.child", inSource: "ALTER TABLE child REPLICA IDENTITY FULL"},
		{change: "ALTER TABLE t DROP c", reason: `view "v" does not fit`, inSidecar: "DROP VIEW v"},
	}
	if f.version(t) >= 15 {
		obstacles = append(obstacles, obstacle{change: "ALTER PUBLICATION " + name + " SET TABLE t (id, a); ALTER TABLE t DROP a CASCADE", reason: "no longer published"})
	}
	for i, o := range obstacles {
		f.source(t, o.change, fmt.Sprintf("INSERT INTO t VALUES (%d)", i+2), "UPDATE t SET b = id")
		wantRefused(t, f.sidecar, "55000", fmt.Sprintf("SELECT pgmosaic_wait_for_lsn('%s', '%s')", name, f.position(t)))
		f.wantStopped(t, o.reason, "pgmosaic follow again")
		wantFailure(t, 1, f.verifyArgs(), "is stopped", o.reason)
		f.source(t, o.inSource)
		run(t, f.sidecar, o.inSidecar)
		pgmosaic(t, follow...)
		f.sameEverywhere(t, "SELECT * FROM @.t ORDER BY id")
	}
}

func TestFollowMaxLag(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)")
	pgmosaic(t, f.followArgs("t", "--max-lag", "1h")...)
	pgmosaic(t, f.followArgs("t")...) // which keeps the limit
	f.name = run(t, f.sidecar, "SELECT subname FROM pg_subscription").Rows[0][0]
	f.alter(t, "DISABLE")
	wantRows(t, f.sidecar, "TABLE t", "1")
	f.server.restart(t)
	f.sidecar, f.postgres = f.server.connect(t), pgtest.Dial(t, f.postgresDSN)
	wantRefused(t, f.sidecar, "55000", "TABLE t")
	f.alter(t, "ENABLE")
	f.sameEverywhere(t, "TABLE @.t")

	f.alter(t, "DISABLE")
	f.alter(t, "SET (max_lag = '1ms')")
	f.source(t, "SELECT pg_sleep(0.002)")
	wantRefused(t, f.sidecar, "55000", "TABLE t", "SELECT count(*) FROM t WHERE id = 1", "COPY t TO STDOUT")
	wantText(t, refusal(t, f.postgres, "TABLE mosaic.t").Message, "more than 1ms behind")
	f.alter(t, "SET (max_lag = 0)")
	wantRows(t, f.sidecar, "TABLE t", "1")
}

func TestVerifyFindsDifferences(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE TABLE t (id int, x float8); ALTER TABLE t REPLICA IDENTITY FULL; INSERT INTO t SELECT i / 2, 0 FROM generate_series(0, 1999) i")
	wantFailure(t, 1, f.verifyArgs(), "follows no table")
	f.subscribe(t, "TABLE t WITH (publish = 'insert')")
	for change, rows := range map[string]string{"UPDATE t SET x = '-0' WHERE id = 7": "rows, and", "DELETE FROM t WHERE id = 8": "and the source has 1998"} {
		f.source(t, change)
		wantFailure(t, 1, f.verifyArgs("--table", "t"), "differs from its source", rows)
		wantText(t, pgmosaic(t, f.verifyArgs("--postgres", f.postgresDSN)...).stdout, `"public"."t" agrees with its source`)
	}
	f.sameTables(t, "t")
	wantFailure(t, 1, f.verifyArgs("--table", "absent"), "does not follow")
	wantFailure(t, 1, f.verifyArgs("--postgres", pgtest.Database(t)), "another database")
	run(t, f.sidecar, "CREATE TABLE own ()")
	run(t, f.sidecar, "CREATE ROLE reader LOGIN")
	wantRefused(t, f.sidecar, "42809", "SELECT pgmosaic_verify('own')", "SELECT pgmosaic_verify('pg_class')")
	wantRefused(t, pgtest.Dial(t, strings.Replace(f.server.DSN(), "pgmosaic@", "reader@", 1)), "42501", "SELECT pgmosaic_verify('t')")
}

// A key is unique only within one child.
func TestFollowChildrenThatShareKeys(t *testing.T) {
	f := newFollowed(t)
	f.source(t, `CREATE TABLE t (id int PRIMARY KEY, n int); CREATE TABLE child (own text, n int, id int PRIMARY KEY); ALTER TABLE child INHERIT t;
		INSERT INTO t VALUES (1, 1), (2, 2); INSERT INTO child VALUES ('a', 10, 1), ('b', 2, 2), ('c', 30, 3)`)
	pgmosaic(t, f.followArgs("t")...)
	f.source(t, "DELETE FROM child WHERE id = 2", "UPDATE child SET n = 31 WHERE id = 3")
	f.sameEverywhere(t, "SELECT * FROM @.t ORDER BY id, n")
	if f.allCopies() != 1 {
		t.Errorf("it was copied again:\n%s", f.server.Log())
	}
	f.source(t, "DELETE FROM child WHERE id = 1")
	f.sameEverywhere(t, "SELECT * FROM @.t ORDER BY id, n")
}

// Format 1 stored neither the catalogs' versions nor the source's timeline, so nothing vouches for its copies.
func TestFollowGoesOnFromFormat1(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 1)")
	f.subscribe(t, "TABLE t")
	run(t, f.sidecar, "CREATE INDEX t_n ON t USING btree (n); CREATE VIEW v AS TABLE t")
	local := run(t, f.sidecar, "SELECT 't'::regclass::oid").Rows[0][0]
	f.server.stop(t)
	f.source(t, "ALTER TABLE t ALTER n TYPE int USING n + 1", "INSERT INTO t VALUES (2, 2)")

	store, err := table.Open(f.server.dataDir, nil)
	must(t, err)
	records, err := store.Subscriptions()
	must(t, err)
	source := run(t, f.postgres, "SELECT system_identifier, 't'::regclass::oid FROM pg_control_system()").Rows[0]
	tx := store.BeginFollowing()
	tx.PutSubscription(table.Subscription{OID: records[0].OID, Position: records[0].Position, Definition: fmt.Appendf(nil, `{
		"name": %q, "enabled": true, "publications": ["pub"], "slot": %[1]q, "system": %q,
		"connection": {"host": "127.0.0.1", "port": "%d", "dbname": %[1]q, "user": "postgres", "password": %[4]q},
		"tables": [{"local": %s, "copied_at": 1, "source": {"oid": %s, "schema": "public", "name": "t", "key": ["id"], "storage": "0",
			"columns": [{"name": "id", "type": 23, "mod": -1}, {"name": "n", "type": 23, "mod": -1}]}}]}`,
		f.name, source[0], f.cluster.Port, f.cluster.Password, local, source[1])})
	must(t, errors.Join(tx.Commit(t.Context()), store.Close()))

	f.server.serve(t, f.server.Address)
	f.sidecar = f.server.connect(t)
	f.sameTables(t, "t")
	wantRows(t, f.sidecar, "SELECT sum(n), to_regclass('t_n') FROM v", "4|t_n")
}
