package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

// This file keeps a query's expressions off the rows that a view hides from its user, since
// an error would tell of their values.

// barrier passes to the view only the conditions and the order that cannot fail.
func (p *planner) barrier(n *logical.Barrier, r request) Node {
	above := r
	pushed, held := partition(r.filters, isLeakproof)
	above.filters = held
	ordered := !slices.ContainsFunc(r.order, func(key logical.SortKey) bool { return !isLeakproof(key.Value) })
	below := above.pipelined()
	if below.filters = pushed; ordered {
		below.order, below.goal, below.bounded, above.order = r.order, r.goal, r.bounded && len(held) == 0, nil
	}
	return p.finish(p.plan(n.Input, below), n, above)
}

// mayComeEarly reports whether a condition may be tested ahead of those that precede it.
func (p *planner) mayComeEarly(e *expr.Expr) bool { return !p.statement.HidesRows || isLeakproof(e) }

// isLeakproof reports whether e raises no error and has no effect, whatever its columns hold.
func isLeakproof(e *expr.Expr) bool {
	switch e.Kind {
	case expr.Const, expr.Column, expr.And, expr.Or, expr.Not, expr.IsNull, expr.IsTrue:
	case expr.Cast:
		if from := e.Args[0].Type; e.Func != nil && (!from.IsInteger() && from != types.Float4 || e.Type != types.Float8) {
			return false
		}
	case expr.Call:
		if e.Func.Strategy != funcs.PointOfArguments || e.Type != types.Point {
			return false
		}
	case expr.Operator, expr.AnyOf, expr.AllOf, expr.IsDistinct:
		if !isLeakproofOperator(e.Func, e.Args[0].Type, e.Args[len(e.Args)-1].Type) {
			return false
		}
	default:
		return false
	}
	return !slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return !isLeakproof(arg) })
}

func isLeakproofOperator(f *funcs.Func, left, right *types.Type) bool {
	isFlat := func(t *types.Type) bool { return t == types.Point || t == types.Box }
	switch f.Strategy {
	case funcs.Less, funcs.LessOrEqual, funcs.Equal, funcs.GreaterOrEqual, funcs.Greater, funcs.NotEqual:
		return left.Ordered() && expr.KeyType(left, right.Base()) != nil
	case funcs.Contains, funcs.ContainedBy, funcs.Overlaps:
		return isFlat(left) && isFlat(right)
	default:
		return false
	}
}

// guardedScan plans a scan whose first conditions may be those of a view. Batches would test
// later conditions ahead of one that they cannot take, so those are held back if they can fail.
func (p *planner) guardedScan(n *logical.Scan, r request) Node {
	late := -1
	if p.statement.HidesRows {
		late = slices.IndexFunc(r.filters, func(e *expr.Expr) bool { return !p.isBatchable(n, e) || hasSubquery(e) })
	}
	if late < 0 {
		return cheaper(p.scan(n, r), p.indexUnion(n, r), r.goal)
	}
	safe, held := partition(r.filters[late+1:], isLeakproof)
	above := r
	above.filters, above.order = held, nil
	below := above.forInput()
	below.filters, below.order = slices.Concat(r.filters[:late+1], safe), r.order
	below.goal, below.bounded = r.goal, r.bounded && len(held) == 0
	return p.finish(cheaper(p.scan(n, below), p.indexUnion(n, below), r.goal), n, above)
}
