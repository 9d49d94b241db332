package bind

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// operator is an operator as it was written.
type operator struct {
	schema, name string
	location     int32
}

func newOperator(names []*pg.Node, location int32) (operator, error) {
	schema, name, err := splitName(parse.Names(names))
	return operator{schema, name, location}, at(err, location)
}

func (op operator) named(name string) operator { return operator{op.schema, name, op.location} }

// impliedFor qualifies the equality that CASE or IS DISTINCT FROM implies with the
// schema of its operand's type. postgres_fdw cannot qualify that operator, and its
// search path lacks the schema.
func (op operator) impliedFor(operand *expr.Expr) operator {
	if operand.Type.Schema != systemSchema && operand.Type.Elem == nil && !operand.Type.IsUserDefined() {
		op.schema = operand.Type.Schema
	}
	return op
}

func (b *binder) resolveOperator(op operator, args ...*types.Type) (funcs.Match, error) {
	if t := firstOpaque(args); t != nil {
		return funcs.Match{}, errOpaque(t, "operator %s", funcs.FormatOperation(op.name, args)).At(op.location)
	}
	schemas := b.schemas(op.schema)
	match, err := b.Registry.ResolveOperator(schemas, op.name, args)
	if sqlerr.Is(err, sqlerr.UndefinedFunction) {
		err = cmp.Or(unsupported.Operator(b.Registry, schemas, op.name, args), sqlerr.From(err))
	}
	b.traceRoutine(match.Func, op.location)
	return match, at(err, op.location)
}

// apply resolves an operator for its arguments.
func (b *binder) apply(op operator, args ...*expr.Expr) (*expr.Expr, error) {
	match, err := b.resolveOperator(op, typesOf(args)...)
	if err != nil {
		return nil, err
	}
	if args, err = b.coerceArgs(args, match.Args); err != nil {
		return nil, err
	}
	f, err := b.collated(match.Func, args)
	if err != nil {
		return nil, at(err, op.location)
	}
	e := expr.NewCall(expr.Operator, f, match.Result, args...)
	e.Location = op.location
	return e, nil
}

func (s *scope) operation(n *pg.A_Expr) (*expr.Expr, error) {
	op, err := newOperator(n.Name, n.Location)
	if err != nil {
		return nil, err
	}
	switch n.Kind {
	case pg.A_Expr_Kind_AEXPR_IN:
		return s.inList(op, n.Lexpr, n.Rexpr.GetList().Items)
	case pg.A_Expr_Kind_AEXPR_BETWEEN, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN,
		pg.A_Expr_Kind_AEXPR_BETWEEN_SYM, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM:
		return s.between(n)
	case pg.A_Expr_Kind_AEXPR_DISTINCT, pg.A_Expr_Kind_AEXPR_NOT_DISTINCT:
		return s.isDistinct(op, n)
	case pg.A_Expr_Kind_AEXPR_OP_ANY:
		return s.quantified(expr.AnyOf, op, n)
	case pg.A_Expr_Kind_AEXPR_OP_ALL:
		return s.quantified(expr.AllOf, op, n)
	case pg.A_Expr_Kind_AEXPR_NULLIF:
		args, err := s.exprs([]*pg.Node{n.Lexpr, n.Rexpr})
		if err != nil {
			return nil, err
		}
		e, err := s.apply(op, args...)
		if err != nil {
			return nil, err
		}
		e.Kind, e.Type, e.Mod = expr.NullIf, e.Args[0].Type, e.Args[0].Mod
		return e, nil
	default:
		return s.binary(op, n.Lexpr, n.Rexpr)
	}
}

// binary binds an operator between two values or two rows. A prefix operator
// has no left side.
func (s *scope) binary(op operator, left, right *pg.Node) (*expr.Expr, error) {
	if left.GetRowExpr() != nil && right.GetSubLink().GetSubLinkType() == pg.SubLinkType_EXPR_SUBLINK {
		return s.compareWithSubquery(op, left, right.GetSubLink())
	}
	if left.GetRowExpr() != nil && right.GetRowExpr() != nil {
		l, r, err := s.fieldPairs(left, right)
		if err != nil {
			return nil, err
		}
		return s.compareRows(op, l, r)
	}
	nodes := []*pg.Node{left, right}
	if left == nil {
		nodes = nodes[1:]
	}
	args, err := s.exprs(nodes)
	if err != nil {
		return nil, err
	}
	return s.apply(op, args...)
}

func (s *scope) between(n *pg.A_Expr) (*expr.Expr, error) {
	op, bounds := operator{location: n.Location}, n.Rexpr.GetList().Items
	within := func(lo, hi *pg.Node) (*expr.Expr, error) {
		above, err := s.binary(op.named(">="), n.Lexpr, lo)
		if err != nil {
			return nil, err
		}
		below, err := s.binary(op.named("<="), n.Lexpr, hi)
		return connect(expr.And, above, below), err
	}
	e, err := within(bounds[0], bounds[1])
	if err != nil {
		return nil, err
	}
	if n.Kind == pg.A_Expr_Kind_AEXPR_BETWEEN_SYM || n.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM {
		swapped, err := within(bounds[1], bounds[0])
		if err != nil {
			return nil, err
		}
		e = connect(expr.Or, e, swapped)
	}
	if n.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN || n.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM {
		e = expr.NewNot(e)
	}
	return e, nil
}

