package e2e

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/testutil/pgtest"
)

const (
	allShips = "Nothing that could ship stays in PostgreSQL."
	grid     = "SELECT width_bucket(x, 0, 100, 3), width_bucket(y, 0, 50, 2), count(*), sum(v) FROM mosaic.places"
	byPlace  = " ORDER BY point(x, y) <-> point(30, 20) LIMIT 5"
)

func explain(t *testing.T, postgresDSN, sql string, flags ...string) string {
	t.Helper()
	return pgmosaic(t, append([]string{"explain", "--postgres", postgresDSN, sql}, flags...)...).stdout
}

var (
	advisedSQL      = regexp.MustCompile(`(?m)Run in (PostgreSQL|the sidecar):\n((?: {10}.*\n)+)`)
	advisedSubquery = regexp.MustCompile(`rite (\(SELECT .*\)|\w+ @> .*) in its place`)
)

// followAdvice runs the statements that a report gives.
func followAdvice(t *testing.T, report string, postgres *pgx.Conn, sidecars ...*pgx.Conn) {
	t.Helper()
	for _, match := range advisedSQL.FindAllStringSubmatch(report, -1) {
		targets := sidecars
		if match[1] == "PostgreSQL" {
			targets = []*pgx.Conn{postgres}
		}
		for _, conn := range targets {
			pgtest.Exec(t, conn, match[2])
		}
	}
}

