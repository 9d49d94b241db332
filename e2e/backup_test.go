package e2e

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/testutil/pgtest"
)

func startWithPoints(t *testing.T) *sidecar {
	t.Helper()
	s := startSidecar(t)
	conn := s.connect(t)
	run(t, conn, "CREATE TABLE points (id serial PRIMARY KEY, x float8, y float8, name text)")
	run(t, conn, "CREATE INDEX points_xy ON points USING artree (x, y)")
	run(t, conn, "INSERT INTO points (x, y, name) SELECT i % 100, i / 100, 'point ' || i FROM generate_series(0, 19999) i")
	return s
}

const countInBox = "SELECT count(*) FROM points WHERE x BETWEEN 10 AND 19 AND y BETWEEN 10 AND 19"

func TestBackupOfRunningServerRestores(t *testing.T) {
	s, dir := startWithPoints(t), t.TempDir()
	conn, open := s.connect(t), s.connect(t)
	run(t, conn, "CREATE ROLE reader LOGIN PASSWORD 'secret'")
	run(t, open, "BEGIN")
	run(t, open, "DELETE FROM points")

	file := filepath.Join(dir, "backup")
	pgmosaic(t, "backup", file, "--sidecar", s.DSN())
	piped := pgmosaic(t, "backup", "-", "--sidecar", s.DSN()).stdout
	wantFailure(t, 1, []string{"backup", file, "--sidecar", s.DSN()}, "exists already")
	if saved, err := os.ReadFile(file); err != nil || string(saved) != piped {
		t.Errorf("the file differs from the standard output; error %v", err)
	}
	wantRows(t, conn, "SELECT count(*) FROM (SELECT * FROM pgmosaic_backup() LIMIT 2) AS first", "2")
	run(t, open, "COMMIT")

	wantFailure(t, 1, []string{"restore", file, "--data", s.dataDir}, "there is a store")
	s.stop(t)
	s.dataDir = filepath.Join(dir, "restored")
	cut := binary.Command(t.Context(), "restore", "-", "--data", s.dataDir)
	cut.Stdin = strings.NewReader(piped[:len(piped)/2])
	wantText(t, capture(t, cut).stderr, "not a whole pgmosaic backup: it is cut short")
	pgmosaic(t, "restore", file, "--data", s.dataDir)

	s.serve(t, s.Address)
	conn = s.connect(t)
	wantRows(t, conn, countInBox, "100")
	wantRows(t, conn, "INSERT INTO points DEFAULT VALUES RETURNING id", "20001")
	wantRows(t, conn, "SELECT count(*) FROM pg_roles WHERE rolname = 'reader'", "1")
}

func TestOnlyAdministratorsCheckAndBackUp(t *testing.T) {
	t.Setenv("PGPASSWORD", "secret")
	password := filepath.Join(t.TempDir(), "password")
	if err := os.WriteFile(password, []byte("secret"), 0o600); err != nil {
		t.Fatal(err)
	}
	s := startSidecar(t, "--password-file", password)
	run(t, s.connect(t), "CREATE ROLE reader LOGIN PASSWORD 'secret'")
	dsn := strings.Replace(s.DSN(), "pgmosaic@", "reader@", 1)
	if _, err := sqlcheck.Run(t.Context(), pgtest.Dial(t, dsn), "SELECT pgmosaic_check()"); err == nil || !strings.Contains(err.Error(), "42501") {
		t.Errorf("a reader's check gave %v", err)
	}
	dir := t.TempDir()
	wantFailure(t, 1, []string{"backup", filepath.Join(dir, "backup"), "--sidecar", dsn}, "permission denied")
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("the failed backup has left %v; error %v", left, err)
	}
}

func TestCompactShrinksStoppedStore(t *testing.T) {
	s := startWithPoints(t)
	conn := s.connect(t)
	run(t, conn, "CREATE TABLE ballast AS SELECT repeat('x', 1000) FROM generate_series(1, 10000)")
	run(t, conn, "DROP TABLE ballast")
	wantFailure(t, 1, []string{"compact", "--data", s.dataDir}, "locked by another process")
	s.stop(t)
	wantText(t, pgmosaic(t, "compact", "--data", s.dataDir).stdout, "MiB to ")
	if info, err := os.Stat(filepath.Join(s.dataDir, table.FileName)); err != nil || info.Size() > 4<<20 {
		t.Errorf("the file is %+v; error %v", info, err)
	}
	s.serve(t, s.Address)
	wantRows(t, s.connect(t), countInBox, "100")
}

func TestDamagedTableIsReportedAndCanBeDropped(t *testing.T) {
	s := startWithPoints(t)
	s.stop(t)
	path := filepath.Join(s.dataDir, table.FileName)
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, bytes.ReplaceAll(file, []byte("point 12345"), []byte("point 54321")), 0o600); err != nil {
		t.Fatal(err)
	}
	wantFailure(t, 1, []string{"check", "--data", s.dataDir}, `In table "public.points"`)
	wantFailure(t, 1, []string{"compact", "--data", s.dataDir}, "fails its checksum")

	s.serve(t, s.Address)
	wantFailure(t, 1, []string{"backup", filepath.Join(t.TempDir(), "backup"), "--sidecar", s.DSN()}, "XX001")
	conn := s.connect(t)
	for _, sql := range []string{"SELECT max(name) FROM points", "SELECT name FROM points WHERE id = 12346", "SELECT pgmosaic_check()"} {
		if _, err := sqlcheck.Run(t.Context(), conn, sql); err == nil || !strings.Contains(err.Error(), "XX001") {
			t.Errorf("%s gave %v", sql, err)
		}
	}
	wantRows(t, conn, "SELECT name FROM points WHERE id = 1", "point 0")
	run(t, conn, "DROP TABLE points")
}
