package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
)

// groupOuterJoin returns a plan of a grouping of "small LEFT JOIN large" by the small side, or
// nil. Batches need the large table outermost. So the groups come from the inner join, and
// those that it lacks from the small side alone, if no aggregate counts a row without a match.
func (p *planner) groupOuterJoin(n *logical.Group, r request) Node {
	input, where := n.Input, (*expr.Expr)(nil)
	if filter, ok := input.(*logical.Filter); ok {
		input, where = filter.Input, filter.Condition
	}
	join, ok := input.(*logical.Join)
	if !ok || join.Kind != logical.LeftJoin || len(n.Keys) == 0 || !p.scansChunks(join.Right) || logical.IsVolatile(n) {
		return nil
	}
	left, right := join.Left, p.slotsOf(join.Right).filled
	all := &logical.Project{Columns: slices.Concat(n.Keys, n.Dependent)}
	if expr.Used(append(definitions(all.Columns).values(), where)...).Overlaps(right) {
		return nil
	}
	for _, a := range n.Aggregates {
		empty, err := a.Func.Aggregate(p.Machine.NewCall(a.Args, a.Result)).Result()
		if err != nil || !skipsNulls(a, right) {
			return nil
		}
		all.Columns = append(all.Columns, logical.Assignment{Slot: a.Slot, Value: expr.NewConst(a.Result, empty)})
	}
	if where != nil {
		left = &logical.Filter{Input: left, Condition: where}
	}
	matched := *n
	matched.Input, all.Input = &logical.Join{Kind: logical.InnerJoin, Left: left, Right: join.Right, Condition: join.Condition}, left

	var keys []*expr.Expr
	for _, key := range n.Keys {
		keys = append(keys, expr.NewColumn(key.Slot, key.Value.Type, key.Value.Mod))
	}
	each := r.forInput(keys...)
	both := appended([]Node{p.plan(&matched, each), p.plan(all, each)})
	return p.finish(&Distinct{streaming(both, hashCost, 0.5), both, keys}, n, r)
}

// skipsNulls reports whether an aggregate ignores a row in which all of slots are NULL.
func skipsNulls(a *logical.Aggregate, slots expr.SlotSet) bool {
	isNull := func(e *expr.Expr) bool { return isStrictIn(e, slots) }
	return !a.Func.TakesNulls && slices.ContainsFunc(a.Args, isNull) || slices.ContainsFunc(expr.Conjuncts(a.Filter), isNull)
}
