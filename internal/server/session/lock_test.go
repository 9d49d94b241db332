package session

import (
	"slices"
	"testing"

	"github.com/jackc/pgproto3/v2"

	"pgmosaic/internal/testutil/pgtest"
)

func TestTableLocksAsOnPostgres(t *testing.T) {
	t.Parallel()
	ours, theirs := startServer(t, serverOptions{}).dsn(), pgtest.Database(t)
	a, b := twins{connect(t, ours), connect(t, theirs)}, twins{connect(t, ours), connect(t, theirs)}
	a.same(simple("SET client_min_messages = error; CREATE TABLE t (n int PRIMARY KEY); CREATE TABLE u (n int); CREATE VIEW v AS TABLE u"))
	modes := []string{
		"ACCESS SHARE", "ROW SHARE", "ROW EXCLUSIVE", "SHARE UPDATE EXCLUSIVE", "SHARE", "SHARE ROW EXCLUSIVE", "EXCLUSIVE", "ACCESS EXCLUSIVE",
	}
	statements := []string{
		"TABLE t", "TABLE v", "SELECT FROM t, u FOR SHARE OF t", "DELETE FROM t", "WITH gone AS (DELETE FROM t) TABLE u",
		"DECLARE c CURSOR FOR TABLE t", "COPY t TO STDOUT", "CREATE TABLE w AS TABLE t", "ANALYZE t", "CREATE INDEX ON u (n)", "REINDEX TABLE t",
		"ALTER TABLE t ADD m int", "LOCK v IN SHARE MODE", "LOCK t_pkey", "LOCK missing", "LOCK missing.t",
	}
	for _, mode := range modes {
		statements = append(statements, "LOCK t IN "+mode+" MODE")
	}
	for _, statement := range statements {
		a.same(simple("BEGIN; " + statement))
		b.same(simple(`SELECT relname, mode FROM pg_locks JOIN pg_class c ON c.oid = relation JOIN pg_database d ON d.oid = database
			WHERE datname = current_database() AND relname IN ('t', 'u', 'v') AND granted ORDER BY 1`))
		for _, mode := range modes {
			b.same(simple("LOCK t, public.u IN " + mode + " MODE NOWAIT; SELECT"))
		}
		a.same(simple("ROLLBACK"))
	}
	a.same(simple("LOCK t"))
}

// This differs from PostgreSQL on purpose.
func TestQueriesAndDDLDoNotWaitForEachOther(t *testing.T) {
	t.Parallel()
	dsn := startServer(t, serverOptions{}).dsn()
	a, b := connect(t, dsn), connect(t, dsn)
	a.exchange(simple("CREATE TABLE t AS SELECT 1 AS n"))
	a.want("BEGIN; TABLE t", "BEGIN", "row 1", "SELECT 1", "ready T")
	b.want("BEGIN; TRUNCATE t; INSERT INTO t VALUES (2)", "BEGIN", "TRUNCATE TABLE", "INSERT 0 1", "ready T")
	a.want("COMMIT; TABLE t", "COMMIT", "row 1", "SELECT 1", "ready I")
	b.want("COMMIT", "COMMIT", "ready I")
	a.want("TABLE t", "row 2", "SELECT 1", "ready I")
}

func TestPreparedQueryWaitsForALock(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{})
	a, b := connect(t, server.dsn()), connect(t, server.dsn())
	a.exchange(simple("CREATE TABLE t AS SELECT 1 AS n"))
	a.exchange(simple("BEGIN; LOCK t; UPDATE t SET n = 2"))
	b.send(pipeline("TABLE t")...)
	server.awaitWaiter(t)
	a.exchange(simple("COMMIT"))
	if answers := b.until("ready"); !slices.Contains(answers, "row 2") {
		t.Errorf("got %q", answers)
	}
}

func TestAdvisoryLocksEndWithTheirSession(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{})
	a, b := connect(t, server.dsn()), connect(t, server.dsn())
	a.exchange(simple("SELECT pg_advisory_lock(1)"))
	a.exchange(simple("DISCARD ALL"))
	b.want("SELECT pg_try_advisory_lock(1)", "row t", "SELECT 1", "ready I")
	a.send(simple("SELECT pg_advisory_xact_lock(1) IS NULL"))
	server.awaitWaiter(t)
	b.send(&pgproto3.Terminate{})
	wantAnswers(t, a.until("ready")[1:], "row f", "SELECT 1", "ready I")
}

func TestDeadlockWithASessionsLockIsNotRetried(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{})
	a, b := connect(t, server.dsn()), connect(t, server.dsn())
	a.exchange(simple("CREATE TABLE t AS SELECT 1 AS n; SET deadlock_timeout = '1ms'; SELECT pg_advisory_lock(1)"))
	b.send(simple("BEGIN; SET deadlock_timeout = '1h'; DELETE FROM t; SELECT pg_advisory_lock(1)"))
	server.awaitWaiter(t)
	a.want("DELETE FROM t", "ERROR 40P01", "ready I")
}

func TestAdvisoryLocksStayWithinTheBudget(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{})
	server.Store.Memory().SetLimit(1 << 20)
	c := connect(t, server.dsn())
	c.want("SELECT count(pg_advisory_xact_lock(i)) FROM generate_series(1, 10000) i", "ERROR 53200", "ready I")
	c.want("SELECT count(pg_advisory_xact_lock(i)) FROM generate_series(1, 1000) i", "row 1000", "SELECT 1", "ready I")
	check(t, server.Store.DB().Checkpoint()) // which frees the pages that start-up has written
	if reserved := server.Store.Memory().Stats().Reserved; reserved != 0 {
		t.Errorf("%d bytes are still reserved", reserved)
	}
}
