package exec_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/explain"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/testutil/sqltest"
	"pgmosaic/internal/types"
)

const setup = `
	CREATE TABLE t (id int PRIMARY KEY, x float8, y float8, v int DEFAULT 7);
	INSERT INTO t SELECT i, i % 100, i / 100, i % 3 FROM generate_series(1, 5000) i;
	CREATE INDEX xy ON t USING artree (x, y) INCLUDE (v)`

const endless = "generate_series(1, 1000000000000) n"

func wantRows(t *testing.T, db *sqltest.DB, sql string, want ...string) {
	t.Helper()
	if got, err := sqltest.Query(t, db.Bind(t, sql), db.ExecContext(t)); err != nil || !slices.Equal(got, want) {
		t.Errorf("%s:\n got %q, %v\nwant %q", sql, got, err, want)
	}
}

// open returns a query's rows, and a function that fetches up to so many more.
func open(t *testing.T, db *sqltest.DB, sql string) (*exec.Rows, func(int) []string) {
	t.Helper()
	statement := db.Bind(t, sql)
	rows, err := exec.Open(t.Context(), statement, db.ExecContext(t))
	sqltest.Check(t, err)
	t.Cleanup(rows.Close)
	return rows, func(most int) (lines []string) {
		for range most {
			row, ok, err := rows.Next(t.Context())
			if sqltest.Check(t, err); !ok {
				break
			}
			lines = append(lines, sqltest.Format(statement, row))
		}
		return lines
	}
}

func TestOnlyFetchedRowsAreComputed(t *testing.T) {
	db := sqltest.Open(t, setup)
	for _, sql := range []string{
		"SELECT n FROM " + endless,
		"SELECT DISTINCT n FROM " + endless,
		"SELECT n FROM " + endless + " LEFT JOIN t ON id = n",
		"SELECT 1 UNION ALL SELECT n + 1 FROM " + endless,
		"WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c) TABLE c",
		"SELECT id + 0 / (id - 3) FROM t", // the third row divides by zero
	} {
		if _, fetch := open(t, db, sql); !slices.Equal(fetch(2), []string{"1", "2"}) {
			t.Errorf("%s: the first rows are not 1 and 2", sql)
		}
	}
}

// An operator is restarted for each outer row of a join, as well as by a cursor.
func TestRewindRestartsEveryOperator(t *testing.T) {
	db := sqltest.Open(t, setup)
	for _, sql := range []string{
		"SELECT id FROM t",
		"SELECT id FROM t WHERE id IN (1, 20, 300, 4000)",
		"SELECT id FROM t WHERE x < 5 AND y < 5",
		"SELECT id FROM t ORDER BY point(x, y) <-> point(9, 9), id LIMIT 20 OFFSET 3",
		"SELECT floor(x / 10), sum(v) FROM t GROUP BY 1",
		"SELECT id % 10, count(DISTINCT v) FROM t GROUP BY ROLLUP (1)",
		"SELECT DISTINCT x FROM t",
		"SELECT id, sum(v) OVER (PARTITION BY x ORDER BY id) FROM t",
		"SELECT a.id, b.id FROM t a FULL JOIN t b ON a.id = b.id + 2500",
		"SELECT x FROM t EXCEPT ALL SELECT y FROM t",
		"WITH RECURSIVE c (n) AS (SELECT 1 UNION SELECT n % 9 + 1 FROM c) TABLE c",
	} {
		const all = 1 << 30
		rows, fetch := open(t, db, sql)
		first := fetch(2)
		rows.Rewind()
		second := fetch(all)
		rows.Rewind()
		if third := fetch(all); len(second) <= 2 || !slices.Equal(second[:2], first) || !slices.Equal(third, second) {
			t.Errorf("%s: got %q, then %d rows, then %d", sql, first, len(second), len(third))
		}
	}
}

func TestOperatorsThatKeepRowsObeyTheMemoryLimit(t *testing.T) {
	db := sqltest.Open(t, setup)
	const many = "generate_series(1, 100000) n"
	for sql, fits := range map[string]bool{
		"SELECT n FROM " + many + " ORDER BY -n":                                    false,
		"SELECT n FROM " + many + " GROUP BY n":                                     false,
		"SELECT DISTINCT n FROM " + many:                                            false,
		"SELECT count(DISTINCT n) FROM " + many:                                     false,
		"SELECT rank() OVER (ORDER BY n) FROM " + many:                              false,
		"SELECT 1 INTERSECT SELECT n FROM " + many:                                  false,
		"SELECT FROM t FULL JOIN " + many + " ON n = id":                            false,
		"WITH c AS MATERIALIZED (SELECT n FROM " + many + ") SELECT FROM c, c AS d": false,
		"SELECT n FROM " + many + " ORDER BY -n LIMIT 10":                           true,
		"SELECT n % 10, sum(n) FROM " + many + " GROUP BY 1":                        true,
	} {
		c := db.ExecContext(t)
		c.MemoryLimit = 256 << 10
		if _, err := sqltest.Query(t, db.Bind(t, sql), c); fits && err != nil || !fits && !sqlerr.Is(err, sqlerr.OutOfMemory) {
			t.Errorf("%s: got %v", sql, err)
		}
	}
}

