package e2e

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

// pushdownRows are enough that an index beats a scan. Their coordinates are
// sixty-fourths, so that many lie on the edges of boxes and cells, and vectors
// hold them exactly.
const pushdownRows = 20_000

func fillForPushdown(t *testing.T, p *pair) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	coordinate := func(limit int) float64 { return float64(random.IntN(64*limit)) / 64 }
	var places, items, vectors strings.Builder
	for id := range pushdownRows {
		x, y, z := coordinate(100), coordinate(50), coordinate(100)
		fmt.Fprintf(&places, "%d\t%v\t%v\t%v\t%d\t2026-01-%02d %02d:00+00\t(%v,%v),(%v,%v)\n",
			id, x, y, z, random.IntN(100), 1+random.IntN(28), random.IntN(24), x, y, x+coordinate(2), y+coordinate(2))
		a, b, c := coordinate(10), coordinate(10), coordinate(10)
		fmt.Fprintf(&items, "%d\t(%v,%v,%v)\n", id, a, b, c)
		fmt.Fprintf(&vectors, "%d\t[%v,%v,%v]\n", id, a, b, c)
	}
	// Rows that no index can key.
	places.WriteString("-1\t\\N\t1\t1\t1\t\\N\t\\N\n-2\t1.5\tInfinity\t1\t\\N\tinfinity\t\\N\n")
	items.WriteString("-1\t\\N\n")
	vectors.WriteString("-1\t\\N\n")

	copyIn := func(conn *pgx.Conn, table, rows string) {
		if _, err := conn.PgConn().CopyFrom(t.Context(), strings.NewReader(rows), "COPY "+table+" FROM STDIN"); err != nil {
			t.Fatal(err)
		}
	}
	p.exec(t, "CREATE TABLE places (id bigint PRIMARY KEY, x float8, y float8, z float8, v float8, at timestamptz, b box)",
		"CREATE TABLE items (id bigint PRIMARY KEY, c cube)")
	for _, conn := range []*pgx.Conn{p.postgres, p.sidecar} {
		copyIn(conn, "places", places.String())
		copyIn(conn, "items", items.String())
	}
	pgtest.Exec(t, p.sidecar, "CREATE TABLE vectors (id bigint PRIMARY KEY, e vector(3))")
	copyIn(p.sidecar, "vectors", vectors.String())
	pgtest.Exec(t, p.sidecar, `
		CREATE VIEW tiles AS SELECT start(x) AS x0, end(x) AS x1, start(y) AS y0, end(y) AS y1, sum(v) FROM places
		MOSAIC BY x(3), y(2) WHERE x >= 10 AND x < 70 AND y >= 20 AND y < 40`)
	p.attach(t)
}

// predicates are SQL with %s for the table, and the key of the index that must serve it.
var predicates = []struct{ table, key, sql string }{
	{"places", "(x, y)", "SELECT id FROM %s WHERE x BETWEEN 1 AND 2 AND y >= 3"},
	{"places", "(x, y)", "SELECT id, v, at FROM %s WHERE point(x, y) <@ box '(0,0),(5,5)'"},
	{"places", "(x, y)", "SELECT id FROM %s WHERE point(x, y) <@ circle '<(10,20),2.5>'"},
	{"places", "(x, y)", "SELECT id FROM %s ORDER BY point(x, y) <-> point(1.003, 2.0007) LIMIT 10"},
	{"places", "(x, y)", "SELECT id FROM %s WHERE v > 90 ORDER BY point(x, y) <-> point(1.003, 2.0007) LIMIT 10"},
	{"places", "(x, y, z)", "SELECT id FROM %s WHERE x IS NOT NULL ORDER BY cube(ARRAY[x, y, z]) <-> '(1.003,2.0007,3.01)'::cube LIMIT 10"},
	{"places", "(b)", "SELECT id FROM %s WHERE b && box '(10,10),(12,12)'"},
	{"items", "(c)", "SELECT id FROM %s WHERE c <@ cube('{0,0,0}'::float8[], '{2,2,2}'::float8[])"},
	{"items", "(c)", "SELECT id, c FROM %s WHERE c <-> '(1,2,3)'::cube < 0.75"},
	{"items", "(c)", "SELECT id FROM %s ORDER BY c <-> '(1.003,2.0007,3.01)'::cube LIMIT 10"},
}

