package e2e

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

var batchQueries = flag.Int("batch.queries", 40, "random queries in each phase of TestBatches")

// ridesFrom inserts rows whose columns take every encoding. Each call gives the floats
// another one, and later calls bring NULL, NaN, infinities and stray values.
func ridesFrom(first, count, part int, seed uint64) string {
	draw := func(column, bound int) string {
		return fmt.Sprintf("((i * i %% 1000003 * %d + i * %d) %% 1000003 %% %d)", 7919+104*column+2*int(seed%1000), 31+column, bound)
	}
	rarely := func(column int, then, otherwise string) string {
		if part == 0 {
			return otherwise
		}
		return fmt.Sprintf("CASE WHEN %s = 0 THEN %s ELSE %s END", draw(column+50, 200), then, otherwise)
	}
	mixed := []string{draw(1, 9000) + " / 100::float8", "sqrt(" + draw(1, 9000) + "::float8)", draw(1, 20) + " / 3::float8", draw(1, 90) + "::float8"}
	return "INSERT INTO rides SELECT i, " + strings.Join([]string{
		"timestamptz '2024-02-20 00:00+00' + i * interval '321.5 s'",
		rarely(2, "NULL", rarely(3, "'infinity'", "timestamp '2024-01-01' + "+draw(2, 900000)+" * interval '11 s'")),
		"date '2023-12-01' + " + draw(3, 500) + "::int",
		rarely(4, "NULL", "("+draw(4, 400000)+" - 200000) / 10000::float8"),
		"sqrt(" + draw(5, 1000000) + "::float8) / 8 - 60",
		rarely(6, "'NaN'", rarely(7, "'-Infinity'", rarely(8, "NULL", mixed[part%len(mixed)]))),
		"(" + draw(7, 5000) + " / 7.0)::float4",
		rarely(9, "NULL", "("+draw(8, 6000)+" - 1000) / 100.0"),
		"round(" + draw(9, 40) + " / 8.0, 3 + " + draw(10, 2) + "::int)",
		rarely(10, "NULL", draw(11, 7)),
		rarely(11, "NULL", draw(12, 3000)+" * 3 - 300"),
		"(" + draw(13, 1000) + " - 300) * 9000000000000001",
		rarely(12, "NULL", "'k' || "+draw(14, 100)+" * "+draw(15, 100)+" / 1000"),
		"'name ' || " + draw(16, 2000),
		rarely(13, "NULL", "'note ' || i * 7 % 100003"),
		rarely(14, "NULL", draw(17, 3)+" = 0"),
	}, ", ") + fmt.Sprintf(" FROM generate_series(%d::bigint, %d) i", first, first+count-1)
}

const ridesTable = `CREATE TABLE rides (id int PRIMARY KEY, at timestamptz, wall timestamp, day date, x float8, y float8, mixed float8,
	narrow float4, price numeric(8, 2), loose numeric, seats smallint, driver int, huge bigint,
	kind text COLLATE "C", name varchar(20) COLLATE "C", note text COLLATE "C", paid bool)`

