package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/testutil/pgtest"
)

func dumpFixture(t *testing.T, name string) string {
	t.Helper()
	script, err := os.ReadFile(filepath.Join("testdata", "dump", name+".sql"))
	must(t, err)
	return string(script)
}

// pgClient runs one of PostgreSQL's programs, which must succeed without a word. A pg_dump
// refuses a server that is newer than itself, so a sidecar is told to report its version.
func pgClient(t *testing.T, name string, server *pgx.Conn, flags ...string) string {
	t.Helper()
	program, err := pgtest.Cluster(t).Client(name)
	must(t, err)
	version, err := exec.CommandContext(t.Context(), program, "--version").Output()
	must(t, err)
	major, err := strconv.Atoi(regexp.MustCompile(`\d+`).FindString(string(version)))
	must(t, err)
	cmd := exec.CommandContext(t.Context(), program, append([]string{"--dbname", server.Config().ConnString()}, flags...)...)
	cmd.Env = append(os.Environ(), fmt.Sprint("PGOPTIONS=-c pgmosaic.reported_version=", min(major, 17)))
	out := capture(t, cmd)
	if out.status != 0 || out.stderr != "" {
		t.Fatalf("%s: %s", name, out.stderr)
	}
	return regexp.MustCompile(`(?m)^\\(un)?restrict .*$`).ReplaceAllString(out.stdout, "") // it has a random key
}

func restore(t *testing.T, target *pgx.Conn, dump string) {
	t.Helper()
	if out := psql(t, target.Config().ConnString(), dump, "--quiet", "--set", "ON_ERROR_STOP=1"); out.status != 0 {
		t.Fatal(out.stderr)
	}
}

// wantSameContents compares two servers that have common.sql: their rows, and what their definitions do to a new one.
func wantSameContents(t *testing.T, p *pair) {
	t.Helper()
	p.exec(t, "SET timezone = 'UTC'")
	p.same(t, `SELECT p::text, upper(name), upper(ascii) FROM places p`, `TABLE near`, `TABLE above`, `TABLE grouped`, `SELECT sum("a b") FROM "Odd schema"."select"`,
		`INSERT INTO places (x) VALUES (1) RETURNING places::text`, `SELECT obj_description('places'::regclass), has_table_privilege('public', 'places', 'SELECT')`,
		`SELECT indexname FROM pg_indexes WHERE tablename = 'places' AND indexdef LIKE '%btree%'`)
	for _, sql := range []string{
		`INSERT INTO places (name) VALUES ('')`, `INSERT INTO places (x) VALUES (1)`, `INSERT INTO places (c) VALUES ('(1,2,3)')`,
		`INSERT INTO "Odd schema"."select" VALUES (0, 9)`,
	} {
		wantCode(t, sql, refusal(t, p.sidecar, sql), refusal(t, p.postgres, sql).Code)
	}
}

func TestDumpRestoresIntoASidecarWhole(t *testing.T) {
	t.Parallel()
	source, plain, archived := startSidecar(t).connect(t), startSidecar(t).connect(t), startSidecar(t).connect(t)
	pgtest.Exec(t, source, dumpFixture(t, "common")+dumpFixture(t, "vectors")+`
		CREATE INDEX grid ON places USING artree (x, y) INCLUDE (ticket);
		CREATE TABLE sites (g geography(Point, 4326), p point);
		INSERT INTO sites VALUES ('POINT(7 51)', point(7, 51));
		CREATE INDEX ON sites USING gist (g);
		CREATE VIEW far AS SELECT ST_Distance(g, 'POINT(0 0)'), p <@> point(0, 0) AS miles FROM sites;
		CREATE VIEW cells AS SELECT start(x), count(*) FROM places MOSAIC BY x(2) WHERE x >= 0 AND x < 2`)
	dump := pgClient(t, "pg_dump", source)
	restore(t, plain, dump)
	archive := filepath.Join(t.TempDir(), "archive")
	pgClient(t, "pg_dump", source, "--format", "custom", "--file", archive)
	pgClient(t, "pg_restore", archived, archive)

	wantText(t, dump, "USING artree (x, y) INCLUDE (ticket)", "USING aba (e vector_cosine_ops)", "EXTENSION IF NOT EXISTS postgis")
	for _, target := range []*pgx.Conn{plain, archived} {
		if again := pgClient(t, "pg_dump", target); again != dump {
			t.Error(firstDifference(strings.Split(again, "\n"), strings.Split(dump, "\n")))
		}
		for _, view := range []string{"nearest", "far", "cells"} {
			wantRows(t, target, "TABLE "+view, run(t, source, "TABLE "+view).Lines()...)
		}
	}
	wantSameContents(t, &pair{sidecar: plain, postgres: source})
}

