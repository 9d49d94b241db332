package e2e

import (
	"fmt"
	"strings"
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

// Slabs beat an R-tree in many dimensions and lose in few, and a scan beats both
// where most rows are wanted.
func TestThePlannerPicksByCost(t *testing.T) {
	t.Parallel()
	conn := startSidecar(t).connect(t)
	corner := func(dims int, x float64) string { return strings.Repeat(fmt.Sprint(",", x), dims)[1:] }
	for _, c := range []struct {
		dims int
		side float64 // of a box that holds a ten-thousandth of the rows
		want string
	}{{2, 0.01, "using tree"}, {16, 0.56, "using slabs"}} {
		pgtest.Exec(t, conn, fmt.Sprintf(`DROP TABLE IF EXISTS t; CREATE TABLE t (c cube);
			INSERT INTO t SELECT cube(ARRAY[%s]) FROM generate_series(1, 100000) i;
			CREATE INDEX slabs ON t USING csp (c); CREATE INDEX tree ON t USING rtree (c)`, scattered(c.dims)))
		plan := func(from, to float64) string {
			return strings.Join(run(t, conn, fmt.Sprintf("EXPLAIN SELECT * FROM t WHERE c <@ '(%s),(%s)'", corner(c.dims, from), corner(c.dims, to))).Lines(), "\n")
		}
		wantText(t, plan(0.2, 0.2+c.side), c.want)
		wantText(t, plan(0, 1), "Seq Scan")
		pgtest.Exec(t, conn, "SET enable_seqscan = off")
		wantText(t, plan(0, 1), "Index Scan")
		pgtest.Exec(t, conn, "RESET enable_seqscan; SET enable_indexscan = off")
		wantText(t, plan(0.2, 0.2+c.side), "Seq Scan")
		pgtest.Exec(t, conn, "RESET enable_indexscan")
	}
}

// scattered returns SQL for the coordinates of row i in the unit cube. They are the
// same in every run: with random ones, two costs that are close would change places.
func scattered(dims int) string {
	coordinates := make([]string, dims)
	for dim := range coordinates {
		x := fmt.Sprintf("1e6 * sin(i * %d + %d)", dims, dim)
		coordinates[dim] = x + " - floor(" + x + ")"
	}
	return strings.Join(coordinates, ", ")
}
