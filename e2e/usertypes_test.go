package e2e

import (
	"bytes"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/types"
)

func TestEnumsAndGeneratedColumnsOnTheWire(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.exec(t, `CREATE TYPE mood AS ENUM ('sad', 'ok'); CREATE TABLE t (id int, twice int GENERATED ALWAYS AS (2 * id) STORED, m mood, ms mood[])`)
	for _, conn := range []*pgx.Conn{p.postgres, p.sidecar} {
		loaded, err := conn.LoadTypes(t.Context(), []string{"mood", "_mood"})
		must(t, err)
		conn.TypeMap().RegisterTypes(loaded)
		insert := func(id int, m string) {
			_, err := conn.Exec(t.Context(), "INSERT INTO t (id, m, ms) VALUES ($1, $2, $3)", id, m, []string{m, "sad"})
			must(t, err)
		}
		insert(1, "ok")
		pgtest.Exec(t, conn, "ALTER TYPE mood ADD VALUE 'glum' BEFORE 'ok'")
		insert(2, "glum") // by the statement that pgx has prepared
		_, err = conn.CopyFrom(t.Context(), pgx.Identifier{"t"}, []string{"id", "m", "ms"}, pgx.CopyFromRows([][]any{{3, "sad", []string{"ok"}}}))
		must(t, err)
		_, err = conn.PgConn().CopyFrom(t.Context(), strings.NewReader("4\tglum\t{}\n"), "COPY t FROM STDIN")
		must(t, err)
	}
	var copies [2]bytes.Buffer
	for i, conn := range []*pgx.Conn{p.postgres, p.sidecar} {
		for _, sql := range []string{"COPY t TO STDOUT", "COPY (SELECT twice, m FROM t) TO STDOUT (FORMAT binary)"} {
			_, err := conn.PgConn().CopyTo(t.Context(), &copies[i], sql)
			must(t, err)
		}
	}
	if copies[0].String() != copies[1].String() {
		t.Errorf("COPY gave %q, want %q", &copies[1], &copies[0])
	}

	p.server.restart(t)
	pgtest.Exec(t, p.server.connect(t), `CREATE TYPE "It's" AS ENUM ('z', 'a''s'); CREATE TABLE only_here AS SELECT enum_range(NULL::"It's") AS labels;
		ALTER TYPE mood ADD VALUE 'new'`)
	attached := p.attach(t)
	wantText(t, attached.stdout+attached.stderr, "public.mood lacks the labels 'new'")
	wantRows(t, p.postgres, "SELECT unnest(labels) FROM mosaic.only_here ORDER BY 1 DESC", "a's", "z")
	for _, sql := range []string{
		"INSERT INTO @ (id, m) VALUES (5, 'ok') RETURNING *", "UPDATE @ SET id = 7, m = 'sad' WHERE m = 'glum' AND id = 2 RETURNING *",
		"SELECT * FROM @ WHERE m > 'sad' ORDER BY m, id", "SELECT m, sum(twice) FROM @ GROUP BY m ORDER BY m", "SELECT max(m) FROM @",
	} {
		wantRows(t, p.postgres, strings.ReplaceAll(sql, "@", "mosaic.t"), run(t, p.postgres, strings.ReplaceAll(sql, "@", "public.t")).Lines()...)
	}
}

