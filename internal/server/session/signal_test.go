package session

import (
	"fmt"
	"testing"
)

func TestTerminatingASessionReleasesItsLocks(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{})
	admin, holder, waiter := connect(t, server.dsn()), connect(t, server.dsn()), connect(t, server.dsn())
	admin.exchange(simple("CREATE TABLE t (n int); INSERT INTO t VALUES (0)"))
	holder.exchange(simple("BEGIN; UPDATE t SET n = 10"))
	waiter.send(simple("UPDATE t SET n = n + 1"))
	server.awaitWaiter(t)

	admin.want(fmt.Sprintf("SELECT pg_cancel_backend(%d), pg_blocking_pids(%d)", holder.key.ProcessID, waiter.key.ProcessID),
		fmt.Sprintf("row t|{%d}", holder.key.ProcessID), "SELECT 1", "ready I") // an idle session has nothing to cancel
	admin.want(fmt.Sprintf("SELECT pg_terminate_backend(%d, 30000)", holder.key.ProcessID), "row t", "SELECT 1", "ready I")
	wantAnswers(t, holder.until(closed), "FATAL 57P01", closed)
	wantAnswers(t, waiter.until("ready"), "UPDATE 1", "ready I")
	admin.want("TABLE t", "row 1", "SELECT 1", "ready I")
}

func TestSessionSignalsItself(t *testing.T) {
	t.Parallel()
	tw := newTwins(t)
	tw.same(simple("SELECT pg_cancel_backend(pg_backend_pid()), count(*) FROM generate_series(1, 3) GROUP BY 1"))
	tw.same(simple("SELECT 1"))
	tw.same(simple("SELECT pg_terminate_backend(pg_backend_pid()), count(*) FROM generate_series(1, 3) GROUP BY 1"))
}

func TestOnlyAdministratorsSignalOtherRoles(t *testing.T) {
	t.Parallel()
	server := startServer(t, serverOptions{password: "secret"})
	admin := connect(t, server.dsnOf("admin", "secret"))
	admin.want("CREATE USER app PASSWORD 'other'", "CREATE ROLE", "ready I")
	app, sibling := connect(t, server.dsnOf("app", "other")), connect(t, server.dsnOf("app", "other"))
	for _, function := range []string{"pg_cancel_backend", "pg_terminate_backend"} {
		app.want(fmt.Sprintf("SELECT %s(%d)", function, admin.key.ProcessID), "ERROR 42501", "ready I")
		app.want(fmt.Sprintf("SELECT %s(%d)", function, sibling.key.ProcessID), "row t", "SELECT 1", "ready I")
	}
	admin.want(fmt.Sprintf("SELECT pg_terminate_backend(%d)", app.key.ProcessID), "row t", "SELECT 1", "ready I")
	wantAnswers(t, app.until(closed), "FATAL 57P01", closed)
}
