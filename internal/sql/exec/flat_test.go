package exec_test

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/explain"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/storage/writeset"
	"pgmosaic/internal/testutil/sqltest"
)

// The rows lie in a group, in blocks, and in the transaction's own writes. The last of them
// have no key, or are duplicates.
const vectorSetup = `
CREATE TABLE t (id int PRIMARY KEY, doc int, kind int, tenant int, meta jsonb, e vector(40), p point);
INSERT INTO t SELECT i, i / 3, i % 7, i % 500, jsonb_build_object('side', i % 9), ARRAY(SELECT sin(i * k * 0.37 + i % 9) + (k % 9 = i % 9)::int * 2 FROM generate_series(1, 40) k)::vector,
	point(i * 7919 % 1009, i * 6007 % 1013) FROM generate_series(1, 8500) i;
INSERT INTO t SELECT -id, id, 1, 7, meta, CASE id WHEN 1 THEN NULL WHEN 2 THEN e - e ELSE e END, CASE WHEN id > 1 THEN p END FROM t WHERE id < 30;
CREATE INDEX t_cosine ON t USING aba (e vector_cosine_ops);
CREATE INDEX t_l2 ON t USING aba (e) WITH (page_size = 16384);
CREATE INDEX t_p ON t USING rtree (p);
CREATE INDEX t_tenant ON t USING btree (tenant);
CREATE TABLE q AS SELECT id AS n, tenant, CASE WHEN id <> 5 THEN e END AS v FROM t WHERE id BETWEEN 1 AND 11;
CREATE TABLE docs AS SELECT i AS doc, 'doc ' || i AS title FROM generate_series(0, 3000) i;
CREATE UNIQUE INDEX ON docs (doc)`

const (
	cosineOrder = `using t_cosine on t.*\n *Order By`
	l2Order     = `using t_l2 on t.*\n *Order By`
	sharedPass  = `Batch Mode: search`
)

