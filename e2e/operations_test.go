package e2e

import (
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

// monitored returns the status and the body of one of a server's HTTP routes.
func (s *sidecar) monitored(t *testing.T, route string) string {
	t.Helper()
	base := regexp.MustCompile(`monitoring url=(\S+)`).FindStringSubmatch(s.Log())[1]
	response, err := http.Get(base + route)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	return fmt.Sprintf("%d %s", response.StatusCode, body)
}

// isReady returns the exit status of pg_isready.
func (s *sidecar) isReady(t *testing.T) int {
	t.Helper()
	program, err := pgtest.Cluster(t).Client("pg_isready")
	must(t, err)
	return capture(t, exec.CommandContext(t.Context(), program, "--dbname", s.DSN())).status
}

func TestMonitoring(t *testing.T) {
	t.Parallel()
	server := startSidecar(t, "--metrics-listen", "127.0.0.1:0", "--log-min-duration-statement", "20ms")
	conn, observer := pgtest.Dial(t, server.DSN()+"&application_name=report"), server.connect(t)
	pgtest.Exec(t, conn, "BEGIN; DECLARE c CURSOR FOR SELECT pg_sleep(0.03), 'private'; FETCH c")
	wantState(t, refusal(t, conn, "SELECT 1/0"), "22012")
	wantRows(t, observer, "SELECT application_name, state, query FROM pg_stat_activity WHERE pid <> pg_backend_pid()",
		"report|idle in transaction (aborted)|SELECT 1/0")
	wantText(t, server.monitored(t, "/healthz"), "200 ok")
	wantText(t, server.monitored(t, "/metrics"), "pgmosaic_sessions 2\n", `pgmosaic_errors_total{sqlstate="22012"} 1`+"\n",
		`pgmosaic_statement_duration_seconds_count{command="fetch"} 1`+"\n", "pgmosaic_store_size_bytes ", "pgmosaic_log_syncs_total ", "pgmosaic_checkpoint_failures_total 0\n", "go_goroutines ")
	if status := server.isReady(t); status != 0 {
		t.Errorf("pg_isready: status %d", status)
	}
	pgtest.Exec(t, conn, "ROLLBACK")
	server.stop(t)
	wantText(t, server.Log(), `msg="slow statement"`, "application=report", `statement="FETCH c" cursor="DECLARE c CURSOR FOR SELECT pg_sleep(0.03), '?'"`)
}

func TestShutdownLetsTransactionsFinish(t *testing.T) {
	t.Parallel()
	server := startSidecar(t, "--metrics-listen", "127.0.0.1:0", "--drain-timeout", "1m")
	idle, busy := server.connect(t), server.connect(t)
	pgtest.Exec(t, busy, "BEGIN; CREATE TABLE t (n int)")
	stopped := make(chan error)
	go func() { stopped <- server.Stop(syscall.SIGTERM) }()

	_, err := idle.WaitForNotification(t.Context())
	wantState(t, err, "57P01")
	wantText(t, server.monitored(t, "/healthz"), "503")
	if server.isReady(t) == 0 {
		t.Error("pg_isready succeeds during a shutdown")
	}
	pgtest.Exec(t, busy, "INSERT INTO t VALUES (1)")
	pgtest.Exec(t, busy, "COMMIT")
	must(t, <-stopped)
	server.restart(t)
	wantRows(t, server.connect(t), "TABLE t", "1")
}

func TestShutdownEndsWhatIsOverdue(t *testing.T) {
	t.Parallel()
	server := startSidecar(t, "--drain-timeout", "100ms")
	open, running := server.connect(t), server.connect(t)
	pgtest.Exec(t, open, "CREATE TABLE t (n int)")
	pgtest.Exec(t, open, "BEGIN; INSERT INTO t VALUES (1)")
	pgtest.Exec(t, running, "BEGIN")
	sleeping := running.PgConn().Exec(t.Context(), "SELECT pg_sleep(3600)")
	server.restart(t)
	wantState(t, sleeping.Close(), "57P01")
	_, err := open.WaitForNotification(t.Context())
	wantState(t, err, "57P01")
	wantRows(t, server.connect(t), "TABLE t")
}

// TestRefusalsUnderAMemoryCap runs a server that the kernel would stop at 1 GiB.
func TestRefusalsUnderAMemoryCap(t *testing.T) {
	t.Parallel()
	server, err := underLimit(t, "-d 1048576").Serve(t.Context(), t.TempDir(), "127.0.0.1:0",
		"--max-query-memory", "16MB", "--max-transaction-memory", "16MB", "--statement-timeout", "30s")
	must(t, err)
	defer func() { must(t, server.Stop(syscall.SIGTERM)) }()

	conn := pgtest.Dial(t, server.DSN())
	pgtest.Exec(t, conn, "CREATE TABLE t (n bigint PRIMARY KEY, s text)")
	const endless = " FROM generate_series(1, 1000000000000) n"
	for sql, code := range map[string]string{
		"SELECT '" + strings.Repeat("x", 17<<20) + "'":       "54000",
		"SELECT 1 IN (1" + strings.Repeat(",1", 7<<20) + ")": "54001",
		"SELECT 1" + strings.Repeat("+1", 100_000):           "54001",
		"SELECT repeat('x', 2000000000)":                     "54000",
		"SELECT n" + endless + " ORDER BY -n":                "53200",
		"SELECT count(DISTINCT n)" + endless:                 "53200",
		"INSERT INTO t SELECT n, repeat('x', 99)" + endless:  "53200",
	} {
		if _, err := conn.Exec(t.Context(), sql); sqlState(err) != code {
			t.Errorf("%.60s: got %v, want %s", sql, err, code)
		}
	}
	wantRows(t, conn, "SELECT count(*) FROM t", "0")
}
