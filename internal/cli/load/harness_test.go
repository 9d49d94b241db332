package load_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/cli/load"
	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/server"
	"pgmosaic/internal/testutil/pgtest"
)

var (
	sidecarDSN string
	tables     atomic.Int64
)

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "pgmosaic-load-test-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	sidecar, err := server.Start(server.Config{DataDir: dir, Listen: "127.0.0.1:0", Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		log.Panic(err)
	}
	sidecarDSN = fmt.Sprintf("postgres://pgmosaic@%s/pgmosaic?sslmode=disable", sidecar.Addr())
	pgtest.Main(m)
	if err := sidecar.Shutdown(context.Background()); err != nil {
		log.Panic(err)
	}
}

// loadCase is a file to load, and the expected result.
type loadCase struct {
	extension string // without one, only the content tells the format
	content   string
	file      source.Options
	options   load.Options
	table     string // the columns of a table that exists already

	columns string   // of the table that is created
	rows    []string // in the order of the first column
	notes   []string // a part of each
	failure []string // parts of the message
}

func runCases(t *testing.T, cases map[string]loadCase) {
	for name, tc := range cases {
		t.Run(name, tc.run)
	}
}

func (tc loadCase) run(t *testing.T) {
	conn, table := pgtest.Dial(t, sidecarDSN), newTableName()
	if tc.table != "" {
		pgtest.Exec(t, conn, fmt.Sprintf("CREATE TABLE %s (%s)", table, tc.table))
	}
	report, err := tc.load(t, conn, table)
	if tc.failure != nil {
		wantFailure(t, err, tc.failure...)
		if tc.table == "" {
			wantRows(t, conn, fmt.Sprintf("SELECT to_regclass('%s')", table), "NULL")
		} else {
			wantRows(t, conn, "SELECT * FROM "+table)
		}
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(report.Created, ", "); got != tc.columns {
		t.Errorf("created\n     %s\nwant %s", got, tc.columns)
	}
	if report.Rows != int64(len(tc.rows)) {
		t.Errorf("reported %d rows, want %d", report.Rows, len(tc.rows))
	}
	wantRows(t, conn, "SELECT * FROM "+table+" ORDER BY 1", tc.rows...)
	if !slices.EqualFunc(report.Notes, tc.notes, strings.Contains) {
		t.Errorf("notes:\n got %q\nwant %q", report.Notes, tc.notes)
	}
}

func newTableName() string { return fmt.Sprint("t", tables.Add(1)) }

func (tc loadCase) load(t testing.TB, conn *pgx.Conn, table string) (load.Report, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file"+tc.extension)
	if err := os.WriteFile(path, []byte(tc.content), 0o600); err != nil {
		t.Fatal(err)
	}
	input, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer input.Close()
	file, err := source.Open(t.Context(), input, path, tc.file)
	if err != nil {
		return load.Report{}, err
	}
	defer file.Close()
	tc.options.Table = pgx.Identifier{table}
	return load.Run(t.Context(), conn, file, tc.options)
}

func query(t *testing.T, conn *pgx.Conn, sql string) []string {
	t.Helper()
	result, err := sqlcheck.Run(t.Context(), conn, sql)
	if err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
	return result.Lines()
}

func wantRows(t *testing.T, conn *pgx.Conn, sql string, want ...string) {
	t.Helper()
	if got := query(t, conn, sql); !slices.Equal(got, want) {
		t.Errorf("%s:\n got %q\nwant %q", sql, got, want)
	}
}

func wantFailure(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error is %v, want one with %q", err, part)
		}
	}
}

// numbered repeats a line, which has %d for its number from 1.
func numbered(count int, line string) string {
	var text []byte
	for i := range count {
		text = fmt.Appendf(text, line, i+1)
	}
	return string(text)
}
