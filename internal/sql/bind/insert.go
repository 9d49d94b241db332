package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// insertion is an INSERT being bound.
type insertion struct {
	*scope
	stmt      *pg.InsertStmt
	table     *catalog.Table
	positions []int // of the columns that it names, or of all
}

func (s *scope) insert(n *pg.InsertStmt) error {
	s, err := s.with(n.WithClause)
	if err != nil {
		return err
	}
	w, err := s.beginWrite(logical.Insert, n.Relation)
	if err != nil {
		return err
	}
	ins := insertion{scope: s, stmt: n, table: w.Table}
	if ins.positions, err = targetPositions(w.Table, n.Cols); err != nil {
		return err
	}
	input, values, err := ins.rows(n.SelectStmt.GetSelectStmt())
	if err != nil {
		return err
	}
	if w.Row, err = s.completeRow(w.Table, ins.positions, values); err != nil {
		return err
	}
	written, err := s.newRow(w, n.Relation.Alias)
	if err != nil {
		return err
	}
	if n.OnConflictClause != nil {
		if w.OnConflict, err = s.onConflict(n, written); err != nil {
			return err
		}
	}
	err = s.returning(n.ReturningList, []*source{written})
	s.statement.Root = s.attachCTEs(input)
	return err
}

func targetPositions(t *catalog.Table, list []*pg.Node) ([]int, error) {
	var positions []int
	for i, c := range t.Columns {
		if len(list) == 0 && !c.Dropped {
			positions = append(positions, i)
		}
	}
	for _, item := range list {
		target := item.GetResTarget()
		position, err := columnPosition(t, target)
		if err != nil {
			return nil, err
		}
		if slices.Contains(positions, position) {
			return nil, sqlerr.New(sqlerr.DuplicateColumn, "column \"%s\" specified more than once", target.Name).At(target.Location)
		}
		positions = append(positions, position)
	}
	return positions, nil
}

// completeRow puts values in the first of positions, and defaults elsewhere.
func (b *binder) completeRow(t *catalog.Table, positions []int, values []*expr.Expr) (row []*expr.Expr, err error) {
	row = make([]*expr.Expr, len(t.Columns))
	for i, value := range values {
		row[positions[i]] = value
	}
	for position := range row {
		if row[position] == nil {
			if row[position], err = b.defaultValue(t, position); err != nil {
				return nil, err
			}
		}
	}
	return row, nil
}

// rows binds what is inserted. A nil value leaves its column to the default.
func (ins *insertion) rows(n *pg.SelectStmt) (logical.Node, []*expr.Expr, error) {
	if n == nil {
		return oneRow(), nil, nil
	}
	if len(n.ValuesLists) > 0 && n.WithClause == nil && len(n.SortClause) == 0 &&
		n.LimitCount == nil && n.LimitOffset == nil && len(n.LockingClause) == 0 {
		return ins.valueRows(n.ValuesLists)
	}
	rel, err := ins.query(n)
	if err != nil {
		return nil, nil, err
	}
	values := columnValues(rel.columns)
	if err := ins.checkWidth(len(values), func(i int) int32 { return values[i].Start() }); err != nil {
		return nil, nil, err
	}
	for i, value := range values {
		if values[i], err = ins.assign(value, &ins.table.Columns[ins.positions[i]]); err != nil {
			return nil, nil, err
		}
		if err := ins.checkAssignable(i); err != nil {
			return nil, nil, err
		}
		if ins.isOverridden(i) {
			values[i] = nil
		}
	}
	return rel.node, values, nil
}

