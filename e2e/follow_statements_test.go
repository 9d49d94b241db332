package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/testutil/serveproc"
)

const ownSlots = "SELECT slot_name FROM pg_replication_slots WHERE database = current_database()"

func TestSubscriptionLifeCycle(t *testing.T) {
	f := newFollowed(t, "--metrics-listen", "127.0.0.1:0")
	f.source(t, "CREATE TABLE a (id int PRIMARY KEY, n int); CREATE TABLE b (LIKE a INCLUDING ALL); INSERT INTO a VALUES (1); INSERT INTO b VALUES (1), (2)")
	f.subscribe(t, "TABLE a")
	wantRows(t, f.sidecar, "SELECT subname, subenabled, subslotname, subpublications FROM pg_subscription", f.name+"|t|"+f.name+"|{pub}")
	wantRows(t, f.sidecar, "SELECT state, copied_rows, last_error IS NULL, latest_end_lsn IS NULL FROM pg_stat_subscription", "following|1|t|f")
	label := `{state="following",subscription="` + f.name + `"} 1` + "\n"
	wantText(t, f.server.monitored(t, "/metrics"), "pgmosaic_subscription_state"+label, "pgmosaic_subscription_lag_seconds{", "pgmosaic_subscription_lag_bytes{")
	wantText(t, psql(t, f.server.DSN(), `\dRs+`).stdout, f.name, "{pub}")

	wantRefused(t, f.sidecar, "55000", "INSERT INTO a VALUES (9)", "UPDATE a SET n = 1", "DELETE FROM a", "TRUNCATE a", "SELECT * FROM a FOR UPDATE",
		"ALTER TABLE a ADD c int", "ALTER TABLE a DROP n", "ALTER TABLE a RENAME n TO m", "ALTER TABLE a DROP CONSTRAINT a_pkey", "CREATE UNIQUE INDEX ON a (n)")
	wantRefused(t, f.sidecar, "2BP01", "DROP TABLE a", "DROP SCHEMA public CASCADE")
	run(t, f.sidecar, "CREATE INDEX a_n ON a (n); REINDEX TABLE a; ALTER TABLE a RENAME TO mine")

	f.alter(t, "DISABLE")
	f.source(t, "INSERT INTO a VALUES (2)", "ALTER PUBLICATION pub ADD TABLE b", "UPDATE b SET n = 1")
	wantRows(t, f.sidecar, "SELECT state, (SELECT count(*) FROM mine) FROM pg_stat_subscription", "disabled|1")
	f.alter(t, "REFRESH PUBLICATION")
	run(t, f.sidecar, "CREATE INDEX ON b USING artree (id, n)")
	wantRefused(t, f.sidecar, "55000", "SELECT count(*) FROM b", "SELECT * FROM mine JOIN b USING (id) WHERE b.n < 5", "COPY b TO STDOUT", "CREATE TABLE c AS TABLE b")
	wantRows(t, f.sidecar, "SELECT srrelid::regclass, srsubstate FROM pg_subscription_rel ORDER BY 1", "mine|r", "b|d")
	run(t, f.sidecar, "ALTER TABLE mine RENAME TO a")
	f.alter(t, "ENABLE")
	f.sameTables(t, "a", "b")

	f.source(t, "CREATE PUBLICATION only_b FOR TABLE b")
	f.catchUp(t)
	f.alter(t, "ADD PUBLICATION only_b")
	f.alter(t, "DROP PUBLICATION pub")
	f.source(t, "DELETE FROM a; DELETE FROM b WHERE id = 1")
	f.sameTables(t, "b")
	f.wantCopies(t, "b", 1)
	wantRows(t, f.sidecar, "DELETE FROM a RETURNING id", "1", "2")
	f.alter(t, "SET PUBLICATION pub")
	f.source(t, "INSERT INTO a VALUES (3)")
	f.sameTables(t, "a", "b")

	f.alter(t, "CONNECTION '"+strings.Replace(f.postgresDSN, f.cluster.Password, "wrong", 1)+"'")
	eventuallyRows(t, f.sidecar, "SELECT state, last_error LIKE '%password authentication failed%' FROM pg_stat_subscription", "connecting|t")
	wantRefused(t, f.sidecar, "08006", "DROP SUBSCRIPTION "+f.name)
	wantRefused(t, f.sidecar, "55000", "ALTER SUBSCRIPTION "+f.name+" SET (slot_name = NONE)")
	f.alter(t, "DISABLE")
	f.alter(t, "SET (slot_name = NONE)")
	wantRefused(t, f.sidecar, "55000", "ALTER SUBSCRIPTION "+f.name+" ENABLE")
	run(t, f.sidecar, "DROP SUBSCRIPTION "+f.name)
	eventuallyRows(t, f.postgres, ownSlots+" AND NOT active", f.name)

	run(t, f.sidecar, "TRUNCATE a, b")
	wantRefused(t, f.sidecar, "42710", f.createStatement())
	run(t, f.sidecar, f.createStatement()+" WITH (create_slot = false, copy_data)")
	f.sameTables(t, "a", "b")
	run(t, f.sidecar, "DROP SUBSCRIPTION "+f.name)
	eventuallyRows(t, f.postgres, ownSlots)
	f.server.restart(t)
	f.sidecar = f.server.connect(t)
	wantRows(t, f.sidecar, "INSERT INTO a VALUES (4) RETURNING (SELECT count(*) FROM pg_subscription), (SELECT count(*) FROM a)", "0|1")
}