// fixes are statements that do not ship whole, or that no index serves. The fix
// is the report's own SQL, and the statement rewritten as the report advises: ?
// stands for the subquery that it gives.
var fixes = []struct {
	name, setup, sql string
	says             []string
	fixed, then      string
	leavesOne        bool // a finding is left, on another step
	localEstimates   bool // the server has use_remote_estimate off
}{
	{name: "no statistics", localEstimates: true, setup: "UPDATE pg_class SET reltuples = -1, relpages = 0 WHERE oid = 'mosaic.places'::regclass; DELETE FROM pg_statistic WHERE starelid = 'mosaic.places'::regclass",
		sql: grid + " WHERE x >= 0 AND x < 100 AND y >= 0 AND y < 50 GROUP BY 1, 2 ORDER BY 1, 2", says: []string{"no statistics", `ANALYZE "mosaic"."places"`}, then: "Mosaic Scan using by_place"},
	{name: "now", sql: "SELECT array_agg(name ORDER BY id) FROM mosaic.places WHERE id < 9 AND at > now() - interval '200 years'",
		says:  []string{"the filter at > (now() - '200 years'::interval)", "Function now() is stable", "the aggregation\n  Why:  It must come after a filter"},
		fixed: "SELECT array_agg(name ORDER BY id) FROM mosaic.places WHERE id < 9 AND at > ?"},
	{name: "current_timestamp", sql: "SELECT id FROM mosaic.places WHERE at - at < current_timestamp - '2000-01-01+00' AND id < 5",
		says: []string{"CURRENT_TIMESTAMP is stable"}, fixed: "SELECT id FROM mosaic.places WHERE at - at < ? AND id < 5"},
	{name: "volatile", sql: "SELECT id FROM mosaic.places WHERE id < 5 AND x < 200 + random()",
		says: []string{"Function random() is volatile", "If one value will do"}, fixed: "SELECT id FROM mosaic.places WHERE id < 5 AND x < ?"},
	{name: "extension not listed", setup: "ALTER SERVER pgmosaic_mosaic OPTIONS (DROP extensions)",
		sql:  "SELECT id FROM mosaic.places ORDER BY cube(ARRAY[x, y]) <-> '(30,20)' LIMIT 5",
		says: []string{"the sort by", "extension cube", "the LIMIT\n  Why:  It must come after a sort"}, then: "Served by index by_place"},
	{name: "extension not listed, with a parameter", setup: "ALTER SERVER pgmosaic_mosaic OPTIONS (DROP extensions)",
		sql: "SELECT id FROM mosaic.places WHERE id < 50 AND c <-> (SELECT '(30,20)'::cube) < 40", says: []string{"extension cube"}},
	{name: "filter under the LIMIT", sql: "SELECT id FROM mosaic.places WHERE coalesce(v, 0) > 5" + byPlace,
		says:  []string{"of the kind COALESCE(v, ", "A filter under it stays in PostgreSQL, which fetches 500 rows at a time"},
		fixed: "SELECT id FROM mosaic.places WHERE v > 5 AND v IS NOT NULL" + byPlace, then: "LIMIT 5"},
	{name: "user's function", setup: "CREATE FUNCTION odd(n bigint) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN n % 2 = 1; END'; CREATE FUNCTION inlined(n bigint) RETURNS bool IMMUTABLE RETURN n % 2 = 1",
		sql: "SELECT id FROM mosaic.places WHERE odd(id)" + byPlace, says: []string{"Function odd() is not built into PostgreSQL"},
		fixed: "SELECT id FROM mosaic.places WHERE inlined(id)" + byPlace},
	{name: "time zone in a key", setup: "SET timezone = 'UTC'", sql: "SELECT date_trunc('day', at), max(name) FROM mosaic.places GROUP BY 1",
		says:  []string{"the aggregation", "use date_bin"},
		fixed: "SELECT date_bin('1 day', at, '2026-01-01+00'), max(name) FROM mosaic.places GROUP BY 1"},
	{name: "text that is no column", sql: "SELECT at AT TIME ZONE 'UTC' < '2026-01-09', max(name) FROM mosaic.places GROUP BY 1",
		says: []string{"takes text that comes from no column"}, fixed: "SELECT * FROM mosaic.early"},
	{name: "operator on two types", sql: "SELECT id FROM mosaic.places WHERE id < 9 AND at > date '2026-01-01'", says: []string{"Operator > is stable"},
		fixed: "SELECT id FROM mosaic.places WHERE id < 9 AND at > timestamptz '2026-01-01'"},
	{name: "cast", sql: "SELECT x FROM mosaic.places WHERE id::text = '7'", says: []string{"The cast id::text"},
		fixed: "SELECT x FROM mosaic.places WHERE id = '7'::bigint", then: "Served by index places_pkey"},
	{name: "collation", sql: `SELECT id FROM mosaic.places WHERE name COLLATE "POSIX" < 'n11'`, says: []string{`COLLATE "POSIX"`},
		fixed: "SELECT id FROM mosaic.places WHERE name < 'n11'"},
	{name: "subquery", sql: "SELECT id FROM mosaic.places WHERE id < 9 AND id NOT IN (SELECT id FROM few)", says: []string{"a subquery that is consulted for each row"},
		fixed: "SELECT id FROM mosaic.places WHERE id < 9 AND id <> ALL (ARRAY(SELECT id FROM few))"},
	{name: "rows and constructs", sql: "SELECT x FROM mosaic.places WHERE (id, v) < (9, 0) AND nullif(v, 1) > 0", says: []string{"column by column", "Write it with CASE."},
		fixed: "SELECT x FROM mosaic.places WHERE id <= 9 AND (id < 9 OR v < 0) AND v <> 1 AND v > 0"},
	{name: "max", localEstimates: true, sql: "SELECT max(x) FROM mosaic.places WHERE id < 9000", says: []string{"Select count(*) beside it"},
		fixed: "SELECT max(x) + 0 * count(*) FROM mosaic.places WHERE id < 9000", leavesOne: true, then: "SELECT (max(x)"},
	{name: "DISTINCT", sql: "SELECT DISTINCT v FROM mosaic.places", says: []string{"never ships DISTINCT"}, fixed: "SELECT v FROM mosaic.places GROUP BY v"},
	{name: "ROLLUP", leavesOne: true, sql: "SELECT v, max(name) FROM mosaic.places GROUP BY ROLLUP (v)", says: []string{"never ships ROLLUP"},
		fixed: "SELECT v, max(name) FROM (SELECT v, max(name) AS name FROM mosaic.places GROUP BY v) cells GROUP BY ROLLUP (v)", then: "GROUP BY 1"},
	{name: "window", sql: "SELECT id, row_number() OVER (ORDER BY x) FROM mosaic.places WHERE id < 9", says: []string{"never ships window functions"},
		fixed: "SELECT * FROM mosaic.numbered"},
	{name: "WITH", sql: "WITH w AS MATERIALIZED (SELECT * FROM mosaic.places) SELECT x FROM w WHERE id = 7", says: []string{`The WITH query "w"`},
		fixed: "WITH w AS NOT MATERIALIZED (SELECT * FROM mosaic.places) SELECT x FROM w WHERE id = 7", then: "places_pkey"},
	{name: "OFFSET", sql: "SELECT x FROM (SELECT * FROM mosaic.places OFFSET 0) s WHERE id = 7", says: []string{"outside a subquery"},
		fixed: "SELECT x FROM (SELECT * FROM mosaic.places WHERE id = 7 OFFSET 0) s"},
	{name: "anti join", sql: "SELECT id FROM mosaic.tags t WHERE NOT EXISTS (SELECT FROM mosaic.places p WHERE p.id = t.id)", says: []string{"NOT EXISTS"},
		fixed: "SELECT t.id FROM mosaic.tags t LEFT JOIN mosaic.places p ON p.id = t.id WHERE p.x IS NULL", then: "LEFT JOIN"},
	{name: "update with a local value", sql: "UPDATE mosaic.tags SET at = now() WHERE id = 1", says: []string{"the UPDATE, which is sent row by row", "now()"},
		fixed: "UPDATE mosaic.tags SET at = ? WHERE id = 1", then: "UPDATE public.tags SET at = $1"},
	{name: "delete with a local join", sql: "DELETE FROM mosaic.tags WHERE id IN (SELECT -id FROM few)", says: []string{"the DELETE, which is sent row by row"},
		fixed: "DELETE FROM mosaic.tags WHERE id = ANY (ARRAY(SELECT -id FROM few))"},
	{name: "local join", localEstimates: true, sql: "SELECT x FROM few JOIN mosaic.places USING (id)", says: []string{"the join on", "use_remote_estimate"}, then: "Served by index places_pkey"},
	{name: "field of a document", sql: `SELECT id FROM mosaic.docs WHERE meta -> 'a' ->> 'k' = 'it''s "7"'`, says: []string{"Operator ->> takes text"},
		fixed: "SELECT id FROM mosaic.docs WHERE ?", leavesOne: true, then: `USING gin ("meta")`},
	{name: "no index for a document", sql: `SELECT id FROM mosaic.docs WHERE meta @> '{"n": 7}'`, says: []string{`USING gin ("meta")`}, then: "Served by index docs_meta_idx"},
	{name: "key of a document", sql: `SELECT id FROM mosaic.docs WHERE meta ->> 'n' LIKE '77%'`, says: []string{"Test a jsonb with @>"}, leavesOne: true},
	{name: "target from a WITH query", sql: "WITH w AS (SELECT point(id, 20) AS p FROM few WHERE id = 2) SELECT id FROM mosaic.places, w q ORDER BY point(x, y) <-> q.p LIMIT 5",
		says:  []string{"a column of a joined row"},
		fixed: "WITH w AS (SELECT point(id, 20) AS p FROM few WHERE id = 2) SELECT id FROM mosaic.places ORDER BY point(x, y) <-> ? LIMIT 5", then: "Served by index by_place"},
	{name: "no index for neighbours", sql: "SELECT id FROM mosaic.places ORDER BY c <-> '(30,20)' LIMIT 5",
		says: []string{"Served by no index", `USING aba ("c")`}, then: "Order By"},
	{name: "no index for a mosaic", sql: "SELECT date_bin('7 days', at, '2026-01-01+00'), avg(v) FROM mosaic.places WHERE at < '2026-01-20+00' GROUP BY 1",
		says: []string{`USING artree ("at") INCLUDE ("v")`}, then: "Mosaic Scan"},
	{name: "no index for a range", sql: "SELECT id FROM mosaic.places WHERE p <@ box '(1,1),(4,4)'", says: []string{`USING artree ("p")`}, then: "Served by index"},
	{name: "no index for a key", sql: "SELECT id FROM mosaic.places WHERE name = 'n77'", says: []string{`USING btree ("name")`}, then: "Served by index"},
	{name: "sorted mosaic of few rows", localEstimates: true, setup: "ALTER FOREIGN TABLE mosaic.places OPTIONS (DROP use_remote_estimate)",
		sql: grid + " WHERE x >= 0 AND x < 8 AND y >= 0 AND y < 4 GROUP BY 1, 2 ORDER BY 1, 2", says: []string{"use_remote_estimate", "ends in OFFSET 0"},
		fixed: "SELECT * FROM (" + grid + " WHERE x >= 0 AND x < 8 AND y >= 0 AND y < 4 GROUP BY 1, 2 OFFSET 0) cells ORDER BY 1, 2", leavesOne: true, then: "GROUP BY 1, 2\n"},
}

