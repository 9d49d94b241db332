package e2e

import (
	"fmt"
	"strings"
	"testing"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

// places has 10,000 points, no two of them in one spot.
const places = `
	CREATE TABLE places (id bigint PRIMARY KEY, x float8, y float8, v float8, at timestamptz, c cube);
	INSERT INTO places SELECT i, x, y, i % 100, timestamptz '2026-01-01Z' + i * interval '5 minutes', cube(ARRAY[x, y, i % 7])
	FROM generate_series(1, 10000) i, LATERAL (SELECT i * 7919 % 6400 / 64.0, i * 104729 % 3203 / 64.0) q (x, y);
	ANALYZE`

const placesIndexes = `CREATE INDEX xy ON places USING artree (x, y) INCLUDE (v); CREATE INDEX near ON places USING aba (c)`

func TestFDWJoins(t *testing.T) {
	t.Parallel()
	a := newAttached(t, shop, "")
	pgtest.Exec(t, a.foreign, "SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_nestloop = off")
	for _, step := range [][]string{
		{"SELECT o.id, c.name FROM orders o JOIN customers c ON c.id = o.customer WHERE c.city = 'Köln'", "INNER JOIN"},
		{"SELECT o.id, c.name FROM orders o LEFT JOIN customers c ON c.id = o.customer AND c.city <> 'Bonn'", "LEFT JOIN"},
		{"SELECT o.id, c.id FROM orders o FULL JOIN customers c ON c.id = o.customer", "FULL JOIN"},
		{"SELECT * FROM (SELECT * FROM orders WHERE id < 30) o FULL JOIN (SELECT * FROM customers WHERE id > 20) c ON c.id = o.customer", "FULL JOIN (SELECT"},
		{"SELECT c.city, count(*), avg(o.total), array_agg(DISTINCT c.id), sum(o.total) FILTER (WHERE o.id > 9) FROM orders o JOIN customers c ON c.id = o.customer GROUP BY 1 HAVING count(*) > 1", "JOIN", "GROUP BY", "FILTER", "HAVING"},
		{"SELECT o.id, p.id FROM orders o JOIN customers c ON c.id = o.customer JOIN orders p ON p.id = c.id ORDER BY c.name DESC, o.id LIMIT 7 OFFSET 2", "JOIN", "ORDER BY", "LIMIT", "OFFSET"},
		{"SELECT o::text, c::text FROM orders o LEFT JOIN customers c ON c.id = o.customer WHERE o.id < 60", "ROW("},
		{"SELECT count(c), count(*) FROM orders o LEFT JOIN customers c ON c.id = o.customer", "ROW("},
		{"SELECT o.id, c.name FROM orders o JOIN customers c ON c.id = o.customer WHERE o.id < 60 FOR UPDATE OF o", "ROW(", "FOR UPDATE OF"},
		{"SELECT o.id, c.name FROM orders o JOIN customers c ON c.id = o.customer WHERE o.id < 60 FOR SHARE", "ROW(", "FOR SHARE OF"},
		{"UPDATE orders o SET total = length(c.name) + floor(random()) FROM customers c WHERE c.id = o.customer AND o.id < 60", "ROW(", "ctid = $1"},
		{"SELECT count(orders), percentile_cont(0.5) WITHIN GROUP (ORDER BY total), string_agg(id::text, ',' ORDER BY id DESC) FROM orders", "SELECT"},
		{"SELECT percentile_disc(0.9) WITHIN GROUP (ORDER BY total), array_agg(id ORDER BY at DESC) FROM orders", "WITHIN GROUP"},
	} {
		a.ships(t, step[0], step[1:]...)
	}
	const semi = "SELECT name FROM customers c WHERE EXISTS (SELECT FROM orders o WHERE o.customer = c.id AND o.total > 119)"
	if a.major >= 17 {
		a.ships(t, semi, "EXISTS")
	}
	a.agree(t, "RESET enable_hashjoin", semi, strings.Replace(semi, "EXISTS", "NOT EXISTS", 1))
}

// With a batch smaller than the table, each rescan goes back to the sidecar.
func TestFDWRescan(t *testing.T) {
	t.Parallel()
	a := newAttached(t, shop, "")
	pgtest.Exec(t, a.foreign, "SET enable_material = off")
	for _, size := range []string{"1", "10", "50", "51"} {
		a.setOption(t, "fetch_size", size)
		const rescanned = "SELECT i, c.id FROM generate_series(1, 4) i LEFT JOIN customers c ON c.id > i * 12"
		wantText(t, a.plan(t, rescanned), "Nested Loop Left Join", "Remote SQL: SELECT id FROM public.customers")
		a.agree(t, rescanned, "SELECT i, (SELECT id FROM customers WHERE id > i * 12 ORDER BY id LIMIT 1) FROM generate_series(1, 5) i")
	}
}

func TestFDWShipsOrderedGroupings(t *testing.T) {
	t.Parallel()
	a := newAttached(t, places, placesIndexes)
	for _, side := range []int{100, 30, 10, 4} { // from all of the rows down to a few dozen
		region := fmt.Sprintf("x >= 0 AND x < %d AND y >= 0 AND y < %[1]d", side)
		for _, keys := range []string{
			fmt.Sprintf("width_bucket(x, 0, %d, 8), width_bucket(y, 0, %[1]d, 8)", side),
			"floor(x * 4), floor(y * 4)", // more cells than rows
			"date_bin('1 day', at, '2026-01-01Z'), v",
		} {
			orders := []string{"", "ORDER BY 1, 2", "ORDER BY 2 DESC, 1", "ORDER BY 3 DESC, 1, 2 LIMIT 5"}
			if side >= 30 { // the first groups of a few hundred rows are as cheap to fetch
				orders = append(orders, "ORDER BY 1, 2 LIMIT 50")
			}
			for _, order := range orders {
				a.ships(t, fmt.Sprintf("SELECT %s, count(*), sum(v) FROM places WHERE %s GROUP BY 1, 2 %s", keys, region, order), "GROUP BY")
			}
		}
	}
}

// The LIMIT stays in PostgreSQL with the filter, so the sidecar never learns of it.
func TestFDWShipsAnOrderThatIsReadLazily(t *testing.T) {
	t.Parallel()
	a := newAttached(t, places, placesIndexes)
	for _, order := range []string{"point(x, y) <-> point(3.003, 4.0007)", "id DESC"} {
		a.ships(t, "SELECT id FROM places WHERE at < now() + interval '100 years' ORDER BY "+order+" LIMIT 5", "ORDER BY")
	}
}

func TestFDWRemoteEstimates(t *testing.T) {
	t.Parallel()
	a := newAttached(t, places, placesIndexes)
	pgtest.Exec(t, a.postgres, "CREATE TABLE few AS SELECT i * 1000::bigint AS id FROM generate_series(1, 5) i; ANALYZE few")
	for index, sql := range map[string]string{
		"xy":   "SELECT width_bucket(x, 10, 70, 3), width_bucket(y, 20, 40, 2), sum(v) FROM places WHERE x >= 10 AND x < 70 AND y >= 20 AND y < 40 GROUP BY 1, 2",
		"near": "SELECT id FROM places ORDER BY c <-> '(1.003,2.0007,3)'::cube LIMIT 10",
	} {
		if _, err := sqlcheck.PushedToIndex(t.Context(), a.foreign, a.sidecar, sql, index, "places"); err != nil {
			t.Error(err)
		}
		a.agree(t, sql)
	}
	const join = "SELECT p.* FROM few JOIN places p USING (id)"
	a.ships(t, join, "$1::bigint")
	a.served(t, "places_pkey", join)
}

func TestFDWParameters(t *testing.T) {
	t.Parallel()
	a := newAttached(t, places, placesIndexes)
	a.agree(t, "SET plan_cache_mode = force_generic_plan",
		"PREPARE by_cube (cube) AS SELECT id, c FROM places ORDER BY c <-> $1 LIMIT 3",
		"PREPARE by_array (float8[]) AS SELECT id, c FROM places ORDER BY c <-> cube($1) LIMIT 3",
		"PREPARE cells (float8, float8) AS SELECT width_bucket(x, $1, $2, 10), count(*) FROM places WHERE x >= $1 AND x < $2 GROUP BY 1")
	for _, query := range []struct{ index, sql, shipped string }{
		{"near", "EXECUTE by_cube('(5.003,6.01,1)')", "OPERATOR(public.<->) $1::public.cube"},
		{"near", "EXECUTE by_array('{5.003,6.01,1}')", "public.cube($1::double precision[])"},
		{"xy", "EXECUTE cells(8, 88)", "width_bucket(x, $1::double precision"},
		{"near", "SELECT i, n.id FROM generate_series(1, 4) i, LATERAL (SELECT id FROM places ORDER BY c <-> cube(ARRAY[i * 7.003, 3.01, 1]::float8[]) LIMIT 3) n", "$1"},
		{"xy", "SELECT width_bucket(x, '{1,15,50,90}'::float8[]), floor(y / 12.5::float8), avg(v) FROM places GROUP BY 1, 2", "GROUP BY 1, 2"},
	} {
		a.ships(t, query.sql, query.shipped)
		a.served(t, query.index, query.sql)
	}
	a.ships(t, "SELECT date_bin('1 day', at, '2026-01-01Z'), avg(v) FROM places GROUP BY 1", "date_bin")
	a.ships(t, "SELECT count(*) FROM places WHERE at > (SELECT now() - interval '100 years')", "count(*)", "$1")
	for _, sql := range []string{
		"SELECT count(*) FROM places WHERE at > now() - interval '100 years'",
		"SELECT count(*) FROM places GROUP BY date_trunc('day', at, 'UTC')",
	} {
		if strings.Contains(a.plan(t, sql), "Remote SQL: SELECT count") {
			t.Errorf("%s was shipped, though the manual says that it is not", sql)
		}
	}
}

// PostgreSQL may lack pgvector, so these go to the sidecar as postgres_fdw writes them.
func TestFDWVectorsAsShipped(t *testing.T) {
	t.Parallel()
	conn := startSidecar(t).connect(t)
	pgtest.Exec(t, conn, `CREATE TABLE items (id bigint, e vector(2)); CREATE INDEX ON items USING aba (e);
		INSERT INTO items SELECT i, ARRAY[i, 0.5]::vector FROM generate_series(1, 5000) i; SET search_path = pg_catalog`)
	const sql = "SELECT id, e FROM public.items ORDER BY (e OPERATOR(public.<->) '[7.25,0]') ASC NULLS LAST LIMIT 2::bigint"
	wantRows(t, conn, sql, "7|[7,0.5]", "8|[8,0.5]")
	if _, err := sqlcheck.IndexNode(t.Context(), conn, sql, "items_e_idx", "items"); err != nil {
		t.Error(err)
	}
	wantRows(t, conn, "SELECT id FROM public.items WHERE ((e IS DISTINCT FROM '[1,0.5]'::public.vector)) AND ((id < 3))", "2")
}

func TestFDWViewOverMosaic(t *testing.T) {
	t.Parallel()
	a := newAttached(t, places, placesIndexes+`; CREATE VIEW cells AS
		SELECT start(x) AS west, start(y) AS south, count(*), sum(v) FROM places MOSAIC BY x(6), y(0, 10, 40) WHERE x >= 10 AND x < 70`)
	pgtest.Exec(t, a.postgres, `CREATE VIEW cells AS SELECT floor(x / 10) * 10 AS west, CASE WHEN y < 10 THEN 0 ELSE 10 END AS south, count(*), sum(v)
		FROM places WHERE x >= 10 AND x < 70 AND y >= 0 AND y < 40 GROUP BY 1, 2`)
	queries := []string{"SELECT * FROM cells", "SELECT west, sum FROM cells WHERE south = 10 ORDER BY sum DESC, west LIMIT 3", "SELECT sum(count) FROM cells"}
	a.served(t, "xy", queries...)
	a.agree(t, "BEGIN", "DELETE FROM places WHERE x < 25", "INSERT INTO places VALUES (0, 10, 0, 1e6)")
	a.served(t, "xy", queries...)
	a.agree(t, "ROLLBACK")
	wantCode(t, "a write to a view", refusal(t, a.foreign, "INSERT INTO cells DEFAULT VALUES"), "0A000")
}

// postgres_fdw writes some expressions quite unlike their author.
func TestFDWDeparsedExpressions(t *testing.T) {
	t.Parallel()
	a := newAttached(t, `CREATE TABLE d (id int, j jsonb, at timestamp, s text COLLATE "C", a int[]);
		INSERT INTO d VALUES (1, '{"a": ["x", 2]}', '2026-03-04', 'abc', '{1,2}'), (2, '[]', NULL, '', '{}')`, "")
	for condition, shipped := range map[string]string{
		"jsonb_extract_path(j, left(s, 1), '1') = '2'": "VARIADIC",
		"j['a'][1] = '2'": "j['a'",
		"at < timestamp '2026-03-01' + make_interval(days => id * 9)":   "make_interval(0, 0, 0,",
		"substring(s FROM 2 FOR id) = 'b'":                              `"substring"(`,
		"(at, interval '1 day') OVERLAPS (at, interval '1 hour')":       `"overlaps"(`,
		"trim(LEADING 'a' FROM s) LIKE 'b_' AND position('c' IN s) > 0": `"position"(`,
		"a[1:id] = '{1}' AND id <> ALL (a[2:])":                         "ALL",
		"CAST(id AS numeric(3,1)) / 3 < 0.5":                            "numeric(3,1)",
	} {
		a.ships(t, "SELECT id FROM d WHERE "+condition, shipped)
	}
}

func TestFDWTextSortsAlike(t *testing.T) {
	t.Parallel()
	a := newAttached(t, shop, "")
	a.ships(t, "SELECT city, name FROM customers WHERE city > 'B' ORDER BY city, name DESC", "city >", "ORDER BY city")
}

func TestFDWHintForAMissingFunctionWorks(t *testing.T) {
	t.Parallel()
	a := newAttached(t, shop, "")
	const query = "SELECT id FROM %s WHERE btint4cmp(id, 0) > 0"
	refused := refusal(t, a.foreign, fmt.Sprintf(query, "customers"))
	wantCode(t, query, refused, "0A000")
	wantText(t, refused.Hint, "OFFSET 0")
	a.agree(t, fmt.Sprintf(query, "(SELECT * FROM customers OFFSET 0) c"))
}

func TestFDWPartitions(t *testing.T) {
	t.Parallel()
	a := newAttached(t, `CREATE TABLE west (x float8, y float8); CREATE TABLE east (x float8, y float8);
		CREATE TABLE whole (x float8, y float8)`, "DROP TABLE whole")
	pgtest.Exec(t, a.foreign, `CREATE TABLE mosaic.whole (x float8, y float8) PARTITION BY RANGE (x);
		ALTER TABLE whole ATTACH PARTITION west FOR VALUES FROM (MINVALUE) TO (50); ALTER TABLE whole ATTACH PARTITION east DEFAULT`)
	a.agree(t, "INSERT INTO whole SELECT i % 100, i / 7.0 FROM generate_series(1, 3000) i",
		"UPDATE whole SET y = -y WHERE x BETWEEN 48 AND 52")
	pgtest.Exec(t, a.foreign, "ANALYZE west, east")
	for _, async := range []string{"false", "true"} {
		a.setOption(t, "async_capable", async)
		a.ships(t, "SELECT * FROM whole WHERE y > 0 ORDER BY point(x, y) <-> point(50.003, 100) LIMIT 5", "public.west WHERE", "public.east WHERE", "ORDER BY")
		a.agree(t, "SELECT floor(x / 30), count(*) FROM whole GROUP BY 1")
	}
	const sharded = "SELECT floor(x / 25), count(*) FROM west GROUP BY 1 UNION ALL SELECT floor(x / 25), count(*) FROM east GROUP BY 1"
	wantText(t, a.plan(t, sharded), "FROM public.west GROUP BY 1", "FROM public.east GROUP BY 1")
	wantSameRows(t, sharded, run(t, a.foreign, sharded), run(t, a.postgres, "SELECT floor(x / 25), count(*) FROM whole GROUP BY 1"))
}
