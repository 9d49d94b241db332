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

// Conversion binds a query of t's rows, dropped columns included, in which the column at
// position has the type of to. Its value is that of using, unless that is nil.
func Conversion(t *catalog.Table, position int, to catalog.Column, using *pg.Node, c Context) (*logical.Statement, error) {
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
	mismatch := sqlerr.New(sqlerr.DatatypeMismatch, `column "%s" cannot be cast automatically to type %s`, to.Name, to.Type).
		WithHint(`You might need to specify "USING %s::%s".`, types.QuoteIdent(to.Name), to.Type.FormatMod(to.Mod))
	if using != nil {
		inner := s.child(item.sources...).in("transform expression")
		inner.stored = true
		if row[position].value, err = inner.expr(using); err != nil {
			return nil, err
		}
		mismatch = sqlerr.New(sqlerr.DatatypeMismatch, `result of USING clause for column "%s" cannot be cast automatically to type %s`, to.Name, to.Type).
			WithHint("You might need to add an explicit cast.")
	}
	if row[position].value, err = s.coerce(row[position].value, to.Type, to.Mod, funcs.Assignment); err != nil {
		return nil, orMismatch(err, mismatch)
	}
	s.statement.Root = item.node
	s.returnColumns(row)
	return s.statement, nil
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