// valueRows binds a plain VALUES list, each of whose cells is cast for its
// column by itself, and may be DEFAULT.
func (ins *insertion) valueRows(lists []*pg.Node) (logical.Node, []*expr.Expr, error) {
	s, node, width := ins.child().in("VALUES"), &logical.Values{}, 0
	if len(lists) == 1 { // PostgreSQL takes a lone row as a select list
		s.sets = &setCalls{}
	}
	for _, list := range lists {
		row, err := s.cells(list.GetList().Items)
		if err != nil {
			return nil, nil, err
		}
		if len(node.Rows) > 0 && len(row) != width {
			return nil, nil, errUnevenValues(s.start(list.GetList().Items[0]))
		}
		width = len(row)
		err = ins.checkWidth(width, func(i int) int32 { return startOf(row[i]) })
		for i := 0; i < width && err == nil; i++ {
			row[i], err = ins.cellValue(row[i], i)
		}
		if err != nil {
			return nil, nil, err
		}
		node.Rows = append(node.Rows, row)
	}
	values := make([]*expr.Expr, width)
	for i := range values {
		c := ins.table.Columns[ins.positions[i]]
		read := s.newSlot(logical.SlotInfo{Type: c.Type, Name: c.Name}, c.Mod)
		if node.Slots = append(node.Slots, read.Slot); !ins.isOverridden(i) {
			values[i] = read
		}
	}
	if s.sets.slots().IsEmpty() {
		return node, values, nil
	}
	expanded := &logical.Project{Input: s.expandSets(oneRow(), s.sets.calls)}
	for i, slot := range node.Slots {
		expanded.Columns = append(expanded.Columns, logical.Assignment{Slot: slot, Value: node.Rows[0][i]})
	}
	return expanded, values, nil
}

// cellValue casts a cell of VALUES for the i-th target. It is NULL if the target is
// overridden, so that no default is drawn in vain.
func (ins *insertion) cellValue(cell *expr.Expr, i int) (*expr.Expr, error) {
	value, err := ins.assigned(cell, ins.table, ins.positions[i])
	switch {
	case err != nil:
		return nil, err
	case ins.isOverridden(i):
		return expr.NewConst(value.Type, types.Null), nil
	case cell != nil:
		return value, ins.checkAssignable(i)
	default:
		return value, nil
	}
}

func startOf(cell *expr.Expr) int32 {
	if cell == nil {
		return -1
	}
	return cell.Start()
}

// start returns the position of an expression, for an error about the clause that holds it.
func (s *scope) start(n *pg.Node) int32 {
	if e, err := s.expr(n); err == nil {
		return e.Start()
	}
	return -1
}

func (ins *insertion) checkWidth(width int, start func(i int) int32) error {
	if width > len(ins.positions) {
		return sqlerr.New(sqlerr.SyntaxError, "INSERT has more expressions than target columns").At(start(len(ins.positions)))
	}
	if width < len(ins.stmt.Cols) {
		return sqlerr.New(sqlerr.SyntaxError, "INSERT has more target columns than expressions").At(ins.stmt.Cols[width].GetResTarget().Location)
	}
	return nil
}

// checkAssignable is called when the i-th target is given a value.
func (ins *insertion) checkAssignable(i int) error {
	c := &ins.table.Columns[ins.positions[i]]
	if c.Generated {
		return errGenerated("cannot insert a non-DEFAULT value into column \"%s\"", c.Name)
	}
	if c.Identity != catalog.IdentityAlways || ins.stmt.Override != pg.OverridingKind_OVERRIDING_NOT_SET {
		return nil
	}
	return errGeneratedAlways("cannot insert a non-DEFAULT value into column \"%s\"", c.Name).
		WithHint("Use OVERRIDING SYSTEM VALUE to override.")
}

func errGeneratedAlways(format, name string) *sqlerr.Error {
	return sqlerr.New(sqlerr.GeneratedAlways, format, name).
		WithDetail("Column \"%s\" is an identity column defined as GENERATED ALWAYS.", name)
}

func (ins *insertion) isOverridden(i int) bool {
	identity := ins.table.Columns[ins.positions[i]].Identity
	return ins.stmt.Override == pg.OverridingKind_OVERRIDING_USER_VALUE &&
		(identity == catalog.IdentityAlways || identity == catalog.IdentityByDefault)
}
