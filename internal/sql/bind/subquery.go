package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// subquery binds the query of n, and returns the outer columns that it reads.
func (s *scope) subquery(n *pg.SubLink) (relation, *correlation, error) {
	if s.stored {
		return relation{}, nil, sqlerr.New(sqlerr.FeatureNotSupported, "cannot use subquery in %s", s.clause).At(n.Location)
	}
	inner := s.child()
	inner.correlation = &correlation{}
	rel, err := inner.typedQuery(n.Subselect.GetSelectStmt())
	if err == nil && !inner.correlation.exported.IsEmpty() {
		inner.correlation.prune(rel.node)
	}
	return rel, inner.correlation, err
}

// subqueryRow returns the columns of a subquery that gives one row at most.
func (s *scope) subqueryRow(n *pg.SubLink) ([]*expr.Expr, error) {
	rel, correlated, err := s.subquery(n)
	if err != nil {
		return nil, err
	}
	if len(correlated.inner) > 0 && logical.IsVolatile(rel.node) { // it would run again for each column
		return nil, sqlerr.Unsupported("a volatile, correlated subquery as a row").At(n.Location)
	}
	packed, read := s.compute(newRecord(rel.columns))
	e := expr.New(expr.Subquery, read.Type, correlated.outer...).At(n.Location)
	e.Number = len(s.statement.Subqueries)
	s.statement.Subqueries = append(s.statement.Subqueries, &logical.Subquery{
		Root: &logical.Project{Input: rel.node, Columns: []logical.Assignment{packed}}, Output: []expr.Slot{read.Slot}, Outer: correlated.inner,
	})
	fields, err := s.splitRecord(e)
	return columnValues(fields), err
}

func (s *scope) subLink(n *pg.SubLink) (*expr.Expr, error) {
	rel, correlated, err := s.subquery(n)
	if err != nil {
		return nil, err
	}
	sub := &logical.Subquery{Root: rel.node, Output: columnSlots(rel.columns), Outer: correlated.inner}
	e := expr.New(expr.Subquery, types.Bool).At(n.Location)
	switch n.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		sub.Kind, sub.Output = logical.ExistsSubquery, nil
	case pg.SubLinkType_ANY_SUBLINK:
		sub.Kind = logical.AnySubquery
		e.Args, err = s.subqueryTest(sub, n, rel.columns)
	case pg.SubLinkType_ALL_SUBLINK:
		sub.Kind = logical.AllSubquery
		e.Args, err = s.subqueryTest(sub, n, rel.columns)
	default:
		if len(rel.columns) != 1 {
			return nil, sqlerr.New(sqlerr.SyntaxError, "subquery must return only one column").At(n.Location)
		}
		e.Type, e.Mod = rel.columns[0].value.Type, rel.columns[0].value.Mod
		if n.SubLinkType == pg.SubLinkType_ARRAY_SUBLINK {
			sub.Kind = logical.ArraySubquery
			e.Type, err = arrayOf(e.Type)
		}
	}
	if err != nil {
		return nil, at(err, n.Location)
	}
	e.Number, e.Args = len(s.statement.Subqueries), slices.Concat(e.Args, correlated.outer)
	e.Volatile = len(sub.Outer) > 0 && logical.IsVolatile(rel.node)
	s.statement.Subqueries = append(s.statement.Subqueries, sub)
	if s.aggregates != nil && !logical.IsVolatile(rel.node) {
		return s.aggregates.sharedSubquery(n, e), nil
	}
	return e, nil
}

// boundSubquery is a subquery of a SELECT's result, keys or HAVING.
type boundSubquery struct {
	written *pg.SubLink
	value   *expr.Expr
}

// maxSharedSubqueries bounds the comparisons, which are quadratic in number.
const maxSharedSubqueries = 100

// sharedSubquery returns one expression for subqueries that are written alike, so
// that one can be recognised as a key of GROUP BY.
func (a *aggregation) sharedSubquery(n *pg.SubLink, e *expr.Expr) *expr.Expr {
	for _, earlier := range a.subqueries {
		if slices.EqualFunc(earlier.value.Args, e.Args, expr.Equal) && sqltree.Equal(earlier.written, n) {
			return earlier.value.At(n.Location)
		}
	}
	if len(a.subqueries) < maxSharedSubqueries {
		a.subqueries = append(a.subqueries, boundSubquery{n, e})
	}
	return e
}

// subqueryTest binds the comparison of ANY or ALL, and returns the expressions
// for its operands. Literals and parameters stay in the test, which types them.
func (s *scope) subqueryTest(sub *logical.Subquery, n *pg.SubLink, columns []column) ([]*expr.Expr, error) {
	op := operator{name: "=", location: n.Location}
	left, err := s.fields(n.Testexpr)
	if err == nil && len(n.OperName) > 0 {
		op, err = newOperator(n.OperName, n.Location)
	}
	switch {
	case err != nil:
		return nil, err
	case len(left) < len(columns):
		return nil, sqlerr.New(sqlerr.SyntaxError, "subquery has too many columns")
	case len(left) > len(columns):
		return nil, sqlerr.New(sqlerr.SyntaxError, "subquery has too few columns")
	}
	var operands []*expr.Expr
	for i, field := range left {
		if field.Type != types.Unknown {
			operand, _ := s.compute(field)
			left[i] = s.reread(operand.Slot, field)
			operands, sub.Operands = append(operands, field), append(sub.Operands, left[i].Slot)
		}
	}
	sub.Test, err = s.compareRows(op, left, columnValues(columns))
	return operands, err
}
