package indexmatch_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/testutil/sqltest"
)

func formatBox(box indexes.Box) string {
	sides := make([]string, len(box.Lo))
	for dim := range sides {
		sides[dim] = fmt.Sprintf("[%v, %v]", box.Lo[dim], box.Hi[dim])
	}
	return strings.Join(sides, " ")
}

func TestComparisonsBecomeBoxes(t *testing.T) {
	db := sqltest.Open(t, setup)
	for _, c := range []struct{ index, where, want string }{
		{"xy", "x >= 1 AND x <= 2 AND y = 3", "[1, 2] [3, 3]"},
		{"xy", "x BETWEEN 1 AND 20 AND x BETWEEN 10 AND 30", "[10, 20] [-Inf, +Inf]"},
		{"xy", "5 >= y", "[-Inf, +Inf] [-Inf, 5]"},
		{"xy", "x > 1 AND x < 2", "[1, 2] [-Inf, +Inf]"}, // the executor drops the ends
		{"xy", "x >= 1 AND w = 2", "[1, +Inf] [-Inf, +Inf]"},
		{"n", "n >= 2.5 AND n <= 6.5", "[3, 6]"},
		{"xy", "x > 2 AND x < 1", "empty"},
		{"xy", "x = NULL", "empty"},
		{"xy", "x < y", "unmatched"},
		{"xy", "x <> 1", "unmatched"},
		{"xy", "x < 1 OR y < 1", "unmatched"},
		{"xy", "sin(x) < 0.5", "unmatched"},
		{"xy", "x < random()", "unmatched"},
	} {
		q := bindQuery(t, db, c.index, "SELECT FROM t WHERE "+c.where)
		search := q.spatial(t).Search(q.conditions)
		region, err := search.Region(q.machine)
		sqltest.Check(t, err)
		var got string
		switch {
		case len(search.Conditions) == 0:
			got = "unmatched"
		case region.Empty:
			got = "empty"
		default:
			got = formatBox(*region.Box)
		}
		if got != c.want {
			t.Errorf("%s: got %s, want %s", c.where, got, c.want)
		}
	}
}

// An index may find too many rows but never too few, and here not many too many.
func TestRegionsHoldEveryMatchingRow(t *testing.T) {
	db := sqltest.Open(t, setup)
	for _, c := range []struct{ index, where string }{
		{"xy", "point(x, y) <@ box '(10,5),(20,9)'"},
		{"xy", "point(y, x) <@ box '(5,10),(9,20)'"},
		{"xy", "point(x, y) <@ circle '<(50,10),5>'"}, // with rows on its edge
		{"xy", "point(x, y) <-> point(50, 10) <= 5"},
		{"xy", "cube(ARRAY[x, y]) <#> '(50,10)'::cube <= 5"},
		{"xy", "x * 0.1 <= 0.3 AND -y > -4"},
		{"b", "b && box '(10,10),(20,20)'"},
		{"b", "b && box '(21.0000005,21.0000005),(30,30)'"}, // within PostgreSQL's tolerance of a row
		{"b", "b @> point(10, 10)"},
		{"e", "e <-> '[1000,1]' <= 7"},
		{"cosine", "e <=> '[1,1]' < 0.11"},
	} {
		sql := "SELECT ctid FROM t WHERE " + c.where
		q := bindQuery(t, db, c.index, sql)
		spatial := q.spatial(t)
		region, err := spatial.Search(q.conditions).Region(q.machine)
		sqltest.Check(t, err)
		found := map[indexes.RowID]bool{}
		for cursor := spatial.Stored.Index.Search(spatial.Stored.Bucket, region.Region); ; {
			ids, err := cursor.Next(t.Context())
			if sqltest.Check(t, err); len(ids) == 0 {
				break
			}
			for _, id := range ids {
				found[id] = true
			}
		}
		want := matchingRows(t, db, sql)
		if lost := slices.DeleteFunc(slices.Clone(want), func(id indexes.RowID) bool { return found[id] }); len(lost) > 0 || len(want) == 0 || len(found) > 2*len(want) {
			t.Errorf("%s: the index finds %d rows, and misses %d of the %d that match", c.where, len(found), len(lost), len(want))
		}
	}
}

func TestWhichOrdersAreDistances(t *testing.T) {
	db := sqltest.Open(t, setup)
	for _, c := range []struct {
		index, order string
		want         bool
	}{
		{"xy", "point(x, y) <-> point(1, 2)", true},
		{"xy", "point(1, 2) <-> point(x, y), id", true},
		{"xy", "id, point(x, y) <-> point(1, 2)", false},
		{"xy", "point(x, y) <-> point(1, 2) DESC", false},
		{"xy", "point(x, y) <-> point(y, x)", false},
		{"e", "e <-> '[1,2]'", true},
		{"e", "e <+> '[1,2]'", true},
		{"e", "e <#> '[1,2]'", true},
		{"e", "e <=> '[1,2]'", false},
		{"cosine", "e <=> '[1,2]'", true},
		{"cosine", "e <-> '[1,2]'", false},
	} {
		q := bindQuery(t, db, c.index, "SELECT FROM t ORDER BY "+c.order)
		if got := q.spatial(t).Nearest(q.order) != nil; got != c.want {
			t.Errorf("index %s serves ORDER BY %s: got %t", c.index, c.order, got)
		}
	}
}

func TestMosaicCuts(t *testing.T) {
	db := sqltest.Open(t, setup)
	for _, c := range []struct{ index, sql, want string }{
		{"xy", "SELECT count(*), sum(v), min(v) FROM t WHERE x < 50", "[]"},
		{"xy", "SELECT floor(y / 8), count(v) FROM t GROUP BY 1", "[{1 [8 16]}]"},
		{"xy", "SELECT width_bucket(x, '{10,30}'::float8[]), floor(y / 16) FROM t GROUP BY 1, 2", "[{0 [10 30]} {1 [16]}]"},
		{"xy", "SELECT ceil(x) FROM t WHERE x BETWEEN 1 AND 2 GROUP BY 1", "[{0 [1.0000000000000002]}]"},
		{"n", "SELECT n / 4 FROM t GROUP BY 1", "[{0 [4 8]}]"},
		{"n", "SELECT abs(n - 4) > 2 FROM t GROUP BY 1", "[{0 [2 7]}]"},
		{"xy", "SELECT floor(x / 60) + floor(y / 16) * 168 FROM t GROUP BY 1", "[{0 [60]} {1 [16]}]"},
		{"xy", "SELECT floor(x + y) FROM t GROUP BY 1", "too many cuts"},
		{"xy", "SELECT floor(x + w) FROM t GROUP BY 1", "unmatched"},
		{"xy", "SELECT sum(w) FROM t", "unmatched"},
		{"xy", "SELECT count(DISTINCT v) FROM t", "unmatched"},
		{"xy", "SELECT stddev(v) FROM t", "unmatched"},
		{"b", "SELECT count(*) FROM t", "unmatched"},
	} {
		q := bindQuery(t, db, c.index, c.sql)
		var keys []*expr.Expr
		for _, key := range q.group.Keys {
			keys = append(keys, key.Value)
		}
		got := "unmatched"
		if mosaic := q.spatial(t).Mosaic(q.conditions, keys, q.group.Aggregates); mosaic != nil {
			grid, err := mosaic.Grid(q.machine)
			sqltest.Check(t, err)
			if got = "too many cuts"; grid != nil {
				got = fmt.Sprint(grid.Axes)
			}
		}
		if got != c.want {
			t.Errorf("%s: got %s, want %s", c.sql, got, c.want)
		}
	}
}
