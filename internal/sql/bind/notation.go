package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sqlerr"
)

// PostgreSQL takes f(x) and x.f for each other: a name that is no function may be a
// field of x, and one that is no field may be a function of x.

// callAsField binds name(record) as record.name, or returns nil.
func callAsField(args []*expr.Expr, n *pg.FuncCall) *expr.Expr {
	if len(args) != 1 || len(n.Funcname) != 1 || aggregateSyntax("", n) != "" {
		return nil
	}
	field, _ := selectField(args[0], n.Funcname[0].GetString_().Sval)
	return field
}

// fieldAsCall binds value.name as name(value). If there is no such function it
// returns noField, the error of reading it as a field.
func (s *scope) fieldAsCall(value *expr.Expr, name string, noField error) (*expr.Expr, error) {
	call := &pg.FuncCall{Funcname: []*pg.Node{pg.MakeStrNode(name)}, Location: value.Start()}
	e, err := s.plainCall("", name, []*expr.Expr{value}, call)
	if sqlerr.Is(err, sqlerr.UndefinedFunction) {
		return nil, noField
	}
	return e, at(err, call.Location)
}

// field binds (value).name.
func (s *scope) field(value *expr.Expr, name string) (*expr.Expr, error) {
	e, err := selectField(value, name)
	if err == nil || sqlerr.Is(err, sqlerr.AmbiguousColumn) {
		return e, err
	}
	return s.fieldAsCall(value, name, err)
}

// columnAsCall binds table.name, which is no column, as name(table).
func (s *scope) columnAsCall(names []string, location int32, noColumn error) (column, error) {
	last := len(names) - 1
	row, err := s.wholeRow(names[:last], location)
	if err != nil {
		return column{}, noColumn
	}
	value, err := s.fieldAsCall(row.value, names[last], noColumn)
	return column{name: names[last], value: value}, err
}
