package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

// chooseRows binds the part that UPDATE and DELETE share. The first source of
// the scope that it returns is the table being changed.
func (s *scope) chooseRows(command logical.Command, target *pg.RangeVar, from []*pg.Node, where *pg.Node) (*scope, error) {
	w, err := s.beginWrite(command, target)
	if err != nil {
		return nil, err
	}
	item, err := s.tableItem(w.Table, target.Alias)
	if err != nil {
		return nil, err
	}
	w.Old = item.sources[0].scan
	if item, err = s.fromList(item, from); err != nil {
		return nil, err
	}
	rows := s.child(item.sources...)
	condition, err := rows.in("WHERE").condition(where, "WHERE")
	s.statement.Root = filtered(item.node, condition)
	return rows, err
}

func (s *scope) delete(n *pg.DeleteStmt) error {
	s, err := s.with(n.WithClause)
	if err != nil {
		return err
	}
	rows, err := s.chooseRows(logical.Delete, n.Relation, n.UsingClause, n.WhereClause)
	if err != nil {
		return err
	}
	err = s.returning(n.ReturningList, rows.sources)
	s.statement.Root = s.attachCTEs(s.statement.Root)
	return err
}

func (s *scope) update(n *pg.UpdateStmt) error {
	s, err := s.with(n.WithClause)
	if err != nil {
		return err
	}
	rows, err := s.chooseRows(logical.Update, n.Relation, n.FromClause, n.WhereClause)
	if err != nil {
		return err
	}
	w := s.statement.Write
	if w.Row, err = rows.updatedRow(w.Old, n.TargetList); err != nil {
		return err
	}
	written, err := s.newRow(w, n.Relation.Alias)
	if err != nil {
		return err
	}
	err = s.returning(n.ReturningList, slices.Concat([]*source{written}, rows.sources[1:]))
	s.statement.Root = s.attachCTEs(s.statement.Root)
	return err
}

// updatedRow binds a SET list, and keeps old's values in the other columns.
func (s *scope) updatedRow(old *logical.Scan, list []*pg.Node) ([]*expr.Expr, error) {
	s = s.in("UPDATE")
	t, row := old.Table, make([]*expr.Expr, len(old.Slots))
	var selected []*expr.Expr
	for _, item := range list {
		target := item.GetResTarget()
		position, err := columnPosition(t, target)
		if err != nil {
			return nil, err
		}
		if row[position] != nil {
			return nil, sqlerr.New(sqlerr.SyntaxError, "multiple assignments to same column \"%s\"", target.Name)
		}
		value, err := assignedValue(target)
		if err != nil {
			return nil, err
		}
		if t.Columns[position].Identity == catalog.IdentityAlways && value.GetSetToDefault() == nil {
			return nil, errGeneratedAlways("column \"%s\" can only be updated to DEFAULT", target.Name)
		}
		if multiple := value.GetMultiAssignRef(); multiple != nil {
			row[position], err = s.assignedFromSubquery(multiple, &selected, &t.Columns[position])
		} else {
			row[position], err = s.assigned(value, t, position)
		}
		if err != nil {
			return nil, err
		}
	}
	for position, c := range t.Columns {
		switch {
		case c.Dropped:
			row[position] = expr.New(expr.Const, c.Type)
		case row[position] == nil:
			row[position] = expr.NewColumn(old.Slots[position], c.Type, c.Mod)
		}
	}
	return row, nil
}

// assignedValue picks one column's expression out of SET (a, b) = (x, y).
func assignedValue(target *pg.ResTarget) (*pg.Node, error) {
	multiple := target.Val.GetMultiAssignRef()
	if multiple == nil || multiple.Source.GetSubLink().GetSubLinkType() == pg.SubLinkType_EXPR_SUBLINK {
		return target.Val, nil
	}
	row := multiple.Source.GetRowExpr()
	if row == nil {
		return nil, sqlerr.Unsupported("assigning several columns from anything but a row constructor or a subquery").At(target.Location)
	}
	if len(row.Args) != int(multiple.Ncolumns) {
		return nil, errAssignedWidth.At(row.Location)
	}
	return row.Args[multiple.Colno-1], nil
}

var errAssignedWidth = sqlerr.New(sqlerr.SyntaxError, "number of columns does not match number of values")

// assignedFromSubquery binds one column of SET (a, b) = (SELECT ...). The first
// leaves the subquery's columns in selected for the others.
func (s *scope) assignedFromSubquery(n *pg.MultiAssignRef, selected *[]*expr.Expr, c *catalog.Column) (_ *expr.Expr, err error) {
	subquery := n.Source.GetSubLink()
	if n.Colno == 1 {
		if *selected, err = s.subqueryRow(subquery); err != nil {
			return nil, err
		}
	}
	if len(*selected) != int(n.Ncolumns) {
		return nil, errAssignedWidth.At(subquery.Location)
	}
	return s.assign((*selected)[n.Colno-1], c)
}
