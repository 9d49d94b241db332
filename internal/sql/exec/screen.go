package exec

import (
	"cmp"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/table"
)

// screen tests a row that an index has found on one column, before the others are read. In a large
// table each column of such a row is a miss of the cache, and a point is two.
type screen struct {
	projection *row.Projection
	holds      conditions
}

// newScreens returns one for each comparison of a column with a constant, which cannot fail.
func (r *run) newScreens(read *plan.Read) (screens []screen) {
	for _, e := range read.Filter {
		if e.Comparison() == funcs.NoStrategy || e.Args[0].Kind != expr.Column || e.Args[1].Kind != expr.Const {
			continue
		}
		slot := e.Args[0].Slot
		if column := slices.Index(read.Scan.Slots, slot); column >= 0 {
			projection := row.NewProjection(read.Scan.Table.Columns, []int{column}, []int{int(slot)})
			screens = append(screens, screen{projection, r.CompileAll([]*expr.Expr{e})})
		}
	}
	return screens
}

// fetchScreened is fetch for a row that is likely to fail one of screens.
func (t *tableRead) fetchScreened(id row.ID, screens []screen) (bool, error) {
	tuple, err := t.reader.Find(id)
	if !tuple.Exists() {
		return false, err
	}
	for _, s := range screens {
		if err := tuple.Decode(s.projection, t.run.Slots); err != nil {
			return false, table.Translate(err)
		}
		if ok, err := s.holds.hold(); !ok {
			t.removed++
			return false, cmp.Or(err, t.run.tick())
		}
	}
	return t.admit(id, tuple)
}