// TestOpaqueTypes fills a table as a subscriber does, while the server is stopped.
func TestOpaqueTypes(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.server.stop(t)
	store, err := table.Open(p.server.dataDir, nil)
	must(t, err)
	tx := store.BeginFollowing()
	snapshot, err := tx.Snapshot()
	must(t, err)
	inet, err := tx.OpaqueType("pg_catalog", "inet", false)
	must(t, err)
	couple, err := tx.OpaqueType("public", "couple", true)
	must(t, err)
	oid, err := tx.NewOID()
	must(t, err)
	hosts := &catalog.Table{OID: oid, Schema: "public", Name: "hosts"}
	for i, kind := range []*types.Type{types.Int4, inet, inet.Array, couple} {
		hosts.Columns = append(hosts.Columns, catalog.Column{Name: []string{"id", "addr", "addrs", "c"}[i], Type: kind, Mod: types.NoMod})
	}
	must(t, tx.PutTable(t.Context(), hosts))
	w, err := snapshot.Writer(hosts)
	must(t, err)
	for _, texts := range [][]string{{"1", "10.0.0.1", "{::1,NULL}", `(1,"a b")`}, {"2", "9.0.0.0/8", "{}", "(,)"}, {"3"}} {
		values := make([]types.Value, len(hosts.Columns))
		for i, text := range texts {
			values[i], err = hosts.Columns[i].Type.Parse(text, nil)
			must(t, err)
		}
		_, err = w.Insert(t.Context(), values)
		must(t, err)
	}
	snapshot.Close()
	must(t, errors.Join(tx.Commit(t.Context()), store.Close()))
	p.server.serve(t, p.server.Address)
	p.sidecar = p.server.connect(t)
	pgtest.Exec(t, p.postgres, `CREATE TYPE couple AS (n int, s text); CREATE TABLE hosts (id int, addr inet, addrs inet[], c couple);
		INSERT INTO hosts VALUES (1, '10.0.0.1', '{::1,NULL}', (1, 'a b')), (2, '9.0.0.0/8', '{}', (NULL, NULL)), (3, NULL, NULL, NULL)`)
	p.attach(t)

	for _, sql := range []string{
		"SELECT * FROM @ ORDER BY id", "SELECT count(addr), count(addrs) FROM @", "SELECT id FROM @ WHERE addr IS NULL",
		"SELECT c IS NULL, c IS NOT NULL, c::text, addrs[1], cardinality(addrs) FROM @ ORDER BY id",
	} {
		want := run(t, p.postgres, strings.ReplaceAll(sql, "@", "public.hosts")).Lines()
		wantRows(t, p.sidecar, strings.ReplaceAll(sql, "@", "hosts"), want...)
		wantRows(t, p.postgres, strings.ReplaceAll(sql, "@", "mosaic.hosts"), want...)
	}
	wantRows(t, p.postgres, "SELECT host(addr), (c).n FROM (SELECT * FROM mosaic.hosts OFFSET 0) h WHERE addr << '10.0.0.0/8'", "10.0.0.1|1")
	wantCode(t, "a shipped operator", refusal(t, p.postgres, "SELECT id FROM mosaic.hosts WHERE addr << '10.0.0.0/8'"), "0A000")
	for _, sql := range []string{
		"SELECT addr = addr FROM hosts", "SELECT addr > '9.0.0.0' FROM hosts", "SELECT '10.0.0.1/32'::inet", "SELECT '1'::text::inet",
		"SELECT id FROM hosts ORDER BY addr", "SELECT DISTINCT addrs FROM hosts", "SELECT c FROM hosts GROUP BY c", "SELECT max(addr) FROM hosts",
		"SELECT count(DISTINCT addr) FROM hosts", "SELECT addr FROM hosts UNION SELECT addr FROM hosts", "SELECT addr::text FROM hosts",
		"SELECT addr || 'x' FROM hosts", "SELECT to_jsonb(h) FROM hosts h", "SELECT h = h FROM hosts h", "SELECT addrs @> addrs FROM hosts",
		"SELECT greatest(addr, addr) FROM hosts", "SELECT rank() OVER (PARTITION BY addr) FROM hosts", "SELECT 1 FROM hosts a JOIN hosts b USING (addr)",
		"SELECT 1 FROM hosts WHERE addr IN (SELECT addr FROM hosts)", "INSERT INTO hosts VALUES (4, 'nonsense')", "COPY hosts FROM STDIN",
		"CREATE UNIQUE INDEX ON hosts (addr)",
	} {
		wantCode(t, sql, refusal(t, p.sidecar, sql), "0A000")
	}
}

