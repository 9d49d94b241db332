package e2e

import (
	"strings"
	"testing"

	"pgmosaic/internal/harness/sqlcheck"
)

// Package builtin compares each overload with PostgreSQL's. This is about the
// way to them: syntax, overload resolution, sorted input and postgres_fdw.
func TestNumberFunctions(t *testing.T) {
	p := newPair(t)
	p.exec(t, `CREATE TABLE t (id int PRIMARY KEY, g int2, x float8, r real, n numeric(8,2), a int[], c cube)`,
		`INSERT INTO t SELECT i, i % 3, nullif(i % 11, 4) / 4.0, i / 8.0, i * 1.37, ARRAY[i, i % 4], cube(ARRAY[i, -i]::float8[])
		FROM generate_series(1, 40) i`)
	queries := []string{
		`SELECT id, g + id, r * 2, r * r, n / 7, -n % 3, x ^ 2, |/ x, @ -r, id << 2, round(n, -1), round(x), ln(n), sind(id) FROM {t}`,
		`SELECT id, n::int, x::numeric, r::numeric, id::real, (id > 3)::int, num_nulls(x, n, NULL) FROM {t}`,
		`SELECT id, a || id, 0 || a, a || '{7}', a || 1.5, array_position(a, 2), a @> '{1}', a < '{9}', cardinality(a) FROM {t}`,
		`SELECT id, point(x, id) <-> '(1,2)', point(x, r) <@ circle '<(1,2),1.5>', box(point(0, 0), point(x, r)) && box '(1,1),(2,2)' FROM {t}`,
		`SELECT id, c <-> '(1,2)', c <#> '(1,2)', c ~> 3, c <@ '(0,0),(9,-9)', cube_enlarge(c, 0.5, 3) FROM {t}`,
		`SELECT g, count(x), sum(g), sum(r), avg(id), avg(n), min(a), max(n), stddev(n), var_pop(id), bit_or(id), every(x < 2),
			regr_count(x, r), array_agg(x ORDER BY id DESC), array_agg(DISTINCT x), array_agg(a ORDER BY id) FROM {t} GROUP BY g`,
		`SELECT g, percentile_cont(0.3) WITHIN GROUP (ORDER BY x), percentile_cont('{0.1,0.9}'::float8[]) WITHIN GROUP (ORDER BY id DESC),
			percentile_disc(0.5) WITHIN GROUP (ORDER BY n), mode() WITHIN GROUP (ORDER BY x DESC) FROM {t} GROUP BY g`,
		`SELECT count(*), sum(n), array_agg(id), corr(x, r), percentile_cont(0.5) WITHIN GROUP (ORDER BY x) FROM {t} WHERE id < 0`,
		`SELECT id, unnest(a), generate_series(n, n + 1, 0.5) FROM {t}`,
	}
	p.attach(t)
	for _, query := range queries {
		local := strings.ReplaceAll(query, "{t}", "t")
		p.same(t, local)
		foreign := run(t, p.postgres, strings.ReplaceAll(query, "{t}", "mosaic.t"))
		if err := (sqlcheck.Match{}).Compare(foreign, run(t, p.postgres, local)); err != nil {
			t.Errorf("%s on the foreign table: %v", query, err)
		}
	}
	p.sameInOrder(t, `SELECT id FROM t ORDER BY x, id`, `SELECT id FROM t ORDER BY n DESC, a, id`)
	p.sameError(t, `SELECT g * 32767::int2 FROM t`, `SELECT 1 / x FROM t`, `SELECT ln(x) FROM t`, `SELECT x % 2 FROM t`,
		`SELECT percentile_disc(2) WITHIN GROUP (ORDER BY x) FROM t`)
}