func TestCancellationStopsAQueryThatGivesNoRow(t *testing.T) {
	db := sqltest.Open(t, setup)
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(sqlerr.New(sqlerr.QueryCanceled, "canceled"))
	for _, sql := range []string{
		"SELECT count(*) FROM " + endless,
		"SELECT FROM t a, t b, t c WHERE a.v + b.v + c.v < 0",
		"WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL TABLE c) SELECT FROM c WHERE n = 0",
	} {
		rows, _ := open(t, db, sql)
		if _, _, err := rows.Next(ctx); !sqlerr.Is(err, sqlerr.QueryCanceled) && !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", sql, err)
		}
	}
}

func TestOneBindingRunsWithManyParameters(t *testing.T) {
	db := sqltest.Open(t, setup)
	statement := db.Bind(t, "SELECT count(*) FROM t WHERE x < $1")
	for want, limit := range map[string]types.Value{"50": types.NewFloat(1), "5000": types.NewFloat(100), "0": types.Null} {
		c := db.ExecContext(t)
		c.Params = []types.Value{limit}
		if got, err := sqltest.Query(t, statement, c); err != nil || !slices.Equal(got, []string{want}) {
			t.Errorf("got %q, %v; want %s", got, err, want)
		}
	}
}

func TestAWriteDoesNotSeeItsOwnRows(t *testing.T) {
	db := sqltest.Open(t, setup)
	for _, c := range []struct {
		sql      string
		affected int64
	}{
		{"UPDATE t SET id = id + 10000 WHERE id > 4900", 100}, // moves rows ahead of the scan
		{"INSERT INTO t SELECT -id, x, y FROM t", 5000},
		{"INSERT INTO t VALUES (1), (0), (0) ON CONFLICT DO NOTHING", 1},
		{"DELETE FROM t USING generate_series(1, 3) WHERE id = 0", 1},
	} {
		if rows, _ := open(t, db, c.sql); rows.Affected() != c.affected {
			t.Errorf("%s: %d rows, want %d", c.sql, rows.Affected(), c.affected)
		}
	}
	wantRows(t, db, "SELECT count(*), min(id), max(id) FROM t", "10000|-15000|15000")
}

func TestAnOpenQueryDoesNotSeeLaterWrites(t *testing.T) {
	db := sqltest.Open(t, setup)
	const sql = "SELECT count(*) FROM t WHERE x < 1"
	_, fetch := open(t, db, sql)
	db.Exec(t, "DELETE FROM t WHERE y < 10; INSERT INTO t VALUES (0, 0, 0)")
	if got := fetch(1); !slices.Equal(got, []string{"50"}) {
		t.Errorf("got %q, want 50", got)
	}
	wantRows(t, db, sql, "42")
}

func TestCopyTakesRowsFromItsInput(t *testing.T) {
	db := sqltest.Open(t, setup)
	statement, err := bind.CopyFrom(sqltest.Parse(t, "COPY t FROM STDIN").Node.GetCopyStmt().Relation, []string{"x", "id"}, db.BindContext())
	sqltest.Check(t, err)
	c, id := db.ExecContext(t), int64(0)
	c.Input = func(dst []types.Value) (bool, error) {
		id--
		dst[0], dst[1] = types.NewFloat(0.5), types.NewInt(id)
		return id >= -2, nil
	}
	_, err = sqltest.Query(t, statement, c)
	sqltest.Check(t, err)
	wantRows(t, db, "SELECT * FROM t WHERE id < 0 ORDER BY id", "-2|0.5|NULL|7", "-1|0.5|NULL|7")
}

func TestExplainRunsAStatementOnlyToAnalyzeIt(t *testing.T) {
	db := sqltest.Open(t, setup)
	for _, c := range []struct {
		analyze bool
		left    string
	}{{false, "5000"}, {true, "4990"}} {
		lines, err := exec.Explain(t.Context(), db.Bind(t, "DELETE FROM t WHERE id <= 10"), db.ExecContext(t), explain.Options{Analyze: c.analyze})
		sqltest.Check(t, err)
		if text := strings.Join(lines, "\n"); strings.Contains(text, "actual rows=10 loops=1") != c.analyze {
			t.Errorf("analyze %t:\n%s", c.analyze, text)
		}
		wantRows(t, db, "SELECT count(*) FROM t", c.left)
	}
}
