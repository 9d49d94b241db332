package exec_test

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/explain"
	"pgmosaic/internal/storage/writeset"
	"pgmosaic/internal/testutil/sqltest"
)

var actualRows = regexp.MustCompile(`actual rows=(\d+) loops=(\d+)|Removed by [^:]*: (\d+)`)

// rowsHandled runs a query, and returns the most rows that one of its nodes gave or dropped.
func rowsHandled(t *testing.T, db *sqltest.DB, sql string) (most int, plan string) {
	t.Helper()
	lines, err := exec.Explain(t.Context(), db.Bind(t, sql), db.ExecContext(t), explain.Options{Analyze: true})
	sqltest.Check(t, err)
	plan = strings.Join(lines, "\n")
	var loops int
	for _, match := range actualRows.FindAllStringSubmatch(plan, -1) {
		if match[2] != "" {
			loops, _ = strconv.Atoi(match[2])
		}
		rows, _ := strconv.Atoi(match[1] + match[3])
		most = max(most, rows*loops)
	}
	return most, plan
}

func TestEqualitiesTakeLinearWork(t *testing.T) {
	const rows = 50_000
	db := sqltest.Open(t, `
		CREATE TABLE a AS SELECT i AS id, 2 * i AS k, i % 10 AS g, ARRAY[i, -i] AS list FROM generate_series(1, 50000) i;
		CREATE TABLE b AS TABLE a; CREATE INDEX ON b USING btree (g); CREATE INDEX ON b USING artree (g);
		CREATE TABLE c AS SELECT id FROM a WHERE id <= 300`)
	for _, sql := range []string{
		"SELECT FROM a WHERE EXISTS (SELECT FROM b WHERE b.k = a.id)",
		"SELECT FROM a WHERE NOT EXISTS (SELECT FROM b WHERE b.k = a.id AND b.g = a.g)",
		"SELECT FROM a WHERE EXISTS (SELECT FROM c JOIN b ON c.id = b.id WHERE b.k = a.id)",
		"SELECT FROM a WHERE EXISTS (SELECT FROM b WHERE b.k = a.id OR b.id = a.k)",
		"SELECT FROM a WHERE EXISTS (SELECT FROM b WHERE b.g = a.g AND a.id < 0)",
		"SELECT FROM a WHERE k IN (SELECT id FROM b WHERE b.g = a.g)",
		"SELECT FROM a WHERE k NOT IN (SELECT id FROM b WHERE b.g = a.g)",
		"SELECT (SELECT id FROM b WHERE b.k = a.id LIMIT 1) FROM a",
		"SELECT (SELECT avg(id) FROM b WHERE b.g = a.g) FROM a",
		"SELECT (SELECT count(*) FROM c JOIN (SELECT id FROM b WHERE b.k = a.id LIMIT 1) s USING (id)) FROM a",
		"SELECT s.* FROM a, LATERAL (SELECT id FROM b WHERE b.g = a.g ORDER BY k DESC LIMIT 2) s",
		"SELECT s.* FROM a LEFT JOIN LATERAL (SELECT a.id + b.id, b.k FROM b) s ON s.k = a.id",
		"SELECT FROM a JOIN b ON a.id = b.k OR a.k = b.id",
		"SELECT FROM a LEFT JOIN b ON a.id = ANY (b.list)",
		"SELECT FROM a JOIN b ON (a.k, a.g) IS NOT DISTINCT FROM (b.id, b.g)",
		"SELECT FROM a LEFT JOIN b ON true WHERE a.k = b.id",
		"SELECT FROM (SELECT * FROM a WHERE id + 0 = k / 2 AND g + 0 = id % 10) one JOIN a ON a.k = one.id", // expected to have one row
	} {
		if most, plan := rowsHandled(t, db, sql); most > 40*rows {
			t.Errorf("%s: a node handles %d rows:\n%s", sql, most, plan)
		}
	}
}

func TestASatisfiedExistsHashesLittle(t *testing.T) {
	db := sqltest.Open(t, "CREATE TABLE t AS SELECT i % 20 AS k FROM generate_series(1, 50000) i")
	if most, plan := rowsHandled(t, db, "SELECT FROM generate_series(0, 19) n WHERE EXISTS (SELECT FROM t WHERE k = n)"); most > 2000 {
		t.Errorf("a node handles %d rows:\n%s", most, plan)
	}
}

