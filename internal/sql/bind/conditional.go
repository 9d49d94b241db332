package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/types"
)

// connect joins conditions with And or Or.
func connect(kind expr.Kind, conditions ...*expr.Expr) *expr.Expr {
	if len(conditions) == 1 {
		return conditions[0]
	}
	return expr.New(kind, types.Bool, conditions...)
}

func (s *scope) boolExpr(n *pg.BoolExpr) (*expr.Expr, error) {
	e, construct := expr.New(expr.Not, types.Bool).At(n.Location), "NOT"
	switch n.Boolop {
	case pg.BoolExprType_AND_EXPR:
		e.Kind, construct = expr.And, "AND"
	case pg.BoolExprType_OR_EXPR:
		e.Kind, construct = expr.Or, "OR"
	default:
	}
	for _, arg := range n.Args {
		condition, err := s.condition(arg, construct)
		if err != nil {
			return nil, err
		}
		e.Args = append(e.Args, condition)
	}
	return e, nil
}

// nullTest binds IS [NOT] NULL, which a row passes if each of its fields does.
func (s *scope) nullTest(n *pg.NullTest) (*expr.Expr, error) {
	operands, err := s.fields(n.Arg)
	if err != nil {
		return nil, err
	}
	if n.Arg.GetRowExpr() == nil && operands[0].Type.IsComposite() {
		return compositeNullTest(operands[0], n.Nulltesttype == pg.NullTestType_IS_NULL), nil
	}
	test := func(fields []*expr.Expr) *expr.Expr {
		for i, field := range fields {
			if fields[i] = expr.NewIsNull(field); n.Nulltesttype == pg.NullTestType_IS_NOT_NULL {
				fields[i] = expr.NewNot(fields[i])
			}
		}
		return connect(expr.And, fields...)
	}
	if n.Arg.GetRowExpr() != nil || len(operands[0].Type.Fields()) == 0 {
		return test(operands), nil
	}
	return withOperands(operands, func(record []*expr.Expr) (*expr.Expr, error) {
		fields, err := s.splitRecord(record[0])
		return test(columnValues(fields)), err
	})
}

var booleanTests = map[pg.BoolTestType]struct {
	construct            string
	kind                 expr.Kind
	negateArg, negateAll bool
}{
	pg.BoolTestType_IS_TRUE:        {"IS TRUE", expr.IsTrue, false, false},
	pg.BoolTestType_IS_NOT_TRUE:    {"IS NOT TRUE", expr.IsTrue, false, true},
	pg.BoolTestType_IS_FALSE:       {"IS FALSE", expr.IsTrue, true, false},
	pg.BoolTestType_IS_NOT_FALSE:   {"IS NOT FALSE", expr.IsTrue, true, true},
	pg.BoolTestType_IS_UNKNOWN:     {"IS UNKNOWN", expr.IsNull, false, false},
	pg.BoolTestType_IS_NOT_UNKNOWN: {"IS NOT UNKNOWN", expr.IsNull, false, true},
}

func (s *scope) booleanTest(n *pg.BooleanTest) (*expr.Expr, error) {
	test := booleanTests[n.Booltesttype]
	e, err := s.condition(n.Arg, test.construct)
	if err != nil {
		return nil, err
	}
	if test.negateArg {
		e = expr.NewNot(e)
	}
	if e = expr.New(test.kind, types.Bool, e); test.negateAll {
		e = expr.NewNot(e)
	}
	return e, nil
}

// choice binds a construct that returns one of its arguments, such as COALESCE.
func (s *scope) choice(kind expr.Kind, construct string, nodes []*pg.Node, location int32) (*expr.Expr, error) {
	args, err := s.exprs(nodes)
	if err != nil {
		return nil, err
	}
	e := expr.New(kind, nil, args...).At(location)
	e.Type, e.Mod, err = s.unify(construct, args)
	return e, err
}

func (s *scope) extreme(n *pg.MinMaxExpr) (*expr.Expr, error) {
	kind, construct := expr.Greatest, "GREATEST"
	if n.Op == pg.MinMaxOp_IS_LEAST {
		kind, construct = expr.Least, "LEAST"
	}
	e, err := s.choice(kind, construct, n.Args, n.Location)
	if err != nil {
		return nil, err
	}
	return e, cmp.Or(requireOrdered(e, "a comparison function"), s.requireCollation(e))
}

func (s *scope) caseExpr(n *pg.CaseExpr) (*expr.Expr, error) {
	s = s.withoutSets("CASE")
	var subject *expr.Expr
	if n.Arg != nil {
		var err error
		if subject, err = s.typedExpr(n.Arg); err != nil {
			return nil, err
		}
	}
	// ELSE comes first, since it has priority in resolving the result's type.
	results, conditions := []*expr.Expr{expr.NewConst(types.Unknown, types.Null)}, []*expr.Expr{}
	for _, arm := range n.Args {
		condition, err := s.caseCondition(subject, arm.GetCaseWhen())
		if err != nil {
			return nil, err
		}
		result, err := s.expr(arm.GetCaseWhen().Result)
		if err != nil {
			return nil, err
		}
		conditions, results = append(conditions, condition), append(results, result)
	}
	var err error
	if n.Defresult != nil {
		if results[0], err = s.expr(n.Defresult); err != nil {
			return nil, err
		}
	}
	e := expr.New(expr.Case, nil).At(n.Location)
	if e.Type, e.Mod, err = s.unify("CASE", results); err != nil {
		return nil, err
	}
	for i, condition := range conditions {
		e.Args = append(e.Args, condition, results[i+1])
	}
	if e.Args = append(slices.Clip(e.Args), results[0]); subject == nil {
		return e, nil
	}
	let := e.WithArgs([]*expr.Expr{subject, e})
	let.Kind = expr.Let
	return let, nil
}

func (s *scope) caseCondition(subject *expr.Expr, arm *pg.CaseWhen) (*expr.Expr, error) {
	if subject == nil {
		return s.condition(arm.Expr, "CASE/WHEN")
	}
	value, err := s.expr(arm.Expr)
	if err != nil {
		return nil, err
	}
	return s.apply(operator{name: "=", location: arm.Location}.impliedFor(subject), expr.New(expr.Subject, subject.Type), value)
}

func (s *scope) typedExpr(n *pg.Node) (*expr.Expr, error) {
	e, err := s.expr(n)
	if err != nil {
		return nil, err
	}
	return s.typed(e)
}
