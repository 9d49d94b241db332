package e2e

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"testing"

	"pgmosaic/indexes/families"
)

// tightMemory are the flags of a server on which some tens of thousands of rows spill.
var tightMemory = []string{"--max-memory", "2MB", "--metrics-listen", "127.0.0.1:0"}

func (s *sidecar) metric(t *testing.T, name string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(regexp.MustCompile(`(?m)^pgmosaic_` + name + ` (\S+)`).FindStringSubmatch(s.monitored(t, "/metrics"))[1], 64)
	must(t, err)
	return value
}

// wantSpill runs work, which must spill.
func (s *sidecar) wantSpill(t *testing.T, what string, work func()) {
	t.Helper()
	before := s.metric(t, "spilled_bytes_total")
	if work(); s.metric(t, "spilled_bytes_total") == before {
		t.Errorf("%s: nothing spilled", what)
	}
}

// wantNothingHeld checks that all work has given back its memory and its files.
func (s *sidecar) wantNothingHeld(t *testing.T) {
	t.Helper()
	if reserved, files := s.metric(t, "memory_reserved_bytes"), s.metric(t, "spill_size_bytes"); reserved != 0 || files != 0 {
		t.Errorf("%v bytes are still reserved, and %v in files", reserved, files)
	}
}

func TestQueriesThatSpillGivePostgreSQLsRows(t *testing.T) {
	t.Parallel()
	p := newPair(t, tightMemory...)
	p.exec(t, `CREATE TABLE t (id int PRIMARY KEY, k int, f float8, n numeric, s text COLLATE "C")`)
	for first := range 10 {
		p.exec(t, `INSERT INTO t SELECT i, nullif(i * 7919 % 20011, 5), nullif(i % 1000 - 500, 7) / 8.0, i % 977 / 4.0,
			CASE i % 50 WHEN 0 THEN NULL WHEN 1 THEN '' WHEN 2 THEN repeat('wide', 50) ELSE md5((i % 15013)::text) END
			FROM generate_series(`+strconv.Itoa(first)+`, 39999, 10) i`)
	}
	for _, sql := range []string{
		"SELECT * FROM t ORDER BY k, id",
		"SELECT * FROM t ORDER BY s DESC NULLS LAST, f, id",
		"SELECT id, s || '!' FROM t ORDER BY f DESC, n NULLS FIRST, id",
		"SELECT id, s FROM t ORDER BY n, id LIMIT 30000 OFFSET 10",
		"SELECT * FROM (SELECT * FROM t ORDER BY k, id OFFSET 1) a ORDER BY s, id",
		"SELECT i, repeat(i::text, 70000) COLLATE \"C\" FROM generate_series(1, 20) i ORDER BY 2",
		"SELECT DISTINCT ON (k) k, id, s FROM t ORDER BY k, s, id",
		"SELECT id, rank() OVER w, lag(s, 3) OVER w, sum(n) OVER w FROM t WINDOW w AS (PARTITION BY id % 3 ORDER BY k, id) ORDER BY id",
		"SELECT id, count(*) OVER (ORDER BY k RANGE 2 PRECEDING), max(id) OVER (ORDER BY k GROUPS 1 PRECEDING) FROM t ORDER BY id",
		"SELECT i, (SELECT s FROM t ORDER BY k + i, id OFFSET 30000 + i LIMIT 1) FROM generate_series(1, 3) i",
	} {
		p.server.wantSpill(t, sql, func() { p.sameInOrder(t, sql) })
	}
	for _, sql := range []string{
		"SELECT k, count(*), sum(n), min(s), max(f) FILTER (WHERE id % 2 = 0) FROM t GROUP BY k",
		"SELECT s, k % 2, count(DISTINCT f), array_agg(id ORDER BY id DESC) FROM t GROUP BY 1, 2 HAVING count(*) < 100",
		"SELECT id, s, count(*) FROM t GROUP BY id",
		"SELECT k, sum((SELECT t.id + o.i)) FROM generate_series(1, 2) o (i), t GROUP BY k",
		"SELECT i, g.* FROM generate_series(1, 2) i, LATERAL (SELECT k, sum(id + i) FROM t GROUP BY k) g",
		"SELECT count(DISTINCT s), count(DISTINCT k + id) FROM t",
		"SELECT DISTINCT s, k FROM t",
		"SELECT a.id, b.id, b.s FROM t a JOIN t b ON a.k = b.k + 1",
		"SELECT a.id, b.id, b.s FROM t a LEFT JOIN t b ON a.k = b.k + 10000",
		"SELECT a.id, b.id, a.s, b.s FROM t a FULL JOIN t b ON a.k = b.k + 10000",
		"SELECT id FROM t WHERE (k, s) NOT IN (SELECT k + 1, s FROM t WHERE k IS NOT NULL AND s IS NOT NULL) AND k IS NOT NULL AND s IS NOT NULL AND id < 99",
		"SELECT k, s FROM t UNION SELECT id, s FROM t",
		"SELECT k, s FROM t EXCEPT ALL SELECT id, s FROM t",
		"SELECT k, s FROM t INTERSECT SELECT id, s FROM t",
		"WITH c AS MATERIALIZED (SELECT * FROM t) TABLE c UNION ALL TABLE c",
		"WITH RECURSIVE c AS (SELECT id, s, 0 AS depth FROM t UNION ALL SELECT id, s, depth + 1 FROM c WHERE depth < 1) TABLE c",
		"SELECT md5(ARRAY(SELECT generate_series(1, 60000))::text)",
	} {
		p.server.wantSpill(t, sql, func() { p.same(t, sql) })
	}
	p.exec(t, "BEGIN", "DECLARE c SCROLL CURSOR FOR SELECT id, s FROM t ORDER BY k, id")
	p.sameInOrder(t, "FETCH 5 c", "FETCH LAST c", "FETCH BACKWARD 3 c", "FETCH ABSOLUTE 20000 c", "COMMIT")
	wantText(t, run(t, p.sidecar, "EXPLAIN (ANALYZE, SUMMARY OFF, FORMAT JSON) SELECT * FROM t ORDER BY k").Rows[0][0], `"Spilled to Disk"`)

	for sql, code := range map[string]string{
		"SELECT array_agg(i) FROM generate_series(1, 1000000) i": "53200",
		"SELECT ARRAY(SELECT generate_series(1, 200000))":        "53200",
		"SELECT s FROM t ORDER BY 1 / (id - 39999)":              "22012",
	} {
		wantState(t, refusal(t, p.sidecar, sql), code)
	}
	p.server.wantNothingHeld(t)
}