// The parts of generated queries. None can fail.
var (
	rideConditions = []string{
		"at >= '2024-03-09' AND at < '2024-04-11 12:00'", "at > '2024-10-30'", "wall < '2024-02-10'", "wall IS NULL", "day BETWEEN '2024-01-05' AND '2024-03-01'",
		"extract(hour FROM at) IN (1, 2, 3)", "extract(dow FROM wall) = 0", "at::time < '06:30'", "at::date = '2024-03-10'",
		"x > -3.25", "x < 7.5", "abs(x) < 4", "x NOT BETWEEN -5 AND 5", "y >= 0 AND y < 30.5", "floor(y / 10) = 2", "point(x, y) <@ box '(-8,-20),(9,45)'",
		"x BETWEEN 1 AND 1.3 AND y BETWEEN 20 AND 60", "x BETWEEN -2 AND -1 AND y > 62",
		"mixed > 5", "mixed < 40", "mixed = 'NaN'", "mixed <> 3", "NOT mixed >= 2", "narrow < 100.1", "narrow >= 300::float4",
		"price > 12.345", "price <= 0", "price * 2 + 1 < 30", "loose = 2.5", "seats = 3", "seats IN (1, 4, 6)", "seats NOT IN (2, NULL)", "seats IS DISTINCT FROM 2",
		"driver % 10 = 3", "driver IN (0, 3, 30, 300, 3000, 6000, 6003, 6006, 7002, 8001, 8400)", "driver <> 12", "huge < 0", "id > 30000", "id % 2 = 0",
		"kind = 'k1'", "kind IN ('k0', 'k7', 'none')", "kind > 'k3'", "kind LIKE '%2'", "kind IS NOT NULL", "name = 'name 77'", "name >= 'name 5'", "name LIKE 'name 1%9'",
		"note LIKE '%99%'", "note IS NOT NULL", "length(note) = 9", "paid", "NOT paid", "paid IS NOT TRUE",
		"x < y", "mixed >= x * 2", "NOT mixed < y", "driver > id", "seats = 1 OR kind = 'k2'", "NOT (x > 0 AND paid)", "(seats > 2 OR x < 0) IS TRUE",
		"coalesce(seats, 0) < 2", "CASE WHEN paid THEN x ELSE y END > 3", "CASE seats WHEN 1 THEN x > 0 WHEN 2 THEN paid END", "at - day::timestamptz > interval '3 days'",
		"seats IN (SELECT id FROM zones WHERE size > 1)", "x > (SELECT avg(size) FROM zones)", "sin(x) > 0.5",
		"seats NOT IN (SELECT size FROM zones)", "EXISTS (SELECT FROM zones WHERE code = kind AND size > 1)", "x > (SELECT max(size) FROM zones WHERE zones.id < seats)",
		"abs(x - y) > 20", "acos(least(1, sin(radians(y)) * cos(radians(x)))) < 1.2", "(x - 1) ^ 2 + (y - 2) ^ 2 < 90", "point(x, y) <-> point(1, 2) < 9",
	}
	rideKeys = []string{
		"kind", "name", "seats", "driver", "paid", "day", "huge", "mixed", "price", "narrow", "upper(kind)", "left(note, 6)", "kind || seats",
		"date_trunc('day', at)", "date_trunc('month', wall)", "at::date", "extract(hour FROM at)", "date_part('isodow', wall)", "extract(month FROM at AT TIME ZONE 'Asia/Kolkata')",
		"floor(extract(epoch FROM at) / 86400) * 86400", "to_char(at, 'YYYY-MM HH24')", "date_bin('36 hours', wall, '2020-01-01')", "extract(year FROM day)",
		"floor((x - 10.0) / 5.0) * 5.0 + 10.0", "width_bucket(y, -50, 50, 40)", "floor(y) + floor(x / 4) * 168", "round(y / 3) + 0", "floor(mixed / 4)", "floor(narrow / 50)",
		"floor(asinh(tan(radians(y))) * 20)", "floor(ln(tan(pi() / 4 + radians(x) / 2)) * 200)", "floor(price / 3)", "round(price)", "trim_scale(loose)", "driver / 100", "id % 7", "floor(x * y / 100) + 0",
		"x > y", "CASE WHEN x < 0 THEN 'west' WHEN paid THEN kind END", "CASE WHEN seats <> 0 THEN 12 / seats END", "coalesce(driver, -1) / 500", "least(seats, 3)",
		"floor(sqrt(x * x + y * y))", "width_bucket(x - y, -80, 80, 9)", "abs(driver - id) / 9000", "(SELECT label FROM zones WHERE zones.id = seats)",
	}
	rideAggregates = []string{
		"count(*)", "count(x)", "count(note)", "count(mixed + x)", "sum(abs(x))", "avg(y + 100)", "sum(mixed)", "avg(narrow)", "sum(price)", "avg(price)", "sum(price * seats + 0.125)", "sum(loose)",
		"sum(seats)", "avg(driver)", "sum(huge)", "avg(huge)", "sum(driver::bigint * id)", "sum(driver / nullif(seats, 0))", "sum(CASE WHEN paid THEN 1 ELSE 0 END)", "sum(coalesce(seats, 9))", "sum(length(name))",
		"sum(abs(price)::float8 / 3)", "sum(x::int)", "min(x), max(x)", "min(mixed), max(mixed)", "max(narrow)", "min(at), max(wall)", "min(price), max(huge)", "min(kind), max(name)", "max(note)", "max(y - x)", "bool_and(paid), bool_or(x > 19)",
		"stddev(y)", "var_pop(mixed)", "var_samp(driver)", "stddev_pop(price)", "variance(loose)", "variance(huge)",
		"count(*) FILTER (WHERE paid)", "sum(driver) FILTER (WHERE kind = 'k1' OR x > 3)", "max(x) FILTER (WHERE seats = 2)",
		"count(DISTINCT kind)", "count(DISTINCT driver)", "count(DISTINCT y)", "count(DISTINCT loose)", "sum(DISTINCT seats)", "count(DISTINCT at::date) FILTER (WHERE paid)", "string_agg(DISTINCT kind, ',' ORDER BY kind)",
		"array_agg(DISTINCT seats ORDER BY seats DESC)", "percentile_cont(0.5) WITHIN GROUP (ORDER BY y)", "percentile_cont(ARRAY[0.9, 0.1, 0.1]) WITHIN GROUP (ORDER BY mixed DESC) FILTER (WHERE mixed > 0 AND mixed < 100)",
		"percentile_disc(0.25) WITHIN GROUP (ORDER BY kind)", "percentile_disc(0.99) WITHIN GROUP (ORDER BY at)", "percentile_disc(0.5) WITHIN GROUP (ORDER BY seats)", "mode() WITHIN GROUP (ORDER BY seats)", "bit_or(driver)", "sum(at - timestamptz '2024-01-01')",
		"mode() WITHIN GROUP (ORDER BY driver DESC)", "mode() WITHIN GROUP (ORDER BY y)", "mode() WITHIN GROUP (ORDER BY name)", "array_agg(DISTINCT kind ORDER BY kind)",
		"corr(x + y, y), regr_slope(x + y, y)", "covar_pop(driver + x, driver) FILTER (WHERE paid)", "regr_sxx(y, mixed), regr_avgy(y + 100, mixed)", "regr_r2(x, 3), regr_r2(3, x)",
		"sum(abs(x - y))", "max(-(x * y))", "avg(price / (seats + 1))", "count(DISTINCT id)",
		"sum(least(abs(x), driver, mixed))", "max(greatest(driver, id / 9))", "avg(extract(epoch FROM at - day::timestamptz))", "sum(round((x * y)::numeric, 2))",
		"max(extract(epoch FROM wall))", "sum(round(y::numeric, 2 + id / 40000))",
	}
	rideOrders = []string{"at DESC", "x", "y DESC", "mixed DESC", "mixed NULLS FIRST", "price DESC NULLS LAST", "seats", "driver DESC", "x * y", "wall DESC", "narrow", "kind"}
	rideJoins  = []string{
		"JOIN zones z ON z.id = seats", "LEFT JOIN zones z ON z.id = seats AND z.size > 1", "JOIN zones z ON z.code = kind",
		"JOIN zones z ON z.size = seats", "JOIN zones y ON y.id = seats LEFT JOIN zones z ON z.id = y.size",
	}
)

