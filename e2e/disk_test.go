package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/testutil/serveproc"
)

// underLimit returns the binary as it runs after the shell's "ulimit" with such arguments.
func underLimit(t *testing.T, limit string) serveproc.Binary {
	t.Helper()
	path := filepath.Join(t.TempDir(), "limited")
	must(t, os.WriteFile(path, fmt.Appendf(nil, "#!/bin/sh\nulimit %s && exec '%s' \"$@\"\n", limit, binary), 0o700))
	return serveproc.Binary(path)
}

// A limit of zero on the size of files fails every write, as the fullest disk would.
func TestServerStartsAndReadsOnAFullDisk(t *testing.T) {
	password := []string{"--password-file", secretFile(t, []byte("secret"))}
	s := startSidecar(t, password...)
	run(t, pgtest.Dial(t, s.dsnWith("pgmosaic", "secret", "")), "CREATE TABLE t AS SELECT 1 AS n")
	s.stop(t)

	full, err := underLimit(t, "-f 0").Serve(t.Context(), s.dataDir, s.Address, password...)
	must(t, err)
	s.Server = full
	conn := pgtest.Dial(t, s.dsnWith("pgmosaic", "secret", ""))
	for _, sql := range []string{
		"INSERT INTO t VALUES (2)", "BEGIN; DELETE FROM t; COMMIT", "CREATE INDEX ON t (n)", "CREATE ROLE r",
		"CREATE TABLE bulky AS SELECT repeat('x', 1000) FROM generate_series(1, 5000)",
	} {
		wantState(t, refusal(t, conn, sql), "53100")
	}
	wantRows(t, conn, "SELECT n, pgmosaic_check() FROM t", "1|ok")

	s.stop(t)
	wantText(t, s.Log(), `msg="statement failed"`, "sqlstate=53100")
	s.serve(t, s.Address, "--password-file", secretFile(t, []byte("changed")))
	wantRows(t, pgtest.Dial(t, s.dsnWith("pgmosaic", "changed", "")), "INSERT INTO t VALUES (2) RETURNING n", "2")
}

func TestIdleReadCommittedTransactionKeepsNoSpace(t *testing.T) {
	t.Parallel()
	s := startWithPoints(t)
	idle, writer := s.connect(t), s.connect(t)
	pgtest.Exec(t, idle, "BEGIN; UPDATE points SET name = 'mine' WHERE id = 1")
	churn := func() int64 {
		for range 20 {
			run(t, writer, "UPDATE points SET x = x WHERE id % 50 = 0")
		}
		info, err := os.Stat(s.storePath())
		must(t, err)
		return info.Size()
	}
	if settled, later := churn(), churn(); later > settled+2<<20 {
		t.Errorf("the file has grown from %d to %d bytes", settled, later)
	}
	wantRows(t, idle, "COMMIT; SELECT name FROM points WHERE id = 1", "mine")
}

func TestOldestSnapshotIsEndedPastTheLimit(t *testing.T) {
	t.Parallel()
	s := startSidecar(t, "--max-pinned-space", "4MB")
	old, idle, writer := s.connect(t), s.connect(t), s.connect(t)
	const fill = "INSERT INTO t SELECT repeat(md5(n::text), 30) FROM generate_series(1, 10000) n"
	run(t, writer, "CREATE TABLE t (filler text)")
	run(t, writer, fill)
	run(t, writer, "SELECT pgmosaic_check()") // makes a checkpoint
	pgtest.Exec(t, old, "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM t")
	pgtest.Exec(t, idle, "BEGIN; SELECT 1")
	run(t, writer, "TRUNCATE t")
	run(t, writer, fill)

	_, err := old.WaitForNotification(t.Context())
	wantState(t, err, "72000")
	wantRows(t, idle, "SELECT count(*) FROM t", "10000")
}
