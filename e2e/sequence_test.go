package e2e

import (
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"pgmosaic/internal/testutil/pgtest"
)

func number(t *testing.T, conn *pgx.Conn, sql string) (n int64) {
	t.Helper()
	must(t, conn.QueryRow(t.Context(), sql).Scan(&n))
	return n
}

func TestSequencesAndTemporaryTablesAfterACrash(t *testing.T) {
	t.Parallel()
	server := startSidecar(t)
	conn, other := server.connect(t), server.connect(t)
	pgtest.Exec(t, conn, `CREATE SEQUENCE drawn; CREATE SEQUENCE moved; CREATE SEQUENCE wider; CREATE TABLE t (id serial, n int);
		CREATE TEMP TABLE scratch (id serial); INSERT INTO scratch DEFAULT VALUES`)
	wantState(t, refusal(t, other, "TABLE "+run(t, conn, "SELECT (current_schemas(true))[2]").Lines()[0]+".scratch"), "0A000")
	for _, sql := range []string{
		"SELECT nextval('drawn') FROM generate_series(1, 100)", "SELECT nextval('drawn')", "SELECT nextval('moved')", "SELECT setval('moved', 1000)",
		"SELECT nextval('wider')", "ALTER SEQUENCE wider INCREMENT 1000", "SELECT nextval('wider')",
	} {
		pgtest.Exec(t, conn, sql)
	}
	// A value is committed by another transaction than the one that drew it.
	pgtest.Exec(t, other, "BEGIN; SELECT nextval('t_id_seq') FROM generate_series(1, 70)")
	pgtest.Exec(t, conn, "INSERT INTO t VALUES (70)")
	_ = server.Stop(syscall.SIGKILL) // it fails by being killed
	server.serve(t, server.Address)

	conn = server.connect(t)
	wantRows(t, conn, "SELECT nextval('drawn') BETWEEN 102 AND 134, nextval('moved'), nextval('wider') > 1001, nextval('t_id_seq') > 70", "t|1001|t|t")
	wantRows(t, conn, "SELECT count(*) FROM pg_class WHERE relpersistence = 't'", "0")
	last := number(t, conn, "SELECT nextval('drawn')")
	pgtest.Exec(t, conn, "CREATE TEMP TABLE scratch ()")
	must(t, conn.Close(t.Context()))
	conn = server.connect(t)
	for deadline := time.Now().Add(followPatience); number(t, conn, "SELECT count(*) FROM pg_namespace WHERE nspname ~ '^pg_temp'") > 0; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("a temporary schema outlives its session")
		}
	}
	server.restart(t)
	if next := number(t, server.connect(t), "SELECT nextval('drawn')"); next != last+1 {
		t.Errorf("%d follows %d after a clean shutdown", next, last)
	}
}

func TestConcurrentDrawsAreDistinct(t *testing.T) {
	t.Parallel()
	server := startSidecar(t)
	pgtest.Exec(t, server.connect(t), "CREATE TABLE t (id serial PRIMARY KEY, n int)")
	var group errgroup.Group
	for range 4 {
		conn := server.connect(t)
		group.Go(func() (err error) {
			for i := 0; i < 25 && err == nil; i++ {
				_, err = conn.Exec(t.Context(), "INSERT INTO t (n) SELECT generate_series(1, 10)")
			}
			return err
		})
	}
	must(t, group.Wait())
	wantRows(t, server.connect(t), "SELECT count(*), min(id), max(id) FROM t", "1000|1|1000")
}

func TestCountersOfFormat1BecomeSequences(t *testing.T) {
	t.Parallel()
	server := startSidecar(t)
	server.replaceStore(t, readFixture(t, "format1"))
	server.restart(t)
	conn := server.connect(t)
	wantRows(t, conn, "SELECT schemaname, sequencename, data_type, last_value FROM pg_sequences ORDER BY 1",
		"other|every_type_id_seq|smallint|2", "public|keys_id_seq|integer|1500")
	wantRows(t, conn, "INSERT INTO keys (x) VALUES (0) RETURNING id", "1501")
	wantRows(t, conn, "SELECT setval(pg_get_serial_sequence('keys', 'id'), 9000); INSERT INTO keys (x) VALUES (0) RETURNING id", "9001")
}