// In a query, $q is a vector. Each has a pattern of its plan.
var vectorQueries = []struct{ plan, sql string }{
	{cosineOrder, `SELECT id, e <=> $q FROM t ORDER BY 2, 1 LIMIT 10`},
	{l2Order, `SELECT id, meta FROM t ORDER BY e <-> $q, id LIMIT 300 OFFSET 5`},
	{l2Order, `SELECT id FROM t ORDER BY e <#> $q, id LIMIT 10`},
	{l2Order, `SELECT id FROM t ORDER BY e <+> $q, id LIMIT 10`},

	{cosineOrder + `(?s).*Prefilter\n.*Batch Mode: filter`, `SELECT id FROM t WHERE kind = 3 ORDER BY e <=> $q, id LIMIT 100`},
	{cosineOrder + `(?s).*Prefilter\n`, `SELECT id FROM t WHERE kind = 1 AND id % 50 < 9 AND e <-> $q > 1 ORDER BY e <=> $q, id LIMIT 40`},
	{l2Order + `(?s).*Prefilter`, `SELECT id FROM t WHERE meta @> '{"side": 2}' ORDER BY e <-> $q, id LIMIT 10`},
	{l2Order + `(?s).*Prefilter if needed`, `SELECT id FROM t WHERE meta->>'side' IN ('1', '2', '3') AND e <#> $q > -1 ORDER BY e <-> $q, id LIMIT 3`},
	{cosineOrder, `SELECT id FROM t WHERE (e <=> $q) * id > 7000 ORDER BY e <=> $q, id LIMIT 3`},
	{`using t_tenant`, `SELECT id FROM t WHERE tenant = 7 ORDER BY e <=> $q, id LIMIT 10`},
	{`Index Cond: \(\(e <=>(?s).*Prefilter`, `SELECT id FROM t WHERE e <=> $q < 0.3 AND tenant < 40 AND kind < 3 ORDER BY id`},
	{cosineOrder, `SELECT id FROM t WHERE e <=> $q < 0.3 AND kind = 2 ORDER BY e <=> $q, id LIMIT 20`},

	{cosineOrder, `SELECT id, 1 - (e <=> $q) FROM t ORDER BY 2 DESC, 1 LIMIT 10`},
	{cosineOrder, `SELECT id FROM t ORDER BY round((1 - (e <=> $q))::numeric, 1) DESC NULLS LAST, id LIMIT 10`},
	{cosineOrder, `SELECT id FROM t ORDER BY acos(1 - (e <=> $q)) / pi(), id LIMIT 10`},
	{cosineOrder, `SELECT id FROM t ORDER BY e <=> $q NULLS FIRST, id LIMIT 10`},
	{l2Order, `SELECT id FROM t ORDER BY 1 / (1 + (e <-> $q)) DESC, id LIMIT 10`},
	{l2Order, `SELECT id FROM t ORDER BY exp(-(e <-> $q)) DESC, id LIMIT 10`},
	{l2Order, `SELECT id FROM t ORDER BY (e <-> $q) ^ 2, id LIMIT 10`},
	{l2Order, `SELECT id FROM t ORDER BY (e <#> $q) * -1 DESC, id LIMIT 10`},
	{l2Order, `SELECT id FROM t WHERE inner_product(e, $q) > 9 ORDER BY inner_product($q, e) DESC, id LIMIT 10`},
	{``, `SELECT id FROM t ORDER BY abs((e <-> $q) - 7) DESC, id LIMIT 10`},
	{``, `SELECT id FROM t ORDER BY CASE WHEN e <-> $q > 9 THEN NULL ELSE e <-> $q END NULLS FIRST, id LIMIT 10`},
	{`^Limit.*\n *->  Sort`, `SELECT id FROM t ORDER BY 1 - (e <=> $q), id LIMIT 10`},
	{`using t_p on t.*\n *Order By`, `SELECT id FROM t ORDER BY (p <-> point(5, 500)) * 1.609, id LIMIT 10`},
	{`Index Cond: \(\('1'`, `SELECT id FROM t WHERE 1 - (e <=> $q) > 0.75 ORDER BY id`},
	{`Index Cond: `, `SELECT id FROM t WHERE 0.2 <= 1 / (1 + (e <-> $q)) ORDER BY id`},
	{`Index Cond: `, `SELECT id FROM t WHERE -(e <#> $q) >= 30 ORDER BY id`},
	{`Index Cond: `, `SELECT id FROM t WHERE floor(p <-> point(5, 500)) = 40 ORDER BY id`},

	{cosineOrder, `WITH w AS (SELECT $q AS v) SELECT id FROM t, w ORDER BY e <=> w.v, id LIMIT 10`},
	{cosineOrder, `WITH w AS MATERIALIZED (SELECT v FROM q WHERE n = 3) SELECT id FROM t, w ORDER BY 1 - (e <=> w.v) DESC, id LIMIT 10`},
	{cosineOrder, `SELECT t.id, title FROM t JOIN docs USING (doc), t s WHERE s.id = 9 AND t.id <> s.id ORDER BY t.e <=> s.e, t.id LIMIT 10`},
	{cosineOrder, `SELECT n, id FROM t CROSS JOIN q ORDER BY e <=> v, id, n LIMIT 30`},

	{cosineOrder, `SELECT id, rank() OVER (ORDER BY e <=> $q) FROM t ORDER BY e <=> $q, id LIMIT 10`},
	{cosineOrder, `SELECT id, dense_rank() OVER (ORDER BY 1 - (e <=> $q) DESC) r FROM t WHERE kind < 2 ORDER BY r, id LIMIT 10`},
	{cosineOrder, `SELECT rank() OVER (ORDER BY e <=> $q) FROM t LIMIT 10`},
	{l2Order, `SELECT * FROM (SELECT id, row_number() OVER (ORDER BY e <-> $q, id) r FROM t) ranked WHERE r <= 7 ORDER BY id`},
	{`Seq Scan`, `SELECT id, cume_dist() OVER (ORDER BY e <=> $q) FROM t ORDER BY e <=> $q, id LIMIT 10`},
	{cosineOrder, `SELECT * FROM (SELECT DISTINCT ON (doc) doc, id, e <=> $q AS d FROM t ORDER BY doc, d, id) best ORDER BY d, doc LIMIT 10`},
	{l2Order, `SELECT * FROM (SELECT DISTINCT ON (kind) kind, id, e <-> $q AS d FROM t ORDER BY kind, d, id) best WHERE id > 0 ORDER BY d, id LIMIT 5`},
	{cosineOrder, `SELECT doc, min(e <=> $q) FROM t GROUP BY doc ORDER BY 2, 1 LIMIT 10`},
	{cosineOrder, `SELECT doc, max(1 - (e <=> $q)) FROM t GROUP BY doc ORDER BY 2 DESC NULLS LAST, 1 LIMIT 10`},

	{sharedPass, `SELECT n, id FROM q, LATERAL (SELECT id FROM t ORDER BY e <=> v, id LIMIT 5) near ORDER BY 1, 2`},
	{sharedPass + `(?s).*Prefilter`, `SELECT n, id FROM q LEFT JOIN LATERAL (SELECT id FROM t WHERE kind = 1 AND id <> n ORDER BY e <-> v, id LIMIT 5) near ON true ORDER BY 1, 2`},
	{`using t_tenant`, `SELECT n, id FROM q, LATERAL (SELECT id FROM t WHERE t.tenant = q.tenant ORDER BY e <=> v, id LIMIT 5) near ORDER BY 1, 2`},
	{cosineOrder, `SELECT n, id FROM q, LATERAL (SELECT id FROM t WHERE kind = n ORDER BY e <=> v, id LIMIT 5) near ORDER BY 1, 2`},
	{sharedPass, `SELECT a.n, b.n, id FROM q a, q b, LATERAL (SELECT id FROM t ORDER BY e <-> (a.v + b.v), id LIMIT 1) near WHERE a.n < 4 AND b.n < 4 ORDER BY 1, 2`},
	{sharedPass, `SELECT n, id FROM q JOIN t ON 1 - (e <=> v) > 0.7 + n / 100.0 AND id > n ORDER BY 1, 2`},
	{sharedPass + `(?s).*Prefilter`, `SELECT count(*), sum(b.id) FROM t a, LATERAL (SELECT id FROM t WHERE tenant < 60 ORDER BY e <-> a.e, id LIMIT 2) b WHERE a.id < 30 LIMIT 1`},
	{sharedPass, `SELECT n, count(*) FROM q JOIN t ON e <-> v < 6.5 GROUP BY n ORDER BY n`},
	{cosineOrder, `SELECT n, (SELECT id FROM t WHERE kind = 2 ORDER BY e <=> v, id LIMIT 1) FROM q ORDER BY n`},
	// The fourth outer row fails, but is not needed.
	{sharedPass, `SELECT id FROM (SELECT v FROM q WHERE 9 / (4 - n) <> 0) w, LATERAL (SELECT id FROM t ORDER BY e <=> v, id LIMIT 2) near LIMIT 5`},
}