func rideQuery(random *rand.Rand) string {
	some := func(from []string, least, most int) []string {
		chosen := make([]string, least+random.IntN(most-least+1))
		for i := range chosen {
			chosen[i] = from[random.IntN(len(from))]
		}
		return chosen
	}
	where := " WHERE (" + strings.Join(append(some(rideConditions, 0, 3), "true"), ") AND (") + ")"
	keys, from := some(rideKeys, 0, 2), " FROM rides"
	order := some(rideOrders, 1, 1)[0] + ", id"
	switch random.IntN(14) {
	case 0:
		return "SELECT id, x, kind" + from + where + " AND driver < 0"
	case 1:
		return fmt.Sprintf("SELECT id, note%s%s ORDER BY %s LIMIT %d", from, where, order, 1+random.IntN(300))
	case 4:
		return fmt.Sprintf("SELECT id%s%s ORDER BY %s, %s LIMIT %d", from, where, some(rideKeys, 1, 1)[0], order, 1+random.IntN(30))
	case 5:
		return fmt.Sprintf("SELECT DISTINCT ON (%[1]s) id%[2]s%[3]s ORDER BY %[1]s, %[4]s", strings.Join(some(rideKeys, 1, 2), ", "), from, where, order)
	case 6:
		return fmt.Sprintf("SELECT * FROM (SELECT id, %s() OVER (PARTITION BY %s ORDER BY %s) place%s%s) q WHERE place <= %d",
			some([]string{"row_number", "rank"}, 1, 1)[0], some(rideKeys, 1, 1)[0], order, from, where, 1+random.IntN(5))
	case 7:
		return fmt.Sprintf("SELECT %[1]s, kind, grouping(kind), %[2]s%[3]s%[4]s GROUP BY %[5]s (%[1]s, kind)",
			some(rideKeys[1:], 1, 1)[0], some(rideAggregates, 1, 1)[0], from, where, some([]string{"ROLLUP", "CUBE", "GROUPING SETS"}, 1, 1)[0])
	case 2:
		return "SELECT DISTINCT " + strings.Join(append(keys, "seats"), ", ") + from + where
	case 3:
		from, keys = " FROM (SELECT rides.*, z.label FROM rides "+some(rideJoins, 1, 1)[0]+") joined", append(keys[:min(len(keys), 1)], "label")
	}
	sql := "SELECT " + strings.Join(append(slices.Clone(keys), some(rideAggregates, 1, 3)...), ", ") + from + where
	for i := range keys {
		sql += []string{" GROUP BY ", ", "}[min(i, 1)] + strconv.Itoa(i+1)
	}
	return sql
}

