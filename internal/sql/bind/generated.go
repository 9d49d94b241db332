package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// generatedExpr binds the expression of t's column at position, over a row of t.
func (b *binder) generatedExpr(n *pg.Node, t *catalog.Table, position int, row []column) (*expr.Expr, error) {
	s := b.storedScope().in("column generation expression")
	s.sources = []*source{{schema: t.Schema, name: t.Name, columns: row}}
	e, err := s.expr(n)
	if err != nil {
		return nil, err
	}
	return b.asDefault(e, t.Columns[position])
}

// generatedColumns binds the generated columns of a row of t, which is in slots.
func (b *binder) generatedColumns(t *catalog.Table, row []column) (generated []logical.Generated, err error) {
	for position, c := range t.Columns {
		if !c.Generated {
			continue
		}
		n, err := parse.ParseExpr(c.Default)
		if err != nil {
			return nil, unlocated(err)
		}
		value, err := b.generatedExpr(n, t, position, row)
		if err != nil {
			return nil, unlocated(err)
		}
		generated = append(generated, logical.Generated{Position: position, Value: value})
	}
	return generated, nil
}

// GeneratedColumns binds those of t, over slots that are numbered as its columns.
func GeneratedColumns(t *catalog.Table, c Context) ([]logical.Generated, error) {
	s := newScope(c)
	src, _ := s.tableSource(t)
	return s.generatedColumns(t, src.columns)
}

// CheckGenerated verifies the expression of t's column at position.
func CheckGenerated(n *pg.Node, t *catalog.Table, position int, c Context) error {
	s := newScope(c)
	src, _ := s.tableSource(t)
	for ref := range sqltree.All[*pg.ColumnRef](n) {
		name := parse.LastName(ref.Fields)
		switch i := slices.IndexFunc(t.Columns, func(c catalog.Column) bool { return c.Name == name }); {
		case i >= 0 && t.Columns[i].Generated:
			return sqlerr.New(sqlerr.InvalidObjectDefinition, `cannot use generated column "%s" in column generation expression`, name).
				WithDetail("A generated column cannot reference another generated column.").At(ref.Location)
		case slices.Contains(SystemColumns, name):
			return sqlerr.New(sqlerr.InvalidColumnReference, `cannot use system column "%s" in column generation expression`, name).At(ref.Location)
		case i < 0 && (name == t.Name || name == ""):
			return sqlerr.New(sqlerr.InvalidObjectDefinition, "cannot use whole-row variable in column generation expression").
				WithDetail("This would cause the generated column to depend on its own value.").At(ref.Location)
		}
	}
	value, err := s.generatedExpr(n, t, position, src.columns)
	if err != nil {
		return err
	}
	for value.Location < 0 && len(value.Args) == 1 { // as in PostgreSQL, the assignment's own cast is not checked
		value = value.Args[0]
	}
	if value.Any(s.isMutable) {
		return sqlerr.New(sqlerr.InvalidObjectDefinition, "generation expression is not immutable")
	}
	return nil
}

// isMutable reports whether the node e may give another result for the same arguments. Joining
// a text to another type is as mutable as the cast of that type.
func (b *binder) isMutable(e *expr.Expr) bool {
	if e.Func == nil || e.Func.Volatility == funcs.Immutable {
		return false
	}
	return e.Func.Name != "||" || slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool {
		cast, _ := b.Registry.FindCast(arg.Type, types.Text, funcs.Explicit)
		return cast != nil && cast.Volatility != funcs.Immutable
	})
}

func errGenerated(format, name string) *sqlerr.Error {
	return sqlerr.New(sqlerr.GeneratedAlways, format, name).WithDetail(`Column "%s" is a generated column.`, name)
}
