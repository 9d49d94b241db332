package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

// CopyFrom binds COPY FROM as an INSERT of rows that the caller supplies, with
// the fields of Statement.Input.
func CopyFrom(rel *pg.RangeVar, columns []string, c Context) (*logical.Statement, error) {
	s := newScope(c)
	t, err := Relation(rel, c)
	if err != nil {
		return nil, unlocated(err)
	}
	positions, err := copiedPositions(t, columns, "to")
	if err != nil {
		return nil, err
	}
	s.need(t, catalog.Insert)
	supplied, values := &logical.Supplied{}, make([]*expr.Expr, len(positions))
	for i, position := range positions {
		target := t.Columns[position]
		if target.Type.IsOpaque() {
			return nil, errOpaqueInput(target.Type)
		}
		values[i] = s.newSlot(logical.SlotInfo{Type: target.Type}, target.Mod)
		supplied.Slots = append(supplied.Slots, values[i].Slot)
		s.statement.Input = append(s.statement.Input, column{name: target.Name, value: values[i]}.field())
	}
	w := &logical.Write{Command: logical.Insert, Table: t}
	s.statement.Command, s.statement.Root, s.statement.Write = logical.Insert, supplied, w
	if w.Row, err = s.completeRow(t, positions, values); err != nil {
		return nil, err
	}
	_, err = s.newRow(w, nil)
	return s.statement, err
}

// CopyTo binds COPY table TO as a SELECT.
func CopyTo(rel *pg.RangeVar, columns []string, c Context) (*logical.Statement, error) {
	s := newScope(c)
	t, _, err := c.findRelation(rel)
	if err != nil {
		return nil, unlocated(err)
	}
	positions, err := copiedPositions(t, columns, "from")
	if err != nil {
		return nil, err
	}
	item, err := s.namedItem(rel)
	if err != nil {
		return nil, err
	}
	copied := make([]column, len(positions))
	for i, position := range positions {
		found, err := findColumn(item.sources[0].columns, t.Columns[position].Name, nil)
		if err != nil {
			return nil, err
		}
		copied[i] = *found
	}
	s.statement.Root = item.node
	s.returnColumns(copied)
	return s.statement, nil
}

func copiedPositions(t *catalog.Table, columns []string, direction string) ([]int, error) {
	if t.View != nil {
		return nil, sqlerr.New(sqlerr.WrongObjectType, "cannot copy %s view \"%s\"", direction, t.Name)
	}
	if t.Sequence != nil {
		return nil, sqlerr.New(sqlerr.WrongObjectType, "cannot copy %s sequence \"%s\"", direction, t.Name)
	}
	targets := make([]*pg.Node, len(columns))
	for i, name := range columns {
		targets[i] = pg.MakeResTargetNodeWithName(name, -1)
	}
	positions, err := targetPositions(t, targets)
	isGenerated := func(position int) bool { return t.Columns[position].Generated }
	if i := slices.IndexFunc(positions, isGenerated); i >= 0 && len(columns) > 0 {
		return nil, sqlerr.New(sqlerr.InvalidColumnReference, "column \"%s\" is a generated column", columns[i]).
			WithDetail("Generated columns cannot be used in COPY.")
	}
	return slices.DeleteFunc(positions, isGenerated), err
}