func TestExplain(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	pgtest.Exec(t, p.sidecar, `
		CREATE TABLE places (id bigint PRIMARY KEY, x float8, y float8, v float8, at timestamptz, name text, c cube, p point);
		INSERT INTO places SELECT i, x, y, i % 10, '2026-01-01+00'::timestamptz + i * interval '3 minutes', 'n' || i, cube(ARRAY[x, y]), point(x, y)
		FROM (SELECT i, (i * 7919 % 10007 / 100.1)::float8 AS x, (i * 6007 % 9973 / 199.7)::float8 AS y FROM generate_series(1, 12000) i) points;
		CREATE INDEX by_place ON places USING artree (x, y) INCLUDE (v);
		CREATE TABLE docs AS SELECT id, jsonb_build_object('n', id, 'a', jsonb_build_object('k', 'it''s "' || id || '"')) AS meta FROM places WHERE id < 3000;
		CREATE TABLE tags (id bigint, at timestamptz); INSERT INTO tags SELECT generate_series(0, 20);
		CREATE VIEW early AS SELECT at AT TIME ZONE 'UTC' < '2026-01-09' AS early, max(name) FROM places GROUP BY 1;
		CREATE VIEW numbered AS SELECT id, row_number() OVER (ORDER BY x) FROM places WHERE id < 9`)
	pgtest.Exec(t, p.postgres, "CREATE TABLE few AS SELECT generate_series(1, 3)::bigint AS id; ANALYZE few")
	p.attach(t)

	t.Run("all ships", func(t *testing.T) {
		wantText(t, explain(t, p.postgresDSN, grid+" GROUP BY 1, 2"), `Sent to server "pgmosaic_mosaic":`, "FROM public.places GROUP BY 1, 2", "Served by index by_place", allShips)
		wantText(t, explain(t, p.postgresDSN, "SELECT n.id FROM few, LATERAL (SELECT id FROM mosaic.places ORDER BY point(x, y) <-> point(few.id, 1) LIMIT 3) n"),
			"$1::bigint", "Served by index by_place", allShips)
		wantText(t, explain(t, p.postgresDSN, "SELECT p.x FROM mosaic.tags JOIN mosaic.places p USING (id) FOR UPDATE"), "INNER JOIN", allShips)
		wantText(t, explain(t, p.postgresDSN, "SELECT * FROM few"), "reads no foreign table")
	})
	for _, c := range fixes {
		t.Run(c.name, func(t *testing.T) {
			pgtest.Exec(t, p.postgres, fmt.Sprintf("ALTER SERVER pgmosaic_mosaic OPTIONS (SET use_remote_estimate '%t'); %s", !c.localEstimates, c.setup))
			report := explain(t, p.postgresDSN, c.sql)
			wantText(t, report, c.says...)
			want := run(t, p.postgres, c.sql)

			followAdvice(t, report, p.postgres, p.sidecar)
			fixed := cmp.Or(c.fixed, c.sql)
			if match := advisedSubquery.FindStringSubmatch(report); match != nil {
				fixed = strings.Replace(fixed, "?", match[1], 1)
			}
			after := explain(t, p.postgresDSN, fixed)
			if wantText(t, after, c.then); !c.leavesOne && strings.Contains(after, "Why:") {
				t.Errorf("the report\n%s\nwas followed, and now it is\n%s", report, after)
			}
			if got := run(t, p.postgres, fixed); got.Tag != want.Tag {
				t.Errorf("%s: got %s, want %s", fixed, got.Tag, want.Tag)
			} else if len(want.Columns) > 0 {
				wantSameRows(t, c.sql, got, want)
			}
		})
	}
}