func TestVectorSearchesAgreeWithScans(t *testing.T) {
	db := sqltest.Open(t, vectorSetup)
	db.Exec(t, `DELETE FROM t WHERE id % 40 = 12; UPDATE t SET kind = 3 WHERE id BETWEEN 8 AND 20`)
	run := func(t *testing.T, sql string, c exec.Context) []string {
		t.Helper()
		rows, err := sqltest.Query(t, db.Bind(t, sql), c)
		sqltest.Check(t, err)
		return rows
	}
	indexed, scanned := db.ExecContext(t), db.ExecContext(t)
	scanned.Settings.NoIndexScan = true
	vector := "'" + run(t, `SELECT e FROM t WHERE id = 9`, indexed)[0] + "'::vector"
	wantPlan := func(t *testing.T, sql, pattern string) {
		t.Helper()
		lines, err := exec.Explain(t.Context(), db.Bind(t, sql), indexed, explain.Options{Analyze: true})
		if text := strings.Join(lines, "\n"); err != nil || !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("the plan does not match %q (%v):\n%s", pattern, err, strings.ReplaceAll(text, strings.Trim(vector, "':vector"), ""))
		}
	}
	for _, query := range vectorQueries {
		t.Run(query.sql, func(t *testing.T) {
			sql := strings.ReplaceAll(query.sql, "$q", vector)
			wantPlan(t, sql, query.plan)
			if got, want := run(t, sql, indexed), run(t, sql, scanned); len(want) == 0 || !slices.Equal(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
	// A scan would take seconds. Only the rows that were copied have a twin, through several batches.
	const pairs = `SELECT a.id FROM t a JOIN t b ON a.e <=> b.e < 1e-6 AND a.id < b.id WHERE a.id < 600 AND a.id + b.id = 0`
	wantPlan(t, pairs, sharedPass)
	if got := run(t, pairs, indexed); len(got) != 26 {
		t.Errorf("got the pairs of %v, want 26", got)
	}
}

// The keys are too many for one batch of a build.
func TestALargeVectorIndexIsBuiltInBatches(t *testing.T) {
	db := sqltest.Open(t, `
		CREATE TABLE t (id int, e vector(16000));
		INSERT INTO t SELECT i, CASE WHEN i % 100 <> 0 THEN ARRAY[i, i % 7]::vector || array_fill(1, ARRAY[15998])::vector END FROM generate_series(1, 560) i;
		CREATE INDEX ON t USING aba (e)`)
	c := db.ExecContext(t)
	c.Settings.NoSeqScan = true
	got, err := sqltest.Query(t, db.Bind(t, `SELECT id FROM t ORDER BY e <-> (SELECT e FROM t WHERE id = 1), id OFFSET 1 LIMIT 600`), c)
	if sqltest.Check(t, err); len(got) != 559 || got[0] != "2" || got[553] != "560" || got[554] != "100" || got[558] != "500" {
		t.Errorf("got %v", got)
	}
}

// Some rows underflow or overflow in float32, and the transaction has enough of its own to index them.
func TestVectorSearchesOfExtremeValues(t *testing.T) {
	const fill = `INSERT INTO t SELECT i, ARRAY(SELECT sin(i * k * 0.37) * scale FROM generate_series(1, 36) k)::vector
		FROM generate_series(%d, %d) i, LATERAL (SELECT ('{1,1,1,1,1,1e3,0,1e-23,1e-36,3e18,1e37}'::float8[])[1 + i %% 11]) s (scale);`
	db := sqltest.Open(t, `CREATE TABLE t (id int, e vector(36));`+fmt.Sprintf(fill, 1, 1500)+
		`CREATE INDEX ON t USING aba (e); CREATE INDEX ON t USING aba (e vector_cosine_ops)`)
	for _, own := range []int{0, 2 * writeset.MinSpatialRun} {
		db.Exec(t, fmt.Sprintf(fill, 2001, 2000+own))
		for _, distance := range []string{"e <-> q", "e <+> q", "e <#> q", "e <=> q", "-(e <-> q) DESC", "1 - (e <=> q) DESC NULLS LAST"} {
			statement := db.Bind(t, `SELECT n, id FROM (SELECT id, e FROM t WHERE id BETWEEN 4 AND 10) queries (n, q),
				LATERAL (SELECT id FROM t ORDER BY `+distance+`, id LIMIT 4) near ORDER BY 1, 2`)
			c := db.ExecContext(t)
			c.Settings.NoSeqScan = true
			got, err := sqltest.Query(t, statement, c)
			c.Settings = plan.Settings{NoIndexScan: true}
			want, scanErr := sqltest.Query(t, statement, c)
			if sqltest.Check(t, errors.Join(err, scanErr)); !slices.Equal(got, want) {
				t.Errorf("by %s with %d own rows: got %v, want %v", distance, own, got, want)
			}
		}
	}
}
