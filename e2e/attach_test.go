package e2e

import (
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

func TestAttachAndRefresh(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	pgtest.Exec(t, p.sidecar, `
		CREATE TABLE places (id bigint PRIMARY KEY, x float8, name text);
		INSERT INTO places VALUES (1, 0.5, 'a'), (2, 1.5, 'b');
		CREATE TABLE "it's ""odd""" (c cube)`)

	script := p.attach(t, "--dry-run").stdout
	wantText(t, script, "CREATE EXTENSION postgres_fdw", "CREATE SERVER", "IMPORT FOREIGN SCHEMA", `ANALYZE "mosaic"."places"`)
	wantRows(t, p.postgres, "SELECT count(*) FROM pg_foreign_server", "0")

	wantText(t, p.attach(t).stdout, `attached "mosaic"."places"`, `attached "mosaic"."it's ""odd"""`)
	wantRows(t, p.postgres, "SELECT * FROM mosaic.places ORDER BY id", "1|0.5|a", "2|1.5|b")
	wantRows(t, p.postgres, "SELECT reltuples FROM pg_class WHERE oid = 'mosaic.places'::regclass", "2")

	pgtest.Exec(t, p.postgres, "CREATE VIEW named AS SELECT name FROM mosaic.places")
	pgtest.Exec(t, p.sidecar, `ALTER TABLE places ADD COLUMN y float8; CREATE TABLE later (n int); DROP TABLE "it's ""odd"""`)
	if out := p.attach(t); out.stdout != "attached \"mosaic\".\"later\"\nattached \"mosaic\".\"places\"\n" || out.stderr != "" {
		t.Errorf("refreshing printed %+v", out)
	}
	pgtest.Exec(t, p.postgres, "INSERT INTO mosaic.places VALUES (3, 2.5, 'c', 7)")
	wantRows(t, p.postgres, "SELECT name FROM named ORDER BY 1", "a", "b", "c")
	wantRows(t, p.sidecar, "SELECT y FROM places WHERE id = 3", "7")
}

func TestDryRunPrintsAScriptThatAttaches(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	pgtest.Exec(t, p.sidecar, "CREATE SCHEMA geo; CREATE TABLE geo.t (n int); INSERT INTO geo.t VALUES (42)")
	script := p.attach(t, "--dry-run", "--schema", "far", "--sidecar-schema", "geo").stdout
	if out := psql(t, p.postgresDSN, script, "--set", "ON_ERROR_STOP=on"); out.status != 0 {
		t.Fatalf("%+v", out)
	}
	wantRows(t, p.postgres, "SELECT n FROM far.t", "42")
}
