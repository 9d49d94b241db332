package e2e

import (
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/testutil/pgtest"
)

const fixtures = "../migrations/testdata/"

// fixtureSearches has queries that each family's index in the fixture serves.
var fixtureSearches = map[string][]string{
	"artree": {
		"SELECT id FROM keys_artree WHERE x BETWEEN 2 AND 9 AND y < 30",
		"SELECT floor(x / 8), count(*), sum(m), max(x) FROM keys_artree WHERE x >= 0 AND x < 40 GROUP BY 1",
	},
	"rtree":    {"SELECT id FROM keys_rtree WHERE b && box '(3,0),(9,30)'"},
	"csp":      {"SELECT id FROM keys_csp WHERE x BETWEEN 2 AND 9 AND y < 30"},
	"aba":      {"SELECT e <-> " + fixtureVector + " FROM keys_aba ORDER BY 1 LIMIT 200"},
	"spyramid": {"SELECT id FROM keys_spyramid WHERE c <-> '(1,2,3)'::cube < 4"},
}

var fixtureVector = "'[" + strings.Repeat("7,", 39) + "7]'"

func readFixture(t *testing.T, name string) []byte {
	t.Helper()
	return unpack(t, fixtures+name+".db.gz")
}

func unpack(t *testing.T, path string) []byte {
	t.Helper()
	file, err := os.Open(path)
	must(t, err)
	defer file.Close()
	unpacked, err := gzip.NewReader(file)
	must(t, err)
	store, err := io.ReadAll(unpacked)
	must(t, err)
	return store
}

func (s *sidecar) storePath() string { return filepath.Join(s.dataDir, table.FileName) }

// replaceStore serves other bytes as the store's file.
func (s *sidecar) replaceStore(t *testing.T, store []byte) {
	t.Helper()
	s.stop(t)
	must(t, os.WriteFile(s.storePath(), store, 0o600))
	s.serve(t, "127.0.0.1:0")
}

// connectForIndexes returns a session that uses an index wherever it can.
func (s *sidecar) connectForIndexes(t *testing.T) *pgx.Conn {
	t.Helper()
	return pgtest.Dial(t, s.DSN()+"&enable_seqscan=off")
}

// openFixture serves a fixture, and a new store on which one of its scripts has just run.
func openFixture(t *testing.T, name, script string) (old, fresh *sidecar) {
	t.Helper()
	old, fresh = startSidecar(t), startSidecar(t)
	old.replaceStore(t, readFixture(t, name))
	if out := psql(t, fresh.DSN(), "", "--file", fixtures+script, "--set", "ON_ERROR_STOP=1"); out.status != 0 {
		t.Fatal(out.stderr)
	}
	return old, fresh
}

// Rows that format 1 has in blocks are sealed in the background, and keep their ids.
func TestStoredRowsBecomeChunks(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"format1_blocks", "format2"} {
		old, fresh := openFixture(t, name, "columns.sql")
		conn, want := old.connect(t), fresh.connect(t)
		for deadline := time.Now().Add(followPatience); ; time.Sleep(10 * time.Millisecond) {
			plan := run(t, conn, "EXPLAIN SELECT sum(dec) FROM wide").Lines()[0]
			if strings.HasPrefix(plan, "Batch Aggregate") {
				break
			}
			if time.Now().After(deadline) {
				t.Fatalf("%s: the plan is still %s", name, plan)
			}
		}
		for _, sql := range []string{"TABLE wide", "SELECT * FROM wide WHERE n IN (6, 7, 4000)", "SELECT pgmosaic_check()"} {
			if err := (sqlcheck.Match{}).Compare(run(t, conn, sql), run(t, want, sql)); err != nil {
				t.Errorf("%s: %s: %v", name, sql, err)
			}
		}
	}
}

func TestFormat1StoreOpens(t *testing.T) { checkFixture(t, "format1") }
func TestFormat2StoreOpens(t *testing.T) { checkFixture(t, "format2") }

// checkFixture wants the answers of a new store, also after writes.
func checkFixture(t *testing.T, name string) {
	t.Parallel()
	old, fresh := openFixture(t, name, "format1.sql")
	indexed, scanned := old.connectForIndexes(t), pgtest.Dial(t, fresh.DSN()+"&enable_indexscan=off")
	same := func(sql string) {
		t.Helper()
		want := run(t, scanned, sql)
		if err := (sqlcheck.Match{}).Compare(run(t, indexed, sql), want); err != nil || len(want.Rows) == 0 {
			t.Errorf("%s: %d rows are wanted: %v", sql, len(want.Rows), err)
		}
	}
	wantRows(t, indexed, "SELECT pgmosaic_check()", "ok")
	wantRows(t, indexed, "SELECT i8, n, t, jb, tz, iv, cu, ia, added FROM other.every_type WHERE id = 1",
		`9007199254740993|-12.345|naïve|{"b": [1.50, null]}|2026-01-01 21:04:05+00|1 year -2 days +00:00:03|(1, 2),(3, 0)|[0:1]={1,NULL}|later`)
	same("INSERT INTO other.every_type DEFAULT VALUES RETURNING id, t")
	for _, relation := range []string{"other.every_type", "other.texts", "keys"} {
		same("TABLE " + relation)
	}
	same("SELECT * FROM pg_indexes WHERE tablename <> 'wide'")
	wantState(t, refusal(t, indexed, "UPDATE other.every_type SET n = 1e7"), "23514")
	wantState(t, refusal(t, indexed, "UPDATE keys SET id = 1 WHERE id = 2"), "23505")

	for family, searches := range fixtureSearches {
		name := "keys_" + family
		for _, sql := range searches {
			if _, err := sqlcheck.IndexNode(t.Context(), indexed, sql, "by_"+family, name); err != nil {
				t.Error(err)
			}
			same(sql)
			same("UPDATE " + name + " SET id = id + 7000 WHERE id % 70 = 1 RETURNING *")
			same(sql)
		}
		same("TABLE " + name)
	}

	wantRows(t, pgtest.Dial(t, old.dsnWith("reader", "fixture", "")), "SELECT current_user", "reader")
	wantLoginRefused(t, old.dsnWith("reader", "wrong", ""), "28P01")
}