func TestConcurrentChangesOfTypesAndGrants(t *testing.T) {
	t.Parallel()
	server := startSidecar(t)
	slow, quick := server.connect(t), server.connect(t)
	for _, c := range []struct{ first, second, code string }{
		{`INSERT INTO s.t VALUES ('a')`, `ALTER TYPE s.e ADD VALUE 'b' BEFORE 'a'`, ""},
		{`ALTER TYPE s.e RENAME VALUE 'a' TO 'z'`, `INSERT INTO s.t VALUES ('a')`, ""},
		{`ALTER TYPE s.e ADD VALUE 'b'`, `ALTER TYPE s.e ADD VALUE 'c'`, "40001"},
		{`CREATE TYPE s.f AS ENUM ()`, `CREATE TYPE s.f AS ENUM ()`, "40001"},
		{`CREATE TYPE s.f AS ENUM ()`, `DROP SCHEMA s CASCADE`, "40001"},
		{`CREATE TABLE s.u (x s.unused)`, `DROP TYPE s.unused`, "40001"},
		{`DROP TYPE s.unused`, `CREATE VIEW s.v AS SELECT NULL::s.unused IS NULL`, "40001"},
		{`CREATE TABLE s.u (x s.e DEFAULT 'a')`, `ALTER TYPE s.e RENAME VALUE 'a' TO 'z'`, "40001"},
		{`COMMENT ON SCHEMA s IS 'x'`, `GRANT USAGE ON SCHEMA s TO PUBLIC`, "40001"},
	} {
		pgtest.Exec(t, quick, `DROP SCHEMA IF EXISTS s CASCADE; CREATE SCHEMA s; CREATE TYPE s.e AS ENUM ('a'); CREATE TYPE s.unused AS ENUM (); CREATE TABLE s.t (x s.e UNIQUE)`)
		pgtest.Exec(t, slow, "BEGIN; "+c.first)
		pgtest.Exec(t, quick, c.second)
		if c.code != "" {
			wantCode(t, c.first+" against "+c.second, refusal(t, slow, "COMMIT"), c.code)
		} else {
			pgtest.Exec(t, slow, "COMMIT")
			wantRows(t, quick, "SELECT count(*) FROM s.t WHERE x = enum_last(x)", "1")
		}
	}
}

func TestSchemaObjectsAreBackedUpAndDescribed(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.exec(t, `CREATE TYPE mood AS ENUM ('sad', 'ok'); ALTER TYPE mood ADD VALUE 'glum' BEFORE 'ok'; CREATE SEQUENCE s AS int INCREMENT 5`,
		`CREATE TABLE t (n int DEFAULT nextval('s'), m mood DEFAULT 'glum', one int GENERATED ALWAYS AS (1) STORED); INSERT INTO t DEFAULT VALUES;
		CREATE VIEW v WITH (security_barrier) AS SELECT 1; GRANT USAGE ON s TO PUBLIC; COMMENT ON COLUMN t.m IS 'how'; COMMENT ON TYPE mood IS 'which'`)
	backup := filepath.Join(t.TempDir(), "backup")
	pgmosaic(t, "backup", backup, "--sidecar", p.server.DSN())
	restored := startSidecar(t)
	restored.stop(t)
	restored.dataDir = filepath.Join(restored.dataDir, "restored")
	pgmosaic(t, "restore", "--data", restored.dataDir, backup)
	restored.serve(t, "127.0.0.1:0")
	p.sidecar = restored.connect(t)

	p.same(t, "INSERT INTO t DEFAULT VALUES", "TABLE t", "SELECT reloptions FROM pg_class WHERE relname = 'v'",
		"SELECT has_sequence_privilege('public', 's', 'USAGE')")
	script := strings.Join([]string{`\d+ t`, `\ds`, `\dT+ mood`}, "\n")
	if got, want := strings.Split(describe(t, p.sidecar, script), "\n"), strings.Split(describe(t, p.postgres, script), "\n"); !slices.Equal(got, want) {
		t.Error(firstDifference(got, want))
	}
}