func TestExplainTroubles(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	pgtest.Exec(t, p.sidecar, `CREATE TABLE "it's (a.b)" ("x y" int, gone int, name text); INSERT INTO "it's (a.b)" VALUES (1, 2, 'a')`)
	p.attach(t)
	const table = `mosaic."it's (a.b)"`

	wantText(t, explain(t, p.postgresDSN, `SELECT max("x y") FROM `+table+` "(SubPlan 1)" WHERE name <> ' SubPlan $1'`), `max("x y")`, allShips)
	wantText(t, explain(t, p.postgresDSN, `DELETE FROM `+table+` WHERE "x y" = 1`), "DELETE FROM public.", `USING btree ("x y")`)
	wantRows(t, p.sidecar, `SELECT count(*) FROM "it's (a.b)"`, "1")
	for sql, complaint := range map[string]string{
		"SELECT 1; DELETE FROM " + table:       "give one SELECT",
		"EXPLAIN ANALYZE DELETE FROM " + table: "give one SELECT",
		"ANALYZE DELETE FROM " + table:         "syntax error",
		"SELECT $1":                            "write values in their place",
		"SELECT * FROM missing":                `"missing" does not exist`,
	} {
		wantFailure(t, 1, []string{"explain", "--postgres", p.postgresDSN, sql}, complaint)
	}

	pgtest.Exec(t, p.postgres, `CREATE TRIGGER audit BEFORE UPDATE ON `+table+` FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()`)
	wantText(t, explain(t, p.postgresDSN, "UPDATE "+table+" SET gone = 1"), `The row trigger "audit"`)
	pgtest.Exec(t, p.postgres, `DROP TRIGGER audit ON `+table)
	wantText(t, explain(t, p.postgresDSN, "UPDATE "+table+" SET gone = 1"), allShips)

	wantText(t, explain(t, p.postgresDSN, "SELECT FROM "+table+` WHERE int4inc("x y") = 2`), `Refused by server`, "OFFSET 0")
	pgtest.Exec(t, p.sidecar, `ALTER TABLE "it's (a.b)" DROP gone`)
	wantText(t, explain(t, p.postgresDSN, "TABLE "+table), `Refused by server`, "attach again")
	p.attach(t)
	wantText(t, explain(t, p.postgresDSN, "TABLE "+table), "Seq Scan", allShips)

	// Without remote estimates, PostgreSQL can plan what the sidecar cannot.
	pgtest.Exec(t, p.postgres, "ALTER SERVER pgmosaic_mosaic OPTIONS (SET use_remote_estimate 'false')")
	wantText(t, explain(t, p.postgresDSN, "SELECT FROM "+table+` WHERE int4inc("x y") = 2`), `Refused by server "pgmosaic_mosaic"`, "OFFSET 0")

	// The sidecar moves, and PostgreSQL's address for it leads nowhere.
	p.server.stop(t)
	wantText(t, explain(t, p.postgresDSN, "SELECT FROM "+table+" WHERE random() < 1"), "The sidecar's plan is unknown", "volatile")
	p.server.serve(t, "127.0.0.1:0")
	wantText(t, explain(t, p.postgresDSN, "TABLE "+table, "--sidecar", p.server.DSN()), "Seq Scan")
}

