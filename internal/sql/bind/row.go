package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// fields binds the fields of a row constructor, or a value as a row of one.
func (s *scope) fields(n *pg.Node) ([]*expr.Expr, error) {
	row := n.GetRowExpr()
	if row == nil {
		return s.exprs([]*pg.Node{n})
	}
	fields, err := s.rowFields(row)
	if len(fields) == 0 && err == nil {
		return nil, sqlerr.Unsupported("a row of no fields").At(row.Location)
	}
	return fields, err
}

// fieldPairs binds two operands: field by field if both are row constructors.
func (s *scope) fieldPairs(left, right *pg.Node) (l, r []*expr.Expr, err error) {
	if left.GetRowExpr() == nil || right.GetRowExpr() == nil {
		both, err := s.exprs([]*pg.Node{left, right})
		if err != nil {
			return nil, nil, err
		}
		return both[:1], both[1:], nil
	}
	if l, err = s.fields(left); err != nil {
		return nil, nil, err
	}
	r, err = s.fields(right)
	return l, r, err
}

func errUnequalRows(op operator) error {
	return sqlerr.New(sqlerr.SyntaxError, "unequal number of entries in row expressions").At(op.location)
}

// compareRows expands a comparison of rows into comparisons of their fields.
func (b *binder) compareRows(op operator, left, right []*expr.Expr) (*expr.Expr, error) {
	if len(left) != len(right) {
		return nil, errUnequalRows(op)
	}
	return withOperands(slices.Concat(left, right), func(fields []*expr.Expr) (*expr.Expr, error) {
		return b.expandComparison(op, fields[:len(left)], fields[len(left):])
	})
}

func (b *binder) expandComparison(op operator, left, right []*expr.Expr) (*expr.Expr, error) {
	tests, err := b.compareFields(op, left, right)
	if err != nil {
		return nil, err
	}
	switch {
	case op.name == "=", len(tests) == 1:
		return connect(expr.And, tests...), nil
	case op.name == "<>":
		return connect(expr.Or, tests...), nil
	case tests[0].Comparison() == funcs.NoStrategy:
		return nil, sqlerr.Unsupported("comparing rows with operator %s", op.name).At(op.location)
	}
	// The first pair that is unequal, or holds a NULL, decides.
	if err := b.repeat(1, tests...); err != nil {
		return nil, err
	}
	equal, err := b.compareFields(op.named("="), left, right)
	if err != nil {
		return nil, err
	}
	e, last := expr.New(expr.Case, types.Bool), len(tests)-1
	for i, test := range tests[:last] {
		e.Args = append(e.Args, expr.NewNot(expr.New(expr.IsTrue, types.Bool, equal[i])), test)
	}
	e.Args = append(e.Args, tests[last])
	return e, nil
}

func (b *binder) compareFields(op operator, left, right []*expr.Expr) (tests []*expr.Expr, err error) {
	tests = make([]*expr.Expr, len(left))
	for i := range tests {
		if tests[i], err = b.apply(op, left[i], right[i]); err != nil {
			return nil, err
		}
		if tests[i].Type != types.Bool {
			return nil, sqlerr.New(sqlerr.DatatypeMismatch,
				"row comparison operator must yield type boolean, not type %s", tests[i].Type).At(op.location)
		}
	}
	return tests, nil
}

func (s *scope) compareWithSubquery(op operator, row *pg.Node, n *pg.SubLink) (*expr.Expr, error) {
	left, err := s.fields(row)
	if err != nil {
		return nil, err
	}
	right, err := s.subqueryRow(n)
	if err != nil {
		return nil, err
	}
	return s.compareRows(op, left, right)
}
