package e2e

import (
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

// Both servers sample the whole of a small table, so they must agree.
func TestStatisticsMatchPostgres(t *testing.T) {
	p := newPair(t)
	p.exec(t, `CREATE TABLE s AS SELECT i AS id, 1000 / i AS skewed, nullif(i % 7, 0)::float8 AS few, 'a "' || i * i % 1009 || 'b' AS word,
		date '2026-01-01' - i AS day, i % 3 = 0 AS flag, NULL::int AS absent, point(i, i) AS place FROM generate_series(1, 1000) i`)
	p.exec(t, `ANALYZE s`)
	p.same(t, `SELECT attname, inherited, null_frac, n_distinct FROM pg_stats WHERE tablename = 's' ORDER BY 1`)
	p.same(t, `SELECT attname, avg_width, most_common_vals::text, most_common_freqs, histogram_bounds::text, round(correlation::numeric, 4)
		FROM pg_stats WHERE tablename = 's' AND attname <> 'word' ORDER BY 1`)
}

func TestStatisticsFollowTheTable(t *testing.T) {
	conn := startSidecar(t).connect(t)
	const common = `SELECT most_common_vals FROM pg_stats WHERE attname = 'v'`
	pgtest.Exec(t, conn, `CREATE TABLE s (id int, v int)`)
	wantRows(t, conn, common)
	for _, step := range []struct{ change, want string }{
		{`INSERT INTO s SELECT i, 1 FROM generate_series(1, 5000) i`, "{1}"},
		{`BEGIN; INSERT INTO s SELECT i, 9 FROM generate_series(1, 5000) i; ANALYZE s`, "{1}"},
		{`ROLLBACK`, "{1}"},
		{`UPDATE s SET v = 2 WHERE id <= 5`, "{1}"},
		{`ANALYZE`, "{1,2}"},
		{`UPDATE s SET v = 3 WHERE id > 2000`, "{3,1,2}"},
		{`DELETE FROM s WHERE v = 3`, "{1,2}"},
		{`TRUNCATE s; INSERT INTO s SELECT i, 5 FROM generate_series(1, 2000) i`, "{5}"},
		{`ALTER TABLE s DROP v, ADD v int DEFAULT 4`, "{4}"},
	} {
		pgtest.Exec(t, conn, step.change)
		wantRows(t, conn, common, step.want)
	}
}
