package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// Retyping is a column's new type, and the expression for its values unless that is nil.
type Retyping struct {
	Position int
	To       catalog.Column
	Using    *pg.Node
}

// Conversion binds a query of t's rows, dropped columns included, in which some columns have new types.
func Conversion(t *catalog.Table, changes []Retyping, c Context) (*logical.Statement, error) {
	s := newScope(c)
	item, err := s.tableItem(t, nil)
	if err != nil {
		return nil, err
	}
	row := make([]column, len(t.Columns))
	for i, c := range t.Columns {
		if row[i].value = expr.NewColumn(item.sources[0].scan.Slots[i], c.Type, c.Mod); c.Dropped {
			row[i].value = expr.NewConst(c.Type, types.Null)
		}
	}
	inner := s.child(item.sources...).in("transform expression")
	inner.stored = true
	for _, change := range changes {
		if row[change.Position].value, err = inner.converted(row[change.Position].value, change); err != nil {
			return nil, err
		}
	}
	s.statement.Root = item.node
	s.returnColumns(row)
	return s.statement, nil
}

func (s *scope) converted(value *expr.Expr, change Retyping) (_ *expr.Expr, err error) {
	to := change.To
	mismatch := sqlerr.New(sqlerr.DatatypeMismatch, `column "%s" cannot be cast automatically to type %s`, to.Name, to.Type).
		WithHint(`You might need to specify "USING %s::%s".`, types.QuoteIdent(to.Name), to.Type.FormatMod(to.Mod))
	if change.Using != nil {
		if value, err = s.expr(change.Using); err != nil {
			return nil, err
		}
		mismatch = sqlerr.New(sqlerr.DatatypeMismatch, `result of USING clause for column "%s" cannot be cast automatically to type %s`, to.Name, to.Type).
			WithHint("You might need to add an explicit cast.")
	}
	value, err = s.coerce(value, to.Type, to.Mod, funcs.Assignment)
	return value, orMismatch(err, mismatch)
}

// CheckDefinition verifies t's checks, and the default of its column at position, after that has changed its type.
func CheckDefinition(t *catalog.Table, position int, c Context) error {
	s, changed := newScope(c), t.Columns[position]
	_, err := s.defaultValue(t, position)
	if sqlerr.Is(err, sqlerr.DatatypeMismatch) || sqlerr.Is(err, sqlerr.CannotCoerce) {
		return sqlerr.New(sqlerr.DatatypeMismatch, `default for column "%s" cannot be cast automatically to type %s`, changed.Name, changed.Type)
	}
	if err == nil {
		_, err = s.newRow(&logical.Write{Table: t}, nil)
	}
	return err
}
