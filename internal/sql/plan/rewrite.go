package plan

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

// This file restates conditions in forms that hashes and ordered indexes can use.

// unifyTimeTypes turns a comparison of a date with a timestamp, or of two kinds of
// timestamp, into a comparison of one type. An inequality whose narrower side is not
// constant is left alone, so that an index on that side can still serve it.
func (f folder) unifyTimeTypes(e *expr.Expr) *expr.Expr {
	comparison := e.Comparison()
	if e.Kind != expr.Operator || comparison == funcs.NoStrategy ||
		e.Args[0].Type == e.Args[1].Type || e.Args[0].Type.Category != types.CategoryDateTime {
		return e
	}
	for i, narrow := range e.Args {
		wide := e.Args[1-i].Type
		cast, ok := f.Registry.FindCast(narrow.Type, wide, funcs.Implicit)
		if !ok || comparison != funcs.Equal && !isConst(narrow) {
			continue
		}
		match, err := f.Registry.ResolveOperator([]string{e.Func.SchemaName()}, e.Func.Name, []*types.Type{wide, wide})
		args := []*expr.Expr{e.Args[0], e.Args[1]}
		if args[i] = expr.NewCall(expr.Cast, cast, wide, narrow); err == nil && isConst(narrow) {
			var value types.Value
			value, err = f.Machine.Eval(args[i])
			args[i] = expr.NewConst(wide, value)
		}
		if err == nil {
			return expr.NewCall(expr.Operator, match.Func, types.Bool, args...)
		}
	}
	return e
}

// asLists restates each "x IN (subquery)" whose subquery runs only once as
// "x = ANY (its values)".
func (p *planner) asLists(conditions []*expr.Expr) (lists []*expr.Expr) {
	for _, e := range conditions {
		if e.Kind != expr.Subquery || len(e.Args) != 1 {
			continue
		}
		s := p.result.Subqueries[e.Number]
		if s.Of.Kind != logical.AnySubquery || len(s.Keys) != 1 {
			continue
		}
		if key := s.Keys[0]; key.Inner.Kind == expr.Column && key.Outer.Kind == expr.Column && key.Inner.Type.Array != nil {
			values := expr.New(expr.Subquery, key.Inner.Type.Array)
			values.Number = e.Number
			lists = append(lists, expr.NewCall(expr.AnyOf, key.Condition.Func, types.Bool, e.Args[0], values))
		}
	}
	return lists
}
