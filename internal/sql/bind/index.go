package bind

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// IndexExpression binds a key of an index of t, and describes it as a column. The slots that
// it reads are the positions of t's columns.
func IndexExpression(n *pg.Node, t *catalog.Table, c Context) (*expr.Expr, catalog.Column, error) {
	s := indexScope(t, c, "index expression")
	e, err := s.expr(n)
	if err == nil {
		e, err = s.typed(e)
	}
	if err != nil {
		return nil, catalog.Column{}, err
	}
	key := catalog.Column{Name: ColumnName(n), Type: e.Type, Mod: e.Mod, Collation: s.derive(e).collation}
	if key.Name == anonymous {
		key.Name = "expr"
	}
	if cmp.Or(e.Type.Elem, e.Type).Category == types.CategoryPseudo {
		return nil, key, sqlerr.New(sqlerr.InvalidTableDefinition, `column "%s" has pseudo-type %s`, key.Name, e.Type)
	}
	return e, key, s.requireImmutable(e)
}

// IndexPredicate is IndexExpression for the WHERE of a partial index.
func IndexPredicate(n *pg.Node, t *catalog.Table, c Context) (*expr.Expr, error) {
	s := indexScope(t, c, "index predicate")
	e, err := s.condition(n, "WHERE")
	if err != nil {
		return nil, err
	}
	return e, s.requireImmutable(e)
}

func indexScope(t *catalog.Table, c Context, clause string) *scope {
	s := newScope(c).storedScope().in(clause)
	row, _ := s.tableSource(t)
	s.sources = []*source{row}
	return s
}

func (s *scope) requireImmutable(e *expr.Expr) error {
	if e.Any(s.isMutable) {
		return sqlerr.New(sqlerr.InvalidObjectDefinition, "functions in %s must be marked IMMUTABLE", s.clause)
	}
	return nil
}
