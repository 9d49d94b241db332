package exec_test

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/explain"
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
		"SELECT FROM a JOIN b ON a.k IS NOT DISTINCT FROM b.id",
		"SELECT FROM (SELECT * FROM a WHERE id + 0 = k / 2 AND g + 0 = id % 10) one JOIN a ON a.k = one.id", // expected to have one row
	} {
		if most, plan := rowsHandled(t, db, sql); most > 20*rows {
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