var mosaics = []string{
	"SELECT width_bucket(x, 10, 70, 3), width_bucket(y, 20, 40, 2), count(*), sum(v) FROM %s WHERE x >= 10 AND x < 70 AND y >= 20 AND y < 40 GROUP BY 1, 2",
	"SELECT width_bucket(x, 10, 70, 3), width_bucket(y, 20, 40, 2), avg(v) FROM %s WHERE x >= 10 AND x < 70 AND y >= 20 AND y < 40 GROUP BY 1, 2 ORDER BY 1, 2",
	"SELECT width_bucket(x, '{5,10,50}'::float8[]), floor(y / 12.5), min(v), max(v) FROM %s GROUP BY 1, 2",
	"SELECT count(*), sum(v) FROM %s WHERE x BETWEEN 10 AND 70 AND y >= 3",
}

func TestPushdown(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	fillForPushdown(t, p)
	indexed := ""
	useIndex := func(t *testing.T, table, method, key string) {
		t.Helper()
		if definition := fmt.Sprintf("%s USING %s %s", table, method, key); definition != indexed {
			pgtest.Exec(t, p.sidecar, "DROP INDEX IF EXISTS wanted; CREATE INDEX wanted ON "+definition)
			indexed = definition
		}
	}

	for _, family := range []string{"artree", "rtree", "csp", "aba", "spyramid"} {
		t.Run(family, func(t *testing.T) {
			for _, predicate := range predicates {
				useIndex(t, predicate.table, family, predicate.key)
				wantPushedDown(t, p, predicate.table, predicate.sql)
			}
			// PostgreSQL may lack pgvector, so the same points as cubes are the oracle.
			useIndex(t, "vectors", family, "(e)")
			for _, sql := range []string{"SELECT id FROM %s ORDER BY %s LIMIT 10", "SELECT id FROM %s WHERE %s < 0.75"} {
				direct := fmt.Sprintf(sql, "vectors", "e <-> '[1.003,2.0007,3.01]'")
				if _, err := sqlcheck.IndexNode(t.Context(), p.sidecar, direct, "wanted", "vectors"); err != nil {
					t.Error(err)
				}
				wantSameRows(t, direct, run(t, p.sidecar, direct), run(t, p.postgres, fmt.Sprintf(sql, "items", "c <-> '(1.003,2.0007,3.01)'")))
			}
		})
	}

	t.Run("mosaics", func(t *testing.T) {
		useIndex(t, "places", "artree", "(x, y) INCLUDE (v)")
		for _, sql := range mosaics {
			wantPushedDown(t, p, "places", sql)
		}
		const view = "SELECT * FROM mosaic.tiles"
		if _, err := sqlcheck.PushedToIndex(t.Context(), p.postgres, p.sidecar, view, "wanted", "places"); err != nil {
			t.Error(err)
		}
		wantSameRows(t, view, run(t, p.postgres, view), run(t, p.postgres, `
			SELECT i * 20 - 10, i * 20 + 10, j * 10 + 10, j * 10 + 20, sum FROM (`+fmt.Sprintf(mosaics[0], "places")+`) AS cells (i, j)`))

		useIndex(t, "places", "artree", "(at, x) INCLUDE (v)")
		wantPushedDown(t, p, "places", "SELECT date_bin('7 days', at, '2026-01-01+00'), count(*), sum(v) FROM %s WHERE x < 50 GROUP BY 1")
	})
}

// wantPushedDown wants a single Foreign Scan, served by the index named wanted,
// to give the rows of the local table.
func wantPushedDown(t *testing.T, p *pair, table, sql string) {
	t.Helper()
	foreign := fmt.Sprintf(sql, "mosaic."+table)
	if _, err := sqlcheck.PushedToIndex(t.Context(), p.postgres, p.sidecar, foreign, "wanted", table); err != nil {
		t.Errorf("%s: %v", foreign, err)
	}
	wantSameRows(t, foreign, run(t, p.postgres, foreign), run(t, p.postgres, fmt.Sprintf(sql, table)))
}

func wantSameRows(t *testing.T, sql string, got, want sqlcheck.Result) {
	t.Helper()
	if len(want.Rows) == 0 {
		t.Errorf("%s: no rows, so nothing is tested", sql)
	}
	if err := (sqlcheck.Match{InOrder: strings.Contains(sql, "ORDER BY")}).Compare(got, want); err != nil {
		t.Errorf("%s: %v", sql, err)
	}
}