func TestExplainShards(t *testing.T) {
	t.Parallel()
	f := newFleet(t, pgtest.Database(t), 2)
	f.onShards(t, shardedPlaces+"; CREATE INDEX by_place ON places USING artree (x, y)")
	f.attach(t, byHashOfID)
	f.fillPlaces(t)
	f.attach(t, byHashOfID)

	wantText(t, explain(t, f.postgresDSN, grid+" GROUP BY 1, 2"), "no partial aggregates", `"mosaic"."places_mosaic_by_x_y"("x_from" double precision`)
	const cells = "SELECT width_bucket(x, 0, 100, 2), count(*) FROM mosaic_shard%d.places GROUP BY 1"
	wantText(t, explain(t, f.postgresDSN, fmt.Sprintf("SELECT cell, sum(n) FROM ("+cells+" UNION ALL "+cells+") cells (cell, n) GROUP BY 1", 1, 2)),
		`"pgmosaic_mosaic_shard1"`, `"pgmosaic_mosaic_shard2"`, "Mosaic Scan", allShips)
	wantText(t, explain(t, f.postgresDSN, "SELECT FROM mosaic_shard1.places a JOIN mosaic_shard2.places b USING (id)"), "different foreign servers")

	pgtest.Exec(t, f.postgres, "ALTER SERVER pgmosaic_mosaic_shard1 OPTIONS (DROP extensions); ALTER SERVER pgmosaic_mosaic_shard2 OPTIONS (DROP extensions)")
	const nearest = "SELECT id FROM mosaic.places ORDER BY cube(ARRAY[x, y]) <-> '(30,20)' LIMIT 5"
	report := explain(t, f.postgresDSN, nearest)
	if strings.Count(report, "extension cube") != 1 {
		t.Errorf("want one finding for both shards in:\n%s", report)
	}
	followAdvice(t, report, f.postgres)
	if report = explain(t, f.postgresDSN, nearest); strings.Count(report, "Served by index by_place") != 2 || strings.Contains(report, "Fix:") {
		t.Errorf("the report was followed, and now it is:\n%s", report)
	}
	wantFailure(t, 1, []string{"explain", "--postgres", f.postgresDSN, "--sidecar", f.servers[0].DSN(), nearest}, "several foreign servers")
}