// batchPair compares a statement in each way that the sidecar can run it.
type batchPair struct {
	*pair
	plans map[string]int // how many had each of batchPaths
}

var batchPaths = []string{"Batch Aggregate", "Batch Mode: filter", "Batch Mode: aggregate", "Top-N Key", "Top-N Partition Key", "Lookup on", "Append"}

func (p *batchPair) check(t *testing.T, statements ...string) {
	t.Helper()
	for _, sql := range statements {
		want, wantErr := sqlcheck.Run(t.Context(), p.postgres, sql)
		for _, without := range []string{"indexscan", "seqscan", "batch"} {
			pgtest.Exec(t, p.sidecar, "SET enable_"+without+" = off")
			got, err := sqlcheck.Run(t.Context(), p.sidecar, sql)
			if wantErr != nil {
				if err == nil || err.Error() != wantErr.Error() {
					t.Errorf("%s, without %s:\n got %v\nwant %v", sql, without, err, wantErr)
				}
			} else if err = cmp.Or(err, matchFor(sql).Compare(got, want)); err != nil {
				t.Errorf("%s, without %s:\n%v", sql, without, err)
			}
			plan := strings.Join(run(t, p.sidecar, "EXPLAIN "+sql).Lines(), "\n")
			for _, path := range batchPaths {
				p.plans[path] += strings.Count(plan, path)
			}
			pgtest.Exec(t, p.sidecar, "RESET enable_"+without)
		}
	}
}

func (p *batchPair) checkRandom(t *testing.T, random *rand.Rand) {
	t.Helper()
	for range *batchQueries {
		sql := rideQuery(random)
		run(t, p.postgres, "EXPLAIN "+sql)
		p.check(t, sql)
	}
}

