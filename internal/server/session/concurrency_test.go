package session

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

func TestConcurrentIncrementsAllSucceed(t *testing.T) {
	t.Parallel()
	const clients, rounds = 8, 20
	server := startServer(t, serverOptions{})
	c := connect(t, server.dsn())
	c.exchange(simple("CREATE TABLE counter (id int PRIMARY KEY, n int); INSERT INTO counter VALUES (0, 0)"))

	var returned sync.Map
	var group sync.WaitGroup
	for i := range clients {
		writer := connect(t, server.dsn())
		send := func(sql string) []string { return writer.exchange(pipeline(sql)...) }
		if i%2 == 0 {
			send = func(sql string) []string { return writer.exchange(simple(sql)) }
		}
		group.Go(func() {
			for round := range rounds {
				answers := send("UPDATE counter SET n = n + 1 WHERE id = 0 RETURNING n")
				returned.Store(answers[len(answers)-3], true)
				answers = append(answers, send(fmt.Sprintf("INSERT INTO counter VALUES (%d, 1) ON CONFLICT (id) DO UPDATE SET n = counter.n + 1", 1+round))...)
				answers = append(answers, send("SELECT 1 FROM counter WHERE id = 0 FOR UPDATE")...)
				answers = append(answers, send(fmt.Sprintf("CREATE TABLE IF NOT EXISTS t%d (n int)", round/10))...)
				if strings.Contains(strings.Join(answers, "\n"), "ERROR") {
					t.Errorf("%q", answers)
				}
			}
		})
	}
	group.Wait()

	c.want("SELECT n FROM counter WHERE id = 0; SELECT min(n), max(n) FROM counter WHERE id > 0",
		fmt.Sprint("row ", clients*rounds), "SELECT 1", fmt.Sprintf("row %d|%[1]d", clients), "SELECT 1", "ready I")
	for n := 1; n <= clients*rounds; n++ {
		if _, ok := returned.Load(fmt.Sprint("row ", n)); !ok {
			t.Errorf("no client was told of the value %d", n)
		}
	}
}

func TestIsolationAsOnPostgres(t *testing.T) {
	t.Parallel()
	ours, theirs := startServer(t, serverOptions{}).dsn(), pgtest.Database(t)
	a, b := twins{connect(t, ours), connect(t, theirs)}, twins{connect(t, ours), connect(t, theirs)}
	a.same(simple("CREATE TABLE t (n int)"))
	for _, level := range []string{"READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"} {
		a.same(simple("BEGIN ISOLATION LEVEL " + level + "; SET application_name = 'no snapshot yet'"))
		b.same(simple("INSERT INTO t VALUES (1)"))
		a.same(simple("DECLARE c CURSOR FOR SELECT count(*) FROM t; INSERT INTO t VALUES (10)"))
		b.same(simple("INSERT INTO t VALUES (100); SELECT sum(n) FROM t"))
		a.same(simple("SELECT sum(n) FROM t; FETCH c; ROLLBACK"))
	}
}

func TestConflictInBlockFailsTheCommit(t *testing.T) {
	t.Parallel()
	dsn := startServer(t, serverOptions{}).dsn()
	a, b := connect(t, dsn), connect(t, dsn)
	a.exchange(simple("CREATE TABLE t (n int); INSERT INTO t VALUES (0); SET default_transaction_isolation = serializable"))
	a.exchange(simple("BEGIN; SET extra_float_digits = 0; UPDATE t SET n = n + 1; DECLARE c CURSOR WITH HOLD FOR SELECT 1"))
	b.want("INSERT INTO t VALUES (10)", "INSERT 0 1", "ready I")
	a.want("COMMIT", "ERROR 40001", "ready I")
	a.want("SELECT sum(n), current_setting('extra_float_digits') FROM t; FETCH c", "row 10|1", "SELECT 1", "ERROR 34000", "ready I")

	// Its answer has gone out, so this statement cannot be run again either.
	a.send(parseAs("", "UPDATE t SET n = 1"), bindAs("", ""), executeUnnamed, flush)
	a.until("UPDATE 2")
	b.want("INSERT INTO t VALUES (10)", "INSERT 0 1", "ready I")
	wantAnswers(t, a.exchange(syncUp), "ERROR 40001", "ready I")
}