func TestDumpRestoresIntoPostgres(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	pgtest.Exec(t, p.sidecar, dumpFixture(t, "common")+"CREATE INDEX grid ON places USING artree (x, y)")
	out := psql(t, p.postgresDSN, pgClient(t, "pg_dump", p.sidecar, "--no-owner"), "--quiet")
	if strings.Count(out.stderr, "\n") != 1 || !strings.Contains(out.stderr, `access method "artree" does not exist`) {
		t.Errorf("the restore says: %s", out.stderr)
	}
	wantSameContents(t, p)
}

// With pgvector at hand, as under make clients, the database has vectors too.
func TestDumpOfPostgresRestoresIntoASidecar(t *testing.T) {
	t.Parallel()
	p, queries := newPair(t), []string{"SELECT count(*) FROM places"}
	pgtest.Exec(t, p.postgres, dumpFixture(t, "common"))
	if len(run(t, p.postgres, "SELECT FROM pg_available_extensions WHERE name = 'vector'").Rows) > 0 {
		pgtest.Exec(t, p.postgres, dumpFixture(t, "vectors"))
		queries = append(queries, "TABLE items", "TABLE nearest", "SELECT indexname FROM pg_indexes WHERE tablename = 'items'")
	}
	restore(t, p.sidecar, pgClient(t, "pg_dump", p.postgres, "--no-owner"))
	p.same(t, queries...)
	wantSameContents(t, p)
}

func TestCatalogsOfSchemaTools(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.exec(t, dumpFixture(t, "common"))
	p.same(t,
		`SELECT table_name::text, column_name::text, constraint_name::text FROM information_schema.constraint_column_usage
			WHERE table_schema = 'public' AND constraint_name NOT LIKE '%not_null'`,
		`SELECT objid::regclass::text, refobjid::regclass::text, refobjsubid, deptype FROM pg_depend d JOIN pg_class c ON c.oid = objid
			WHERE classid = c.tableoid AND refclassid = c.tableoid AND relkind = 'S'`,
		`SELECT DISTINCT ev_class::regclass::text FROM pg_depend JOIN pg_rewrite r ON r.oid = objid AND classid = r.tableoid WHERE refobjid = 'places'::regclass`,
		`SELECT indexrelid::regclass::text, opcname, opcdefault FROM pg_index JOIN pg_opclass o ON o.oid = indclass[0] WHERE indrelid = 'places'::regclass`,
		`SELECT attname FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
			WHERE attrelid = 'places'::regclass AND attcollation <> typcollation AND pg_collation_is_visible(attcollation)`,
		`SELECT n.tableoid, t.tableoid FROM pg_namespace n LEFT JOIN pg_tablespace t ON false WHERE nspname = 'public'`,
		`SELECT castcontext, castmethod FROM pg_cast WHERE (castsource, casttarget) IN ((23, 20), (20, 23), (1043, 25))`,
		`SELECT pg_is_in_recovery(), ('_a'::name)[0], ('a'::name)[1], ('a'::name)[64], (SELECT count(*) FROM pg_policies), * FROM pg_options_to_table('{a=b=c,d}')`)
}