func TestSubscriptionErrors(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE TABLE t (id int PRIMARY KEY); CREATE PUBLICATION pub FOR TABLE t")
	create := f.createStatement()
	for code, statements := range map[string][]string{
		"42601": {create + " WITH (nonsense)", create + " WITH (enabled = 3)", create + " WITH (enabled, enabled)", create + " WITH (slot_name = NONE)"},
		"42602": {create + " WITH (slot_name = 'a b')"},
		"42710": {create + ", pub"},
		"42704": {create + ", absent", create + " WITH (create_slot = false)", "DROP SUBSCRIPTION absent", "ALTER SUBSCRIPTION absent ENABLE", "SELECT pgmosaic_wait_for_lsn('absent', '0/1')"},
		"22023": {create + " WITH (max_lag = 'soon')", create + " WITH (max_lag = '-1s')"},
		"22P02": {"SELECT pgmosaic_wait_for_lsn('absent', '0/1x')"},
		"0A000": {create + " WITH (copy_data = false)", create + " WITH (binary)", create + " WITH (streaming = parallel)"},
		"25001": {"SELECT 1; " + create},
	} {
		wantRefused(t, f.sidecar, code, statements...)
	}
	run(t, f.sidecar, "DROP SUBSCRIPTION IF EXISTS absent")

	// The cluster of the other tests has no logical WAL, so the slot is refused.
	plain := pgtest.Database(t)
	pgtest.Exec(t, pgtest.Dial(t, plain), "CREATE TABLE t (id int PRIMARY KEY); CREATE PUBLICATION pub FOR TABLE t")
	wantText(t, refusal(t, f.sidecar, strings.Replace(create, f.postgresDSN, plain, 1)).Message, "wal_level")
	f.server.restart(t)
	f.sidecar = f.server.connect(t)
	wantRows(t, f.sidecar, "SELECT count(*), to_regclass('t') IS NULL FROM pg_subscription", "0|t")
	wantRows(t, f.postgres, ownSlots)

	run(t, f.sidecar, create)
	wantRefused(t, f.sidecar, "42710", create)
	wantRefused(t, f.sidecar, "55006", strings.Replace(create, "SUBSCRIPTION ", "SUBSCRIPTION second_", 1))
	wantRefused(t, f.sidecar, "0A000", "ALTER SUBSCRIPTION "+f.name+" SKIP (lsn = '0/1')")
	wantRefused(t, f.sidecar, "42P17", "ALTER SUBSCRIPTION "+f.name+" DROP PUBLICATION pub")
	run(t, f.sidecar, "SET statement_timeout = 20")
	wantRefused(t, f.sidecar, "57014", "SELECT pgmosaic_wait_for_lsn('"+f.name+"', 'FFFF/0')")
}

func TestSubscriptionKeepsItsPassword(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE TABLE t (id int PRIMARY KEY); CREATE PUBLICATION pub FOR TABLE t")
	password := f.cluster.Password
	passfile := filepath.Join(t.TempDir(), "pgpass")
	must(t, os.WriteFile(passfile, []byte("*:*:*:*:"+password+"\n"), 0o600))

	f.server.stop(t)
	serve := binary.Command(t.Context(), "serve", "--data", f.server.dataDir, "--listen", f.server.Address, "--log-min-duration-statement", "0")
	serve.Cancel = nil
	serve.Env = append(serve.Env, "PGPASSWORD="+password, "PGPASSFILE="+passfile, "PGSERVICE=absent", "PGSSLMODE=verify-full",
		"PGSSLROOTCERT="+passfile, "PGOPTIONS=-c absent=1", "PGTARGETSESSIONATTRS=standby")
	var err error
	f.server.Server, err = serveproc.Start(t.Context(), serve)
	must(t, err)
	f.sidecar = f.server.connect(t)

	address := fmt.Sprintf("host=127.0.0.1 port=%d dbname=%s user=postgres", f.cluster.Port, f.name)
	create := func(connection string) string {
		return "CREATE SUBSCRIPTION " + f.name + " CONNECTION $$" + connection + "$$ PUBLICATION pub"
	}
	var shown strings.Builder
	for connection, code := range map[string]string{
		address: "08006", address + " passfile=" + passfile: "0A000", address + " sslkey=" + passfile: "0A000", address + " service=s": "0A000",
		f.postgresDSN + "&sslrootcert=" + passfile: "0A000", address + " password=a " + password + "=b": "0A000",
		address + " password='" + password: "42601", address + " password=a " + password: "42601", f.postgresDSN + "%": "42601",
		address + " sslmode=" + password: "22023",
	} {
		refused := refusal(t, f.sidecar, create(connection))
		if fmt.Fprintf(&shown, "%#v\n", refused); refused.Code != code {
			t.Errorf("%s: got %v, want %s", connection, refused, code)
		}
	}
	run(t, f.sidecar, create(address+" password = '"+password+"'"))
	fmt.Fprint(&shown, run(t, f.server.connect(t), "SELECT query FROM pg_stat_activity").Lines())
	f.sameTables(t, "t")
	wantRows(t, f.sidecar, "SELECT subconninfo FROM pg_subscription", fmt.Sprintf("dbname=%s host=127.0.0.1 port=%d user=postgres", f.name, f.cluster.Port))

	run(t, f.sidecar, "CREATE ROLE writer LOGIN")
	run(t, f.sidecar, "GRANT pg_write_all_data TO writer")
	writer := pgtest.Dial(t, strings.Replace(f.server.DSN(), "pgmosaic@", "writer@", 1))
	wantRefused(t, writer, "42501", create(address), "ALTER SUBSCRIPTION "+f.name+" DISABLE", "DROP SUBSCRIPTION "+f.name)
	wantRows(t, writer, "SELECT subname, subconninfo IS NULL, pgmosaic_wait_for_lsn(subname, '0/1') <> '' FROM pg_subscription", f.name+"|t|t")
	f.server.stop(t)
	if shown.WriteString(f.server.Log()); strings.Contains(shown.String(), password) {
		t.Errorf("the password is in:\n%s", shown.String())
	}
}