// TestBatches wants the same answers from column chunks, from rows, from an index and
// from PostgreSQL.
func TestBatches(t *testing.T) {
	t.Parallel()
	const part, parts = 16_500, 4
	seed := *differentialSeed
	p, random := &batchPair{newPair(t), map[string]int{}}, rand.New(rand.NewPCG(seed, 13))
	pgtest.Exec(t, p.postgres, "SET max_parallel_workers_per_gather = 0; SET jit = off; SET synchronize_seqscans = off")
	p.exec(t, "SET timezone = 'America/New_York'", ridesTable, "CREATE TABLE zones (id int PRIMARY KEY, code text COLLATE \"C\", label text, size int)",
		"INSERT INTO zones SELECT i, 'k' || i, 'zone ' || i % 3, i % 4 FROM generate_series(1, 5) i")
	for i := range parts {
		p.exec(t, ridesFrom(i*part, part, i, seed))
	}
	pgtest.Exec(t, p.sidecar, "CREATE INDEX ON rides USING artree (x, y) INCLUDE (driver)")
	pgtest.Exec(t, p.postgres, "CLUSTER rides USING rides_pkey; ANALYZE") // both then have the rows in one order

	t.Run("loaded", func(t *testing.T) {
		p.checkRandom(t, random)
		p.check(t,
			// These depend on the order of the rows.
			"SELECT sum(narrow)::text FROM rides", "SELECT kind, sum(narrow)::text FROM rides GROUP BY 1", "SELECT seats, (array_agg(id))[1:3] FROM rides GROUP BY 1",
			"SELECT count(*), min(at), max(at), min(x), max(mixed), count(wall) FROM rides", "SELECT count(*), sum(x), min(kind), count(DISTINCT x) FROM rides WHERE id < 0",
			"SELECT ceil(x / 9), count(*) FROM rides WHERE x >= 0 GROUP BY 1", "SELECT stddev(y + 1e9) > 1, var_pop(x * 0 + 0.5) FROM rides",
			"SELECT note, count(*) FROM rides GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20", "SELECT driver, max(mixed) FROM rides GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 300 OFFSET 2",
			"SELECT name, min(x) FILTER (WHERE seats = 1) FROM rides GROUP BY 1 ORDER BY 2 NULLS FIRST, 1 LIMIT 40", "SELECT seats, count(*) FROM rides GROUP BY 1 ORDER BY 2, 1 LIMIT 50",
			"SELECT DISTINCT ON (name) name, at FROM rides ORDER BY name, at DESC", "SELECT id FROM rides ORDER BY kind DESC, x, id LIMIT 7",
			"SELECT * FROM (SELECT id, rank() OVER (PARTITION BY kind ORDER BY seats) r FROM rides) q WHERE r < 3",
			"SELECT kind, paid, count(*), grouping(paid) FROM rides GROUP BY CUBE (1, 2) HAVING kind > 'k5' OR kind IS NULL",
			"SELECT kind, 1, count(*) FROM rides WHERE id < 0 GROUP BY ROLLUP (1, 2)",
			"SELECT id FROM rides ORDER BY paid NULLS FIRST, loose DESC, mixed, note, id",
			"SELECT id FROM rides ORDER BY repeat('x', 70) || kind DESC, name, price NULLS FIRST, id DESC",
			"SELECT label, count(r.id), avg(x), count(*) FILTER (WHERE seats > 0) FROM zones z LEFT JOIN rides r ON seats = z.id * 3 AND paid WHERE z.id > 1 GROUP BY 1",
			"SELECT z.id, code, max(y) FROM zones z LEFT JOIN rides ON kind = code AND seats = 2 * z.id GROUP BY 1 HAVING max(y) IS NULL OR z.id = 1",
			"SELECT d, count(*), count(id) FROM generate_series(-2, 9) d LEFT JOIN rides ON seats = d GROUP BY 1",
			"SELECT nullif(d, 3), sum(price) FROM generate_series(-2, 9) d LEFT JOIN rides ON seats = nullif(d, 3) GROUP BY 1 ORDER BY 1 LIMIT 99",
			"WITH rides AS (SELECT * FROM rides WHERE x > 0), r AS (SELECT seats s, id FROM rides) SELECT (SELECT count(*) FROM r), s, max(id) FROM r GROUP BY 2 UNION ALL SELECT 0, 0, count(*) FROM rides",
			"WITH r AS (SELECT id, size FROM zones), zones AS (SELECT 1) SELECT a.id, (SELECT sum(id) FROM r WHERE size = b.size) FROM r a JOIN r b ON a.id = b.size, zones",
			"WITH b AS (SELECT min(y) lo, max(y) hi FROM rides) SELECT floor((y - lo) / (hi - lo) * 20), count(*) FROM rides, b GROUP BY 1",
			"SELECT count(*), max(label) FROM rides, zones z WHERE z.id = 9 AND x > size", "SELECT count(*), count(label) FROM rides LEFT JOIN zones z ON z.id = 9",
			"SELECT label, count(*) FROM rides, zones WHERE size % 2 = 1 AND code > 'k2' AND x > size GROUP BY 1",
			"SELECT id, (SELECT count(*) FROM rides WHERE seats = zones.id AND x < size) FROM zones")
	})
	t.Run("errors", func(t *testing.T) {
		for _, failing := range []string{
			"sum(12 / seats)", "max(x / seats)", "count(DISTINCT 100 / seats)", "count(ln(seats::float8))", "sum((7 - seats) * 310000000)", "min((seats - 6) * 1600000000000000000)",
			"max((7 - seats) * 2.7e307::float8)", "sum((seats = 0)::int * 1e308::float8)", "avg(CASE WHEN seats = 0 THEN id * 1e300::float8 ELSE 1 END)", "sum(price * (7 - seats) * 1000000000000000)",
			"min(1e-300::float8 * CASE seats WHEN 0 THEN 1e-300 ELSE 1 END)", "count(*) FILTER (WHERE 6 / seats > 1)",
			"sum(ln(seats * (y + 61)))", "max(sqrt(seats + y / 1000))", "min(acos((7 - seats) / 6.5 + y / 1e4))", "sum(width_bucket(x + y, -9, 9, seats))",
		} {
			p.check(t, "SELECT "+failing+" FROM rides", "SELECT kind, "+failing+" FROM rides WHERE seats > 0 AND seats < 7 GROUP BY 1")
		}
		p.check(t,
			"SELECT 12 / seats, count(*) FROM rides GROUP BY 1", "SELECT 12 / seats, count(*) FROM rides WHERE seats + id * 0 > 0 GROUP BY 1",
			"SELECT floor(sqrt(x)), count(*) FROM rides GROUP BY 1", "SELECT floor(sqrt(x)), count(*) FROM rides WHERE x >= y AND y >= 0 GROUP BY 1",
			"SELECT count(*) FROM rides WHERE seats = 0 OR 6 / seats > 2", "SELECT count(*) FROM rides WHERE 6 / seats > 2", "SELECT id FROM rides WHERE 1 / (id - 9000) = 0 LIMIT 0",
			"SELECT count(*) FROM (SELECT FROM rides WHERE 1 / (id - 60000) = 0 LIMIT 50000) q", "SELECT id FROM rides ORDER BY 6 / seats, id LIMIT 3",
			"SELECT sum(CASE WHEN id < 0 THEN (SELECT id FROM zones) ELSE 1 END) FROM rides", "SELECT sum(CASE WHEN id > 9 THEN (SELECT id FROM zones) END) FROM rides",
			"SELECT percentile_cont(2) WITHIN GROUP (ORDER BY x) FROM rides")
	})
	t.Run("changed", func(t *testing.T) {
		p.exec(t, "DELETE FROM rides WHERE driver % 11 = 1 OR id BETWEEN 100 AND 4000", "UPDATE rides SET x = x + 1, kind = 'k9' WHERE id % 97 = 0",
			ridesFrom(parts*part, 700, 1, seed), "ALTER TABLE rides ADD COLUMN added int DEFAULT 7")
		p.checkRandom(t, random)
		p.check(t, "SELECT added, sum(added) FROM rides WHERE added > 0 GROUP BY 1")
	})
	t.Run("uncommitted", func(t *testing.T) {
		p.exec(t, "BEGIN", "DELETE FROM rides WHERE seats = 5 AND paid", "UPDATE rides SET y = y / 2 WHERE driver < -200", ridesFrom(parts*part+1000, 300, 2, seed))
		p.checkRandom(t, random)
		// These rows are enough for several workers, and the filter rules out all others.
		p.exec(t, "INSERT INTO rides (id, note, x) SELECT i, 'note ' || i, i % 7 FROM generate_series(1000000, 1050000) i")
		p.check(t, "SELECT x, count(*), sum(length(note)) FROM rides WHERE id >= 1000000 GROUP BY 1")
	})
	for _, path := range batchPaths {
		if p.plans[path] < 5 {
			t.Errorf("only %d plans had %q", p.plans[path], path)
		}
	}
}
