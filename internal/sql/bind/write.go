package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

// beginWrite finds the table that a command changes.
func (b *binder) beginWrite(command logical.Command, n *pg.RangeVar) (*logical.Write, error) {
	t, err := Relation(n, b.Context)
	if err != nil {
		return nil, err
	}
	if t.View != nil {
		return nil, sqlerr.Unsupported("%s on a view", command).At(n.Location)
	}
	if t.Sequence != nil {
		return nil, sqlerr.New(sqlerr.WrongObjectType, "cannot change sequence \"%s\"", t.Name)
	}
	b.need(t, writePrivileges[command])
	b.needLock(t, lock.RowExclusive)
	b.statement.Command, b.statement.Write = command, &logical.Write{Command: command, Table: t}
	return b.statement.Write, nil
}

// newRow gives the written row its slots, generated columns and CHECK constraints, and
// returns it as a source.
func (b *binder) newRow(w *logical.Write, alias *pg.Alias) (*source, error) {
	item, err := b.tableItem(w.Table, alias)
	if err != nil {
		return nil, err
	}
	src := item.sources[0]
	w.New, w.NewID = src.scan.Slots, src.scan.RowID
	if w.Generated, err = b.generatedColumns(w.Table, src.columns); err != nil {
		return nil, err
	}
	for _, check := range w.Table.Checks {
		n, err := parse.ParseExpr(check.Expr)
		if err != nil {
			return nil, unlocated(err)
		}
		condition, err := b.storedScope().checkCondition(n, &source{schema: w.Table.Schema, name: w.Table.Name, columns: src.columns})
		if err != nil {
			return nil, unlocated(err)
		}
		w.Checks = append(w.Checks, logical.Check{Name: check.Name, Condition: condition})
	}
	return src, nil
}

// storedScope is for the expressions in a table's definition. They must be read alike
// under any search path. That counts only while one is being defined, and so is traced.
func (b *binder) storedScope() *scope {
	inner := *b
	inner.SearchPath = []string{systemSchema, types.Cube.Schema}
	if b.Trace != nil {
		inner.SearchPath = append(slices.Clip(b.SearchPath), types.Cube.Schema)
	}
	return &scope{binder: &inner, stored: true}
}

func (s *scope) checkCondition(n *pg.Node, row *source) (*expr.Expr, error) {
	s = s.in("check constraint")
	s.sources = []*source{row}
	return s.condition(n, "CHECK")
}

// CheckConstraint verifies a CHECK expression and returns the columns it reads.
func CheckConstraint(n *pg.Node, t *catalog.Table, c Context) ([]int, error) {
	s := newScope(c).storedScope()
	src, slots := s.tableSource(t)
	condition, err := s.checkCondition(n, src)
	if err != nil {
		return nil, err
	}
	var columns []int
	for slot := range expr.Used(condition).All() {
		columns = append(columns, slices.Index(slots, slot))
	}
	return columns, nil
}

// CheckDefault verifies a DEFAULT expression for a column.
func CheckDefault(n *pg.Node, target catalog.Column, c Context) error {
	_, err := newScope(c).defaultExpr(n, target)
	return err
}

func (b *binder) defaultExpr(n *pg.Node, c catalog.Column) (*expr.Expr, error) {
	e, err := b.storedScope().in("DEFAULT expression").expr(n)
	if err != nil {
		return nil, err
	}
	return b.asDefault(e, c)
}

func (b *binder) asDefault(e *expr.Expr, c catalog.Column) (*expr.Expr, error) {
	value, err := b.coerce(e, c.Type, c.Mod, funcs.Assignment)
	return value, orMismatch(err, sqlerr.New(sqlerr.DatatypeMismatch,
		"column \"%s\" is of type %s but default expression is of type %s", c.Name, c.Type, e.Type).WithHint(castHint))
}

func (b *binder) defaultValue(t *catalog.Table, position int) (*expr.Expr, error) {
	switch c := t.Columns[position]; {
	case c.Dropped || c.Generated || c.Default == "" && c.Identity == catalog.NoIdentity:
		return expr.NewConst(c.Type, types.Null), nil
	case c.Identity != catalog.NoIdentity:
		sequence := expr.NewConst(types.Regclass, types.NewInt(int64(c.Sequence)))
		if c.Identity != catalog.Serial {
			return b.convert(expr.NewCall(expr.Call, b.System.NextIdentity(), types.Int8, sequence), c.Type, funcs.Assignment)
		}
		next, err := b.builtin("nextval", sequence)
		if err != nil {
			return nil, err
		}
		return b.convert(next, c.Type, funcs.Assignment)
	default:
		n, err := parse.ParseExpr(c.Default)
		if err != nil {
			return nil, unlocated(err)
		}
		value, err := b.defaultExpr(n, c)
		return value, unlocated(err)
	}
}

// assign converts e for storing in a column.
func (b *binder) assign(e *expr.Expr, c *catalog.Column) (*expr.Expr, error) {
	value, err := b.coerce(e, c.Type, c.Mod, funcs.Assignment)
	if err != nil {
		return nil, orMismatch(err, sqlerr.New(sqlerr.DatatypeMismatch,
			"column \"%s\" is of type %s but expression is of type %s", c.Name, c.Type, e.Type).WithHint(castHint).At(e.Start()))
	}
	return value, nil
}

// cells binds the values for a list of columns. The word DEFAULT gives nil.
func (s *scope) cells(nodes []*pg.Node) ([]*expr.Expr, error) {
	cells := make([]*expr.Expr, 0, len(nodes))
	for i, n := range nodes {
		var err error
		switch {
		case n.GetSetToDefault() != nil:
			cells = append(cells, nil)
		case isAnyStar(n):
			var fields []*expr.Expr
			fields, err = s.fieldList(nodes[i : i+1])
			cells = append(cells, fields...)
		default:
			var cell *expr.Expr
			cell, err = s.expr(n)
			cells = append(cells, cell)
		}
		if err != nil {
			return nil, err
		}
	}
	return cells, nil
}

// assigned returns the value that one of cells gives a column.
func (b *binder) assigned(cell *expr.Expr, t *catalog.Table, position int) (*expr.Expr, error) {
	if cell == nil {
		return b.defaultValue(t, position)
	}
	return b.assign(cell, &t.Columns[position])
}

func columnPosition(t *catalog.Table, target *pg.ResTarget) (int, error) {
	position := slices.IndexFunc(t.Columns, func(c catalog.Column) bool { return !c.Dropped && c.Name == target.Name })
	if position < 0 {
		return 0, sqlerr.New(sqlerr.UndefinedColumn,
			"column \"%s\" of relation \"%s\" does not exist", target.Name, t.Name).At(target.Location)
	}
	if len(target.Indirection) > 0 {
		return 0, sqlerr.Unsupported("assigning to part of a column").At(target.Location)
	}
	return position, nil
}

func (s *scope) returning(list []*pg.Node, sources []*source) error {
	if len(list) == 0 {
		return nil
	}
	columns, err := s.child(sources...).in("RETURNING").resultColumns(list)
	if err != nil {
		return err
	}
	for i, c := range columns {
		if columns[i].value, err = s.typed(c.value); err != nil {
			return err
		}
	}
	s.returnColumns(columns)
	return nil
}
