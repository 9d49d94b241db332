package indexmatch_test

import (
	"slices"
	"testing"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/testutil/sqltest"
	"pgmosaic/internal/types"
)

const setup = `
	CREATE TABLE t (id int PRIMARY KEY, x float8, y float8, n smallint, v int, w int, b box, e vector(2));
	INSERT INTO t SELECT i, i % 100, i / 100, i % 10, nullif(i % 7, 0), i, box(point(i, i), point(i + 1, i + 1)), ARRAY[i, 1]::vector
		FROM generate_series(0, 1999) i;
	CREATE INDEX xy ON t USING artree (x, y) INCLUDE (v);
	CREATE INDEX n ON t USING artree (n);
	CREATE INDEX b ON t USING rtree (b);
	CREATE INDEX e ON t USING aba (e);
	CREATE INDEX cosine ON t USING aba (e vector_cosine_ops);
	CREATE INDEX nv ON t USING btree (n, v)`

// query is the parts of a bound query on t, and one of t's indexes.
type query struct {
	scan       *logical.Scan
	conditions []*expr.Expr
	order      []logical.SortKey
	group      *logical.Group

	index   *catalog.Index
	reader  *table.Reader
	machine *eval.Machine
}

func bindQuery(t *testing.T, db *sqltest.DB, index, sql string) query {
	t.Helper()
	statement, c := db.Bind(t, sql), db.ExecContext(t)
	q := query{machine: &eval.Machine{Env: c.Env, Slots: make([]types.Value, len(statement.Slots))}}
	q.machine.SetContext(t.Context())
	for node := statement.Root; q.scan == nil; {
		switch n := node.(type) {
		case *logical.Scan:
			q.scan = n
		case *logical.Filter:
			node, q.conditions = n.Input, expr.Conjuncts(n.Condition)
		case *logical.Sort:
			node, q.order = n.Input, slices.Clone(n.Keys)
		case *logical.Group:
			node, q.group = n.Input, n
		case *logical.Project:
			node = n.Input
			for i, key := range q.order { // as the planner pushes an order down
				if j := slices.IndexFunc(n.Columns, func(a logical.Assignment) bool { return a.Slot == key.Value.Slot }); j >= 0 {
					q.order[i].Value = n.Columns[j].Value
				}
			}
		default:
			t.Fatalf("%s: unexpected %T", sql, n)
		}
	}
	indexes := q.scan.Table.Indexes
	q.index = indexes[slices.IndexFunc(indexes, func(ix *catalog.Index) bool { return ix.Name == index })]
	var err error
	q.reader, err = c.Snapshot.Reader(q.scan.Table)
	sqltest.Check(t, err)
	return q
}

func (q query) spatial(t *testing.T) *indexmatch.Spatial {
	t.Helper()
	spatial, err := indexmatch.NewSpatial(q.scan, q.index, q.reader)
	sqltest.Check(t, err)
	return spatial
}

// matchingRows runs a query for ctid with no index.
func matchingRows(t *testing.T, db *sqltest.DB, sql string) (ids []indexes.RowID) {
	t.Helper()
	c := db.ExecContext(t)
	c.Settings.NoIndexScan = true
	rows, err := exec.Open(t.Context(), db.Bind(t, sql), c)
	sqltest.Check(t, err)
	defer rows.Close()
	for {
		row, ok, err := rows.Next(t.Context())
		if sqltest.Check(t, err); !ok {
			return ids
		}
		ids = append(ids, indexes.RowID(row[0].Int()))
	}
}