// Searches between a transaction's inserts must not scan all that it has inserted.
func TestOwnRowsAreSearchedByAnIndex(t *testing.T) {
	const point = "(i * 7919 % 10007)::float8, (i * 6007 % 9973)::float8"
	const long = "ARRAY(SELECT sin(i * d) FROM generate_series(1, 24) d)::vector"
	for name, c := range map[string]struct{ committed, uncommitted, insert, search string }{
		"empty table": {
			committed: "CREATE TABLE t (i int, x float8, y float8); CREATE INDEX ON t USING artree (x, y)",
			insert:    point, search: "SELECT i FROM t WHERE x < 500 AND y < 500 ORDER BY i",
		},
		"stored rows and NULLs": {
			committed: "CREATE TABLE t AS SELECT -i AS i, nullif(i * 3.0, 30)::float8 AS x, i * 2.0::float8 AS y FROM generate_series(1, 3000) i; CREATE INDEX ON t USING csp (x, y)",
			insert:    "nullif(i % 400, 0) * 25.1, i * 6007 % 9973", search: "SELECT i FROM t WHERE y < 100 ORDER BY i",
		},
		"new index": {
			committed:   "CREATE TABLE t AS SELECT -i AS i, point(i * 3, i * 2) AS p FROM generate_series(1, 3000) i",
			uncommitted: "CREATE INDEX ON t USING spyramid (p)",
			insert:      "point(" + point + ")", search: "SELECT i FROM t ORDER BY p <-> point(300, 200), i LIMIT 20",
		},
		"new table of cubes": {
			uncommitted: "CREATE TABLE t (i int, c cube); CREATE INDEX ON t USING rtree (c)",
			insert:      "CASE WHEN i % 100 = 0 THEN cube(i) ELSE cube(ARRAY[" + point + "]) END", search: "SELECT i FROM t ORDER BY c <-> '(300, 200)', i LIMIT 20",
		},
		"long vectors": {
			committed: "CREATE TABLE t (i int, e vector(24)); CREATE INDEX ON t USING aba (e vector_cosine_ops)",
			insert:    long, search: "SELECT i FROM t ORDER BY e <=> '[" + strings.Repeat("1,", 23) + "2]', i LIMIT 5",
		},
	} {
		t.Run(name, func(t *testing.T) {
			db := sqltest.Open(t, c.committed)
			db.Exec(t, c.uncommitted)
			for first := 1; first < 3000; first += 100 {
				db.Exec(t, fmt.Sprintf("INSERT INTO t SELECT i, %s FROM generate_series(%d, %d) i; DELETE FROM t WHERE abs(i) = %d", c.insert, first, first+99, first))
				scan := db.ExecContext(t)
				scan.Settings.NoIndexScan = true
				want, err := sqltest.Query(t, db.Bind(t, c.search), scan)
				sqltest.Check(t, err)
				wantRows(t, db, c.search, want...)
			}
			_, plan := rowsHandled(t, db, c.search)
			scanned := regexp.MustCompile(`Removed by [^:]*: \d{4}|rows=\d{4}`)
			if !strings.Contains(plan, "Index Scan") || scanned.MatchString(plan) || unkeyedRows(t, db) > 2*writeset.MinSpatialRun {
				t.Errorf("%d rows are in no index:\n%s", unkeyedRows(t, db), plan)
			}
		})
	}
}

// unkeyedRows counts the rows that every search of t's one index must test.
func unkeyedRows(t *testing.T, db *sqltest.DB) int64 {
	t.Helper()
	snapshot := db.ExecContext(t).Snapshot
	definition := snapshot.Catalog().Table("public", "t")
	reader, err := snapshot.Reader(definition)
	sqltest.Check(t, err)
	index, err := reader.Spatial(definition.Indexes[0])
	sqltest.Check(t, err)
	index, err = index.WithPending(t.Context(), false)
	sqltest.Check(t, err)
	return index.Unkeyed
}
