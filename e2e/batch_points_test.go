package e2e

import (
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

func TestPointsAreScannedByCoordinate(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.exec(t,
		"CREATE TABLE t (id int, p point, kind int)",
		"INSERT INTO t SELECT i, CASE WHEN i % 50 > 0 THEN point(i % 997 / 10.0 - 40, sqrt(i % 1009)) END, i % 3 FROM generate_series(1, 9000) AS i",
		"INSERT INTO t SELECT i, NULL, 1 FROM generate_series(10001, 19000) AS i",
		`INSERT INTO t SELECT i, (ARRAY['(NaN,1)', '(-0,-Infinity)', '(1e300,0.1)', '(2,NaN)', '(3,4)']::point[])[1 + i % 5], i % 3 FROM generate_series(20001, 29000) AS i`,
		"INSERT INTO t VALUES (0, '(5,6)', 2)")
	const mosaic = "SELECT floor(p[0] / 7), floor(p[1] / 5), count(*), count(p), max(p[1]) FROM t WHERE kind > 0 GROUP BY 1, 2"
	wantText(t, valueOf(t, p.sidecar, "EXPLAIN "+mosaic), "Batch Aggregate")
	queries := []string{
		mosaic,
		"SELECT id, p FROM t WHERE id % 7 = 0",
		"SELECT id, p FROM t WHERE p[0] >= 1.5 AND p[0] < 3 AND p[1] > 20",
		"SELECT min(p[0]), max(p[0]), min(p[1]), count(p[2]), count(p[kind]), count(*) FILTER (WHERE p IS NULL) FROM t",
		"SELECT kind, count(*) FROM t WHERE p <@ box '(0,0),(9,9)' GROUP BY 1",
		"SELECT id FROM t ORDER BY p[1] DESC NULLS LAST, id LIMIT 5",
	}
	p.same(t, queries...)
	pgtest.Exec(t, p.sidecar, "CREATE INDEX ON t USING artree (p)")
	p.exec(t, "DELETE FROM t WHERE p[0] < -30", "ALTER TABLE t ADD COLUMN q point DEFAULT '(1,2)'")
	p.same(t, append(queries, "SELECT q[1], count(*) FROM t GROUP BY 1")...)
}