func (s *scope) isDistinct(op operator, n *pg.A_Expr) (*expr.Expr, error) {
	left, right, err := s.fieldPairs(n.Lexpr, n.Rexpr)
	if err != nil {
		return nil, err
	}
	if len(left) != len(right) {
		return nil, errUnequalRows(op)
	}
	tests := make([]*expr.Expr, len(left))
	for i := range tests {
		switch {
		case isNullLiteral(right[i]): // needs no equality operator
			tests[i] = expr.NewNot(expr.NewIsNull(left[i]))
		case isNullLiteral(left[i]):
			tests[i] = expr.NewNot(expr.NewIsNull(right[i]))
		default:
			if tests[i], err = s.apply(op.impliedFor(left[i]).impliedFor(right[i]), left[i], right[i]); err != nil {
				return nil, err
			}
			tests[i].Kind = expr.IsDistinct
		}
	}
	if n.Kind == pg.A_Expr_Kind_AEXPR_NOT_DISTINCT {
		return expr.NewNot(connect(expr.Or, tests...)), nil
	}
	return connect(expr.Or, tests...), nil
}

func isNullLiteral(e *expr.Expr) bool {
	return e.Kind == expr.Const && e.Type == types.Unknown && e.Value.IsNull()
}

// inList binds IN (op is =) and NOT IN (op is <>). Items that read no column
// become one array if they have a common type; the others are compared in turn.
func (s *scope) inList(op operator, left *pg.Node, items []*pg.Node) (*expr.Expr, error) {
	quantifier, connective := expr.AnyOf, expr.Or
	if op.name == "<>" {
		quantifier, connective = expr.AllOf, expr.And
	}
	var tests []*expr.Expr
	if left.GetRowExpr() != nil {
		for _, item := range items {
			test, err := s.binary(op, left, item)
			if err != nil {
				return nil, err
			}
			tests = append(tests, test)
		}
		return connect(connective, tests...), nil
	}
	values, err := s.exprs(append([]*pg.Node{left}, items...))
	if err != nil {
		return nil, err
	}
	operand := values[0]
	list, singles, err := s.gatherConstants(operand, values[1:])
	if err == nil {
		err = s.repeat(len(singles), operand)
	}
	if err != nil {
		return nil, err
	}
	if list != nil {
		test, err := s.applyToArray(quantifier, op, operand, list)
		if err != nil {
			return nil, err
		}
		tests = append(tests, test)
	}
	for _, value := range singles {
		test, err := s.apply(op, operand, value)
		if err != nil {
			return nil, err
		}
		tests = append(tests, test)
	}
	return connect(connective, tests...), nil
}

func (s *scope) gatherConstants(operand *expr.Expr, items []*expr.Expr) (list *expr.Expr, singles []*expr.Expr, err error) {
	var constants []*expr.Expr
	for _, item := range items {
		if item.ReadsOnly(nil) {
			constants = append(constants, item)
		} else {
			singles = append(singles, item)
		}
	}
	common := s.listType(append([]*types.Type{operand.Type}, typesOf(constants)...))
	if len(constants) < 2 || common == nil {
		return nil, items, nil
	}
	for i, item := range constants {
		if constants[i], err = s.convert(item, common, funcs.Implicit); err != nil {
			return nil, nil, err
		}
	}
	return expr.New(expr.Array, common.Array, constants...), singles, nil
}

// listType returns the element type of an array that holds any of ts, or nil.
func (b *binder) listType(ts []*types.Type) *types.Type {
	common, err := b.Registry.CommonType("IN", ts)
	if err != nil || common.Array == nil {
		return nil
	}
	for _, t := range ts {
		if t == common || t == types.Unknown {
			continue
		}
		if _, ok := b.Registry.FindCast(t, common, funcs.Implicit); !ok {
			return nil
		}
	}
	return common
}

func (s *scope) quantified(kind expr.Kind, op operator, n *pg.A_Expr) (*expr.Expr, error) {
	args, err := s.exprs([]*pg.Node{n.Lexpr, n.Rexpr})
	if err != nil {
		return nil, err
	}
	return s.applyToArray(kind, op, args[0], args[1])
}

func (b *binder) applyToArray(kind expr.Kind, op operator, operand, array *expr.Expr) (*expr.Expr, error) {
	elem := array.Type.Elem
	if array.Type == types.Unknown {
		elem = types.Unknown
	} else if elem == nil {
		return nil, sqlerr.New(sqlerr.WrongObjectType, "op ANY/ALL (array) requires array on right side").At(op.location)
	}
	match, err := b.resolveOperator(op, operand.Type, elem)
	if err != nil {
		return nil, err
	}
	if match.Result != types.Bool {
		return nil, sqlerr.New(sqlerr.WrongObjectType, "op ANY/ALL (array) requires operator to yield boolean").At(op.location)
	}
	arrayType := array.Type
	if match.Args[1] != elem {
		if arrayType = match.Args[1].Array; arrayType == nil {
			return nil, sqlerr.New(sqlerr.UndefinedObject, "could not find array type for data type %s", match.Args[1]).At(op.location)
		}
	}
	args, err := b.coerceArgs([]*expr.Expr{operand, array}, []*types.Type{match.Args[0], arrayType})
	if err != nil {
		return nil, err
	}
	f, err := b.collated(match.Func, args)
	return expr.NewCall(kind, f, types.Bool, args...).At(op.location), at(err, op.location)
}