func TestSubscriptionSurvivesBackupAndCompact(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE TABLE t (id serial PRIMARY KEY); INSERT INTO t DEFAULT VALUES")
	f.subscribe(t, "TABLE t")
	f.alter(t, "DISABLE")
	backup := filepath.Join(t.TempDir(), "backup")
	pgmosaic(t, "backup", backup, "--sidecar", f.server.DSN())
	restore := func() {
		f.server.stop(t)
		must(t, os.RemoveAll(f.server.dataDir))
		pgmosaic(t, "restore", backup, "--data", f.server.dataDir)
		pgmosaic(t, "compact", "--data", f.server.dataDir)
		f.server.serve(t, f.server.Address)
		f.sidecar = f.server.connect(t)
		f.alter(t, "ENABLE")
	}
	f.source(t, "INSERT INTO t DEFAULT VALUES")
	written := f.position(t)
	restore()
	f.sameTables(t, "t")
	f.wantCopies(t, "t", 0)

	// The slot has let go of the second row, which the backup lacks.
	eventuallyRows(t, f.postgres, ownSlots+" AND confirmed_flush_lsn >= '"+written+"'", f.name)
	restore()
	f.wantStopped(t, "past the")
	f.alter(t, "REFRESH PUBLICATION")
	f.sameTables(t, "t")

	f.alter(t, "DISABLE")
	eventuallyRows(t, f.postgres, ownSlots+" AND NOT active", f.name)
	f.source(t, "SELECT pg_drop_replication_slot('"+f.name+"')", "INSERT INTO t DEFAULT VALUES")
	f.alter(t, "ENABLE")
	f.source(t, "INSERT INTO t DEFAULT VALUES")
	f.sameTables(t, "t")
}

func TestIdleSubscriptionLetsGoOfWAL(t *testing.T) {
	f := newFollowed(t)
	f.source(t, "CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE unpublished (n int)")
	f.subscribe(t, "TABLE t")
	f.source(t, "INSERT INTO unpublished SELECT generate_series(1, 1000)")
	eventuallyRows(t, f.postgres, ownSlots+" AND confirmed_flush_lsn >= '"+f.position(t)+"'", f.name)
}

func TestRemoteApplyReadsItsWrites(t *testing.T) {
	f := newFollowedAlone(t)
	f.source(t, "CREATE TABLE t (id serial PRIMARY KEY); CREATE TABLE unpublished (n int)")
	f.subscribe(t, "TABLE t")
	f.source(t, "ALTER SYSTEM SET synchronous_standby_names = '"+f.name+"'", "CHECKPOINT", "SELECT pg_reload_conf()")
	eventuallyRows(t, f.postgres, "SELECT sync_state FROM pg_stat_replication", "sync")
	f.source(t, "CHECKPOINT") // by whose end the checkpointer has told the sessions to wait
	f.source(t, "INSERT INTO unpublished VALUES (0)", "SET synchronous_commit = remote_apply")
	for i := range 100 {
		f.source(t, "INSERT INTO t DEFAULT VALUES")
		wantRows(t, f.sidecar, "SELECT count(*) FROM t", fmt.Sprint(i+1))
		f.source(t, "INSERT INTO unpublished VALUES (1)")
	}

	// A new copy waits for these transactions, and they wait for the subscription.
	f.source(t, "ALTER TABLE t ADD drawn float8 DEFAULT random(); INSERT INTO t DEFAULT VALUES")
	for range 5 {
		f.source(t, "INSERT INTO t DEFAULT VALUES")
	}
	f.sameTables(t, "t")
}
