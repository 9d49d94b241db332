package session

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgproto3/v2"
	"golang.org/x/sys/unix"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// endless are statements that would run for hours.
var endless = []string{
	"SELECT pg_sleep(36000)",
	"SELECT count(*) FROM generate_series(1, 1000000) a, generate_series(1, 1000000) b WHERE a + b < 0",
	"COPY (SELECT 1 FROM generate_series(1, 1000000000000) i WHERE i < 0) TO STDOUT",
	"DECLARE c CURSOR FOR SELECT * FROM generate_series(1, 1000000000000); MOVE ALL c",
}

// awaitActive returns once the session of a process ID runs a statement.
func awaitActive(observer *client, pid uint32) {
	observer.tb.Helper()
	eventually(observer.tb, "the statement runs", func() bool {
		return slices.Contains(observer.exchange(simple(fmt.Sprint("SELECT state FROM pg_stat_activity WHERE pid = ", pid))), "row active")
	})
}

func (s *testServer) cancel(tb testing.TB, key pgproto3.BackendKeyData) {
	tb.Helper()
	c := dial(tb, s.address)
	c.send(&pgproto3.CancelRequest{ProcessID: key.ProcessID, SecretKey: key.SecretKey})
	wantAnswers(tb, c.until(closed), closed)
}

func wantEnding(tb testing.TB, got []string, want ...string) {
	tb.Helper()
	wantAnswers(tb, got[max(len(got)-len(want), 0):], want...)
}

func TestCancel(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{})
	c, observer := connect(t, server.dsn()), connect(t, server.dsn())
	for _, sql := range endless {
		c.send(simple(sql))
		awaitActive(observer, c.key.ProcessID)
		server.cancel(t, c.key)
		wantEnding(t, c.until("ready"), "ERROR 57014", "ready I")
	}

	server.cancel(t, c.key) // too late, and not held against the next statement
	c.send(simple("SELECT 1 FROM pg_sleep(0.1)"))
	server.cancel(t, pgproto3.BackendKeyData{ProcessID: c.key.ProcessID, SecretKey: c.key.SecretKey + 1})
	wantEnding(t, c.until("ready"), "SELECT 1", "ready I")
}

func TestStatementTimeout(t *testing.T) {
	t.Parallel()
	c := connect(t, startServer(t, serverOptions{}).dsn())
	c.exchange(simple("CREATE TABLE t (n bigint)"))
	const timeout = "SET LOCAL statement_timeout = 20"
	for _, sql := range append([]string{"INSERT INTO t SELECT generate_series(1, 1000000000000)"}, endless...) {
		wantEnding(t, c.exchange(simple(timeout+"; "+sql)), "ERROR 57014", "ready I")
	}
	wantEnding(t, c.exchange(pipeline("BEGIN", timeout, endless[0])...), "ERROR 57014", "ready E")
	c.want("ROLLBACK; SELECT count(*) FROM t", "ROLLBACK", "row 0", "SELECT 1", "ready I")
}

func TestVanishedClientStopsItsWork(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{})
	observer := connect(t, server.dsn())
	observer.exchange(simple("CREATE TABLE t (n int)"))
	for _, sql := range append([]string{"COPY t FROM STDIN"}, endless...) {
		c := connect(t, server.dsn())
		c.send(simple("INSERT INTO t VALUES (1); " + sql))
		awaitActive(observer, c.key.ProcessID)
		c.send(&pgproto3.Terminate{})
		c.socket.Close()
		eventually(t, "the session ends: "+sql, func() bool { return server.open.Load() == 1 })
	}
	observer.want("SELECT count(*) FROM t", "row 0", "SELECT 1", "ready I")
}

func TestIdleTimeouts(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{})
	const short = "SET idle_in_transaction_session_timeout = 30; "
	idle := connect(t, server.dsn())
	idle.exchange(simple(short + "CREATE TABLE t (n int)"))
	for sql, want := range map[string]string{
		short + "BEGIN; INSERT INTO t VALUES (1)":         "FATAL 25P03",
		short + "COPY t FROM STDIN":                       "FATAL 25P03",
		short + "DECLARE c CURSOR WITH HOLD FOR SELECT 1": "FATAL 25P03",
		"SET idle_session_timeout = 30":                   "FATAL 57P05",
	} {
		c := connect(t, server.dsn())
		c.send(simple(sql))
		wantEnding(t, c.until(closed), want, closed)
	}
	idle.want("SELECT count(*) FROM t", "row 0", "SELECT 1", "ready I")
}

func TestClientThatStopsReading(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{})
	other := connect(t, server.dsn())
	other.exchange(simple(createSample + "; CREATE TABLE other (n int)"))
	const flood = "INSERT INTO other VALUES (1); SELECT repeat('x', 10000) FROM t, generate_series(1, 1000000)"

	stalled := connect(t, server.dsn())
	stalled.send(simple(flood))
	stalled.until("row")
	other.want("UPDATE t SET x = 1; CREATE INDEX ON t USING btree (x)", "UPDATE 3", "CREATE INDEX", "ready I")

	connect(t, server.dsn()).send(simple("SET idle_in_transaction_session_timeout = 30; " + flood))
	eventually(t, "the stalled session is ended", func() bool { return server.open.Load() == 2 })
}

func TestPanicEndsOneStatement(t *testing.T) {
	t.Parallel()
	file, err := os.Create(filepath.Join(t.TempDir(), "empty"))
	check(t, err)
	defer file.Close()
	beyondFile, err := unix.Mmap(int(file.Fd()), 0, 4096, unix.PROT_READ, unix.MAP_SHARED)
	check(t, err)
	defer func() { check(t, unix.Munmap(beyondFile)) }()
	returning := func(name string, value func() types.Value) funcs.Func {
		return funcs.Func{Name: name, Result: types.Text, Volatility: funcs.Volatile,
			Scalar: func(*funcs.Call, []types.Value) (types.Value, error) { return value(), nil }}
	}
	server := startServer(t, serverOptions{functions: []funcs.Func{
		returning("panics", func() types.Value { panic("as asked") }),
		returning("faults", func() types.Value { return types.NewBytes(beyondFile) }),
	}})
	c := connect(t, server.dsn())
	c.exchange(simple("CREATE TABLE t (s text)"))
	c.want("INSERT INTO t VALUES ('a'), (panics())", "ERROR XX000", "ready I")
	c.want("SELECT 'half of a row', faults()", "ERROR XX001", "ready I")
	c.want("BEGIN; DECLARE c CURSOR FOR SELECT panics(); FETCH c", "BEGIN", "DECLARE CURSOR", "ERROR XX000", "ready E")
	c.want("ROLLBACK; SELECT count(*) FROM t", "ROLLBACK", "row 0", "SELECT 1", "ready I")
	if log := server.takeLog(); !strings.Contains(log, "as asked") || !strings.Contains(log, "stopping_test.go") {
		t.Errorf("the log lacks the panic or its stack:\n%s", log)
	}
}
