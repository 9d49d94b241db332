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
	s.statement.Root = &logical.Lock{Input: filtered(item.node, condition), Targets: []logical.LockTarget{{Scan: w.Old}}, ForWrite: true}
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
	var cells []*expr.Expr // for this target, and the others in its parentheses
	for _, item := range list {
		target := item.GetResTarget()
		position, err := columnPosition(t, target)
		if err != nil {
			return nil, err
		}
		if row[position] != nil {
			return nil, sqlerr.New(sqlerr.SyntaxError, "multiple assignments to same column \"%s\"", target.Name)
		}
		if multiple := target.Val.GetMultiAssignRef(); multiple == nil || multiple.Colno == 1 {
			if cells, err = s.setCells(target); err != nil {
				return nil, err
			}
		}
		if t.Columns[position].Generated && cells[0] != nil {
			return nil, errGenerated("column \"%s\" can only be updated to DEFAULT", target.Name)
		}
		if t.Columns[position].Identity == catalog.IdentityAlways && cells[0] != nil {
			return nil, errGeneratedAlways("column \"%s\" can only be updated to DEFAULT", target.Name)
		}
		if row[position], err = s.assigned(cells[0], t, position); err != nil {
			return nil, err
		}
		cells = cells[1:]
	}
	for position, c := range t.Columns {
		switch {
		case c.Dropped || c.Generated:
			row[position] = expr.New(expr.Const, c.Type)
		case row[position] == nil:
			row[position] = expr.NewColumn(old.Slots[position], c.Type, c.Mod)
		}
	}
	return row, nil
}

// setCells binds the right side of SET a = x, or of SET (a, b) = (x, y).
func (s *scope) setCells(target *pg.ResTarget) (cells []*expr.Expr, err error) {
	multiple := target.Val.GetMultiAssignRef()
	row, subquery := multiple.GetSource().GetRowExpr(), multiple.GetSource().GetSubLink()
	switch {
	case target.Val.GetSetToDefault() != nil:
		return []*expr.Expr{nil}, nil
	case multiple == nil:
		return s.exprs([]*pg.Node{target.Val})
	case row != nil:
		cells, err = s.cells(row.Args)
	case subquery.GetSubLinkType() == pg.SubLinkType_EXPR_SUBLINK:
		cells, err = s.subqueryRow(subquery)
	default:
		return nil, sqlerr.Unsupported("assigning several columns from anything but a row constructor or a subquery").At(target.Location)
	}
	if err == nil && len(cells) != int(multiple.Ncolumns) {
		err = sqlerr.New(sqlerr.SyntaxError, "number of columns does not match number of values").At(max(row.GetLocation(), subquery.GetLocation()))
	}
	return cells, err
}
