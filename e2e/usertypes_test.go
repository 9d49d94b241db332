package e2e

import (
	"bytes"
	"errors"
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
	p.attach(t)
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
