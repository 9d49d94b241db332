package plan

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

// maxSetsApart bounds the grouping sets that are planned one by one.
const maxSetsApart = 128

// groupEachSet returns a plan that reads a table's chunks once for each grouping set, or nil.
// That is far quicker than pairing each row with each set.
func (p *planner) groupEachSet(n *logical.Group, r request) Node {
	if n.Sets == nil || len(n.Sets.Sets.Rows) > maxSetsApart || !p.scansChunks(n.Sets.Rows) || logical.IsVolatile(n) {
		return nil
	}
	each := r.forInput()
	each.filters, r.filters = r.filters, nil
	var sets []Node
	for _, set := range n.Sets.Sets.Rows {
		sets = append(sets, p.plan(p.groupOfSet(n, set), each))
	}
	return p.finish(appended(sets), n, r)
}

// groupOfSet restates n for one of its sets, in which the keys of the others are constants.
func (p *planner) groupOfSet(n *logical.Group, set []*expr.Expr) logical.Node {
	known := definitions{{Slot: n.Sets.Present, Value: expr.NewConst(types.Bool, types.NewBool(true))}}
	for i, slot := range n.Sets.Sets.Slots {
		known = append(known, logical.Assignment{Slot: slot, Value: set[i]})
	}
	restated := func(e *expr.Expr) *expr.Expr {
		e, _ = known.inline(e)
		return p.fold(e)
	}
	group := &logical.Group{Input: n.Sets.Rows}
	constants := &logical.Project{Input: group}
	varying := func(all []logical.Assignment) (kept []logical.Assignment) {
		for _, a := range all {
			if a.Value = restated(a.Value); isConst(a.Value) {
				constants.Columns = append(constants.Columns, a)
			} else {
				kept = append(kept, a)
			}
		}
		return kept
	}
	group.Keys, group.Dependent = varying(n.Keys), varying(n.Dependent)
	for _, original := range n.Aggregates {
		a := original.Rewritten(restated)
		a.Filter = expr.Conjunction(p.conditions(a.Filter))
		group.Aggregates = append(group.Aggregates, a)
	}
	return constants
}