func TestLoneStatementIsRetriedAfterAConflict(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{})
	a, b := connect(t, server.dsn()), connect(t, server.dsn())
	a.exchange(simple("CREATE TABLE t (n int); INSERT INTO t VALUES (0); SET default_transaction_isolation = 'repeatable read'"))
	b.exchange(simple("BEGIN; UPDATE t SET n = n + 10"))
	a.send(simple("UPDATE t SET n = n + 1"))
	server.awaitWaiter(t)
	b.want("COMMIT", "COMMIT", "ready I")
	wantAnswers(t, a.until("ready"), "UPDATE 1", "ready I")
	if a.want("TABLE t", "row 11", "SELECT 1", "ready I"); server.retries.Load() != 1 {
		t.Errorf("there were %d retries", server.retries.Load())
	}
}

func (s *testServer) awaitWaiter(t *testing.T) {
	t.Helper()
	eventually(t, "a session waits", func() bool { return len(s.Store.Locks().Waits()) > 0 })
}

func TestSnapshotOlderThanAForeignKeyCannotBreakIt(t *testing.T) {
	t.Parallel()
	dsn := startServer(t, serverOptions{}).dsn()
	a, b := connect(t, dsn), connect(t, dsn)
	for _, write := range []string{"DELETE FROM parent", "TRUNCATE parent", "DROP TABLE parent", "INSERT INTO child VALUES (2)"} {
		b.exchange(simple("DROP TABLE IF EXISTS child, parent; CREATE TABLE parent (n int PRIMARY KEY); INSERT INTO parent VALUES (1); CREATE TABLE child AS TABLE parent"))
		a.exchange(simple("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT"))
		b.want("ALTER TABLE child ADD FOREIGN KEY (n) REFERENCES parent", "ALTER TABLE", "ready I")
		a.exchange(simple(write))
		a.want("COMMIT", "ERROR 40001", "ready I")
	}
}

func TestConcurrentWritersLeaveNoOrphans(t *testing.T) {
	t.Parallel()
	dsn := startServer(t, serverOptions{}).dsn()
	connect(t, dsn).exchange(simple(`CREATE TABLE parent (n int PRIMARY KEY, v int);
		CREATE TABLE kept (n int REFERENCES parent INITIALLY DEFERRED); CREATE TABLE carried (n int REFERENCES parent ON UPDATE CASCADE ON DELETE CASCADE)`))
	statements := []string{
		"INSERT INTO parent VALUES (%[1]d), (%[2]d + 2) ON CONFLICT DO NOTHING", "DELETE FROM parent WHERE n = %[1]d", "UPDATE parent SET n = %[2]d WHERE n = %[1]d",
		"UPDATE parent SET v = %[2]d WHERE n = %[1]d", "INSERT INTO kept VALUES (%[1]d)", "DELETE FROM kept WHERE n <> %[1]d", "INSERT INTO carried VALUES (%[1]d)",
		"UPDATE carried SET n = %[2]d WHERE n = %[1]d",
	}
	const orphans = "SELECT count(*) FROM (TABLE kept UNION TABLE carried EXCEPT SELECT n FROM parent) o"
	var running sync.WaitGroup
	for i := range uint64(6) {
		c, random := connect(t, dsn), rand.New(rand.NewPCG(i, 0))
		running.Go(func() {
			c.exchange(simple("SET deadlock_timeout = 5"))
			for range 100 {
				c.exchange(simple("BEGIN ISOLATION LEVEL " + isolationLevels[i%2]))
				for range 2 {
					c.exchange(simple(fmt.Sprintf(statements[random.IntN(len(statements))], random.IntN(4), random.IntN(4))))
				}
				c.exchange(simple("COMMIT"))
				c.want(orphans, "row 0", "SELECT 1", "ready I")
			}
		})
	}
	running.Wait()
}
