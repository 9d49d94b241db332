package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

// HashKey is a hashable equality: it holds exactly when Inner and Outer have the
// same key encoding in Type.
type HashKey struct {
	Condition    *expr.Expr
	Inner, Outer *expr.Expr
	Type         *types.Type
}

// hashKeys splits conditions into hashable equalities between inner and outer slots,
// and the rest.
func hashKeys(conditions []*expr.Expr, inner expr.SlotSet) (keys []HashKey, rest []*expr.Expr) {
	for _, e := range conditions {
		if key, ok := hashKey(e, inner); ok {
			keys = append(keys, key)
		} else {
			rest = append(rest, e)
		}
	}
	return keys, rest
}

func hashKey(e *expr.Expr, slots expr.SlotSet) (HashKey, bool) {
	inner, comparison, outer := e.Sides(slots)
	if comparison != funcs.Equal || !inner.ReadsOnly(slots) {
		return HashKey{}, false
	}
	t := expr.KeyType(inner.Type, outer.Type)
	return HashKey{e, inner, outer, t}, t != nil
}

// repeated plans a node that may run many times. It weighs running it each time,
// perhaps through an index, against hashing its rows once.
func (p *planner) repeated(n logical.Node, r request) Node {
	slots := p.slotsOf(n)
	if r.loops <= 1 || slots.free.Overlaps(r.varying) || logical.IsVolatile(n) {
		return p.plan(n, r)
	}
	keys, _ := hashKeys(slices.DeleteFunc(slices.Clone(r.filters), func(e *expr.Expr) bool { return isLocal(e, slots.filled) }), slots.filled)
	switch n.(type) {
	case *logical.Scan, *logical.Values, *logical.CTEScan:
		// These are as quick to read again as a copy of them would be.
		if len(keys) == 0 && !slices.ContainsFunc(r.filters, func(e *expr.Expr) bool { return isLocal(e, slots.filled) }) {
			return p.plan(n, r)
		}
	default:
		if !p.mayExplore() {
			return p.hashProbe(n, r)
		}
	}
	return cheaper(p.plan(n, r), p.hashProbe(n, r), r.goal)
}

// isLocal reports whether a condition holds for the same rows in every run.
func isLocal(e *expr.Expr, slots expr.SlotSet) bool { return e.ReadsOnly(slots) && !e.IsVolatile() }

func (p *planner) hashProbe(n logical.Node, r request) Node {
	local, correlated := partition(r.filters, func(e *expr.Expr) bool { return isLocal(e, p.slotsOf(n).filled) })
	r.filters = nil
	return p.finish(p.probeOf(n, local, correlated, r), n, r)
}

// probeOf plans a HashProbe that stores the rows of n that meet local, and in each
// run returns those that meet correlated.
func (p *planner) probeOf(n logical.Node, local, correlated []*expr.Expr, r request) *HashProbe {
	slots := p.slotsOf(n)
	probe := &HashProbe{Depends: slices.Collect(slots.free.All())}
	probe.Keys, probe.Filter = hashKeys(correlated, slots.filled)
	probe.Carried = p.carried(n, r.forInput(probe.Filter...).need)
	probe.Input = p.plan(n, request{filters: local, need: r.forInput(correlated...).need, loops: 1})

	// The cost of hashing is spread over the runs.
	input := probe.Input.Estimated()
	matches := clampRows(input.Rows * p.selectivity(without(correlated, probe.Filter)))
	probe.Startup = (input.Total+input.Rows*hashCost)/r.loops + hashCost
	probe.Total = probe.Startup + matches*(operatorCost+p.exprCost(probe.Filter...))
	probe.Rows, probe.Width = clampRows(matches*p.selectivity(probe.Filter)), input.Width
	return probe
}