func TestTransactionsAndIndexBuildsLargerThanMemory(t *testing.T) {
	t.Parallel()
	p := newPair(t, tightMemory...)
	const digest = "SELECT count(*), sum(id), sum(x::numeric), count(y), sum(length(s)), max(s) FROM t"
	insert := func(from, to int) string { // with keys in no order, so that they are hashed
		return fmt.Sprintf(`INSERT INTO t SELECT i * 7919 %% 1000003, i %% 997, CASE WHEN i %% 9 > 0 THEN i * 31 %% 991 END, md5(i::text)
			FROM generate_series(%d, %d) i`, from, to)
	}
	p.exec(t, `CREATE TABLE t (id int PRIMARY KEY, x float8, y float8, s text COLLATE "C")`, "BEGIN")
	p.server.wantSpill(t, "a load", func() { p.same(t, insert(1, 50_000)) })
	p.same(t, "SAVEPOINT s", insert(50_001, 70_000), "DELETE FROM t WHERE id % 2 = 0", digest)
	p.sameError(t, insert(777, 777))
	p.same(t, "ROLLBACK TO s", insert(50_001, 60_000), "UPDATE t SET s = 'u' WHERE id % 30 = 0", digest,
		"SELECT * FROM t WHERE id BETWEEN 5000 AND 6000", "DECLARE held CURSOR WITH HOLD FOR SELECT * FROM t", "COMMIT",
		digest, "FETCH ALL held", "CLOSE held")

	p.server.wantSpill(t, "btree", func() { p.exec(t, "CREATE INDEX ON t (s)") })
	p.sameError(t, "CREATE UNIQUE INDEX ON t (s)")
	const box = "SELECT * FROM t WHERE x BETWEEN 100 AND 120 AND y BETWEEN 200 AND 260"
	for _, family := range families.All() {
		p.server.wantSpill(t, family.Name, func() { run(t, p.sidecar, "CREATE INDEX t_xy ON t USING "+family.Name+" (x, y)") })
		wantText(t, fmt.Sprint(run(t, p.sidecar, "EXPLAIN "+box).Lines()), "t_xy")
		p.same(t, box)
		run(t, p.sidecar, "SELECT pgmosaic_check(); DROP INDEX t_xy")
	}

	// The table has rows now. A writer that began before it is copied must still find its own.
	run(t, p.sidecar, "CREATE INDEX t_xy ON t USING artree (x, y)")
	const change = "UPDATE t SET s = 'other' WHERE id = 7919"
	other := p.server.connect(t)
	run(t, other, "BEGIN; "+change)
	p.server.wantSpill(t, "an append", func() {
		p.same(t, "BEGIN", insert(60_001, 110_000), "DELETE FROM t WHERE id % 5 = 0", "COMMIT")
	})
	run(t, other, "COMMIT")
	run(t, p.postgres, change)
	p.same(t, digest, box, "SELECT * FROM t WHERE s = 'other'")
	run(t, p.sidecar, "SELECT pgmosaic_check()")
	p.server.wantNothingHeld(t)
}

func TestACrashLeavesNoSpillFiles(t *testing.T) {
	t.Parallel()
	server := startSidecar(t, tightMemory...)
	conn := server.connect(t)
	before, err := filepath.Glob(filepath.Join(server.dataDir, "*"))
	must(t, err)
	run(t, conn, "BEGIN; CREATE TABLE t AS SELECT generate_series(1, 300000) n; DECLARE c CURSOR FOR TABLE t ORDER BY n DESC; FETCH c")
	if server.metric(t, "spill_size_bytes") == 0 {
		t.Error("there is no spill file")
	}
	if server.Stop(syscall.SIGKILL) == nil {
		t.Fatal("the server outlived SIGKILL")
	}
	defer server.serve(t, "127.0.0.1:0")
	if after, err := filepath.Glob(filepath.Join(server.dataDir, "*")); err != nil || !slices.Equal(after, before) {
		t.Errorf("the directory has %q, want %q; error %v", after, before, err)
	}
}
