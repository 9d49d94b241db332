package e2e

import (
	"context"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/testutil/serveproc"
)

var binary serveproc.Binary

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "pgmosaic-e2e-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if binary, err = serveproc.Build(context.Background(), dir); err != nil {
		log.Panic(err)
	}
	// Under go test -race the binary has the detector too. Its reports go to files,
	// since a server that a test kills has no exit status to tell of them.
	reports := filepath.Join(dir, "race")
	if err := os.Setenv("GORACE", fmt.Sprintf("log_path='%s' atexit_sleep_ms=0", reports)); err != nil {
		log.Panic(err)
	}
	pgtest.Main(m)
	if text := readAll(reports + ".*"); text != "" {
		log.Panicf("the race detector reported on pgmosaic:\n%s", text)
	}
}

// readAll concatenates the files that match a pattern.
func readAll(pattern string) string {
	paths, err := filepath.Glob(pattern)
	if err != nil {
		log.Panic(err)
	}
	var all []byte
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			log.Panic(err)
		}
		all = append(all, text...)
	}
	return string(all)
}

// statSources makes go test, which watches the files that tests look at, forget
// a cached pass once the binary's sources change.
var statSources = sync.OnceValue(func() error {
	return filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == ".git" {
			return fs.SkipDir
		}
		if ext := filepath.Ext(path); err == nil && (ext == ".go" || ext == ".s") {
			_, err = os.Stat(path)
		}
		return err
	})
})

// sidecar is a pgmosaic server that must end cleanly when its test does, and
// leave a store that passes "pgmosaic check".
type sidecar struct {
	*serveproc.Server
	dataDir string
}

func startSidecar(t *testing.T, flags ...string) *sidecar {
	t.Helper()
	if err := statSources(); err != nil {
		t.Fatal(err)
	}
	s := &sidecar{dataDir: t.TempDir()}
	s.serve(t, "127.0.0.1:0", flags...)
	t.Cleanup(func() {
		s.stop(t)
		if t.Failed() {
			t.Logf("server log:\n%s", s.Log())
		}
		if out, err := binary.Command(context.Background(), "check", "--data", s.dataDir).CombinedOutput(); err != nil {
			t.Errorf("pgmosaic check: %v\n%s", err, out)
		}
	})
	return s
}

func (s *sidecar) serve(t *testing.T, listen string, flags ...string) {
	t.Helper()
	server, err := binary.Serve(t.Context(), s.dataDir, listen, flags...)
	if err != nil {
		t.Fatal(err)
	}
	s.Server = server
}

func (s *sidecar) stop(t *testing.T) {
	t.Helper()
	if err := s.Stop(syscall.SIGTERM); err != nil {
		t.Error(err)
	}
}

// restart ends all connections and serves the same data at the same address.
func (s *sidecar) restart(t *testing.T) {
	t.Helper()
	s.stop(t)
	s.serve(t, s.Address)
}

func (s *sidecar) connect(t *testing.T) *pgx.Conn {
	t.Helper()
	return pgtest.Dial(t, s.DSN())
}

// output is what a program printed, and its exit status.
type output struct {
	stdout, stderr string
	status         int
}

func capture(t *testing.T, cmd *exec.Cmd) output {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return output{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// pgmosaic runs a command of the binary that must succeed.
func pgmosaic(t *testing.T, args ...string) output {
	t.Helper()
	out := capture(t, binary.Command(t.Context(), args...))
	if out.status != 0 {
		t.Fatalf("pgmosaic %s: status %d\n%s%s", args[0], out.status, out.stdout, out.stderr)
	}
	return out
}

// psql runs a script, which may hold backslash commands and COPY data.
func psql(t *testing.T, dsn, script string, flags ...string) output {
	t.Helper()
	program, err := pgtest.Cluster(t).Client("psql")
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), program, append([]string{"--no-psqlrc", "--dbname", dsn}, flags...)...)
	cmd.Env = append(os.Environ(), "LC_ALL=C", "PGCLIENTENCODING=UTF8")
	cmd.Stdin = strings.NewReader(script)
	return capture(t, cmd)
}

// run returns the answer to a statement that must succeed.
func run(t *testing.T, conn *pgx.Conn, sql string) sqlcheck.Result {
	t.Helper()
	result, err := sqlcheck.Run(t.Context(), conn, sql)
	if err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
	return result
}

// wantRows checks a query's rows, in order, each as its values joined by "|".
func wantRows(t *testing.T, conn *pgx.Conn, sql string, want ...string) {
	t.Helper()
	if got := run(t, conn, sql).Lines(); !slices.Equal(got, want) {
		t.Errorf("%s:\n got %q\nwant %q", sql, got, want)
	}
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}
