package plan_test

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/explain"
	"pgmosaic/internal/testutil/sqltest"
)

// Half of the trips are of company c0, a sixth of c1, and so on; the fares have a long tail.
const skewedTables = `
	CREATE TABLE trips (id int PRIMARY KEY, company varchar(9), fare float8, tip numeric, at timestamp, paid bool, rider int, x int);
	INSERT INTO trips
	SELECT i, 'c' || least(floor(1 / u) - 1, 99), 1 / v, CASE WHEN i % 10 < 3 THEN i % 7 END,
	       timestamp '2026-01-01' + i * interval '1 minute', i % 20 > 0, i::bigint * 7919 % 5003, i::bigint * 31 % 1000
	FROM generate_series(1, 100000) i,
	     LATERAL (VALUES ((i::bigint * 7919 % 100003 + 1) / 100003::float8, (i::bigint * 104729 % 100019 + 1) / 100019::float8)) r (u, v);
	CREATE INDEX by_company ON trips USING btree (company);
	CREATE INDEX by_x ON trips USING artree (x);
	CREATE TABLE companies AS SELECT 'c' || i AS name, i % 4 AS region FROM generate_series(0, 99) i`

func planOf(t *testing.T, db *sqltest.DB, query string) string {
	t.Helper()
	lines, err := exec.Explain(t.Context(), db.Bind(t, query), db.ExecContext(t), explain.Options{Costs: true})
	sqltest.Check(t, err)
	return strings.Join(lines, "\n")
}

func checkEstimate(t *testing.T, db *sqltest.DB, query string, factor float64) {
	t.Helper()
	estimate, err := strconv.ParseFloat(regexp.MustCompile(`rows=(\d+)`).FindStringSubmatch(planOf(t, db, query))[1], 64)
	sqltest.Check(t, err)
	count, err := sqltest.Query(t, db.Bind(t, "SELECT count(*) FROM ("+query+") q"), db.ExecContext(t))
	sqltest.Check(t, err)
	rows, err := strconv.ParseFloat(count[0], 64)
	sqltest.Check(t, err)
	const slack = 25 // two sampled rows
	if estimate > rows*factor+slack || estimate < rows/factor-slack || rows > 0 && rows < slack && estimate > 2*rows {
		t.Errorf("%s: %v rows are estimated, and there are %v", query, estimate, rows)
	}
}

func TestEstimates(t *testing.T) {
	db := sqltest.Open(t, skewedTables)
	t.Run("conditions", func(t *testing.T) {
		for _, condition := range []string{
			"company = 'c0'", "company = 'c5'", "company = 'none'", "company <> 'c0'", "company IN ('c1', 'c2', NULL)",
			"company NOT IN ('c0', 'c1')", "company LIKE 'c1%'", "upper(company) = 'C1'", "company IN ('c0', 'c3') AND company > 'c1'",
			"fare < 2", "10 < fare", "fare BETWEEN 3 AND 4", "fare > 5 AND fare < 4", "fare < 1.5 OR fare > 10", "NOT (fare < 4)",
			"tip IS NULL", "tip IS NOT NULL", "tip = 3", "tip <> 3", "tip > 2 AND tip <= 4", "coalesce(tip, 0) = 0",
			"paid", "NOT paid", "rider = 17", "rider = 17 OR rider = 18", "rider < 1000.5", "id % 2 = 0", "id = 5", "id > 60000",
			"at >= '2026-03-01'", "at >= '2026-02-01' AND at < '2026-02-08'", "at::date < '2026-01-20'", "extract(hour FROM at) < 12",
			"company = 'c1' AND fare > 2", "company = 'c1' OR tip IS NOT NULL", "NOT (paid AND fare < 2)", "x < 100 AND paid",
		} {
			checkEstimate(t, db, "SELECT id FROM trips WHERE "+condition, 1.25)
		}
	})
	t.Run("joins and groups", func(t *testing.T) {
		for _, query := range []string{
			"SELECT id FROM trips JOIN companies ON name = company",
			"SELECT a.id FROM trips a JOIN trips b USING (rider) WHERE a.id < 500",
			"SELECT 1 FROM trips GROUP BY company", "SELECT 1 FROM trips GROUP BY rider", "SELECT DISTINCT at FROM trips",
			"SELECT 1 FROM trips GROUP BY tip, paid", "SELECT 1 FROM trips GROUP BY at::date", "SELECT 1 FROM trips GROUP BY rider % 10",
			"SELECT DISTINCT rider FROM trips WHERE id < 2000", "SELECT DISTINCT rider FROM trips", "SELECT DISTINCT region FROM companies",
		} {
			checkEstimate(t, db, query, 1.5)
		}
	})
	t.Run("an index is for few rows", func(t *testing.T) {
		for condition, indexed := range map[string]bool{
			"company = 'c0'": false, "company = 'c7'": true, "id BETWEEN 20000 AND 70000": false, "id BETWEEN 20000 AND 23000": true,
			"id > 97000": true, "x BETWEEN 0 AND 499": false, "x BETWEEN 0 AND 9": true,
		} {
			if plan := planOf(t, db, "SELECT fare FROM trips WHERE "+condition); strings.Contains(plan, " using ") != indexed {
				t.Errorf("%s is planned as\n%s", condition, plan)
			}
		}
	})
	t.Run("errors in sampled values are not raised", func(t *testing.T) {
		checkEstimate(t, db, "SELECT id FROM trips WHERE id < 0 AND 1 / (tip - 3) > 0 GROUP BY id, company::int", 1)
	})
}
