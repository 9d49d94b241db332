package pgcluster

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

func show(t *testing.T, dsn, expression string) string {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), dsn)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(t.Context())
	var value string
	if err := conn.QueryRow(t.Context(), "SELECT "+expression).Scan(&value); err != nil {
		t.Fatal(err)
	}
	return value
}

func gone(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}

func TestStartAndStop(t *testing.T) {
	t.Setenv("PGDATA", "/nonexistent")
	cluster, err := Start(t.Context(), Settings{"work_mem": "7MB"})
	if err != nil {
		t.Fatal(err)
	}
	defer cluster.Stop()
	dsn := cluster.DSN("postgres")

	const facts = `concat_ws(' ', current_setting('work_mem'), current_setting('server_encoding'), 'B' < 'a')`
	if got, want := show(t, dsn, facts), "7MB UTF8 t"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	_, err = pgx.Connect(t.Context(), strings.Replace(dsn, cluster.Password, "guess", 1))
	if refusal, ok := errors.AsType[*pgconn.PgError](err); !ok || refusal.Code != "28P01" {
		t.Errorf("with a wrong password: got %v, want 28P01", err)
	}

	dataDir := show(t, dsn, "current_setting('data_directory')")
	cluster.Stop()
	if !gone(dataDir) {
		t.Errorf("%s is left after Stop", dataDir)
	}
}

func TestFailedStartQuotesTheLog(t *testing.T) {
	_, err := Start(t.Context(), Settings{"work_mem": "plenty"})
	if err == nil || !strings.Contains(err.Error(), `invalid value for parameter "work_mem"`) {
		t.Errorf("got %v, want the server's complaint", err)
	}
}

func TestVariableOverridesTheSearch(t *testing.T) {
	t.Setenv(BinDirVariable, t.TempDir())
	if _, err := Start(t.Context(), nil); !errors.Is(err, ErrNotInstalled) {
		t.Errorf("got %v, want ErrNotInstalled", err)
	}
}

func TestClusterEndsWithItsParent(t *testing.T) {
	const parentVariable = "PGCLUSTER_TEST_PARENT"
	if os.Getenv(parentVariable) != "" {
		cluster, err := Start(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		fmt.Println(cluster.DSN("postgres"))
		time.Sleep(time.Minute)
		return
	}

	parent := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	parent.Env = append(os.Environ(), parentVariable+"=1")
	stdout, err := parent.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := parent.Start(); err != nil {
		t.Fatal(err)
	}
	dsn, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		t.Fatal(err)
	}
	dsn = strings.TrimSpace(dsn)
	dataDir := show(t, dsn, "current_setting('data_directory')")

	if err := parent.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	if err := parent.Wait(); err == nil {
		t.Fatal("the parent ended before it was killed")
	}
	for deadline := time.Now().Add(time.Minute); !gone(dataDir); time.Sleep(pollInterval) {
		if time.Now().After(deadline) {
			t.Fatalf("%s outlives the parent", dataDir)
		}
	}
	if _, err := pgx.Connect(t.Context(), dsn); err == nil {
		t.Error("the server outlives the parent")
	}
}
