package plan

import (
	"math"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

// This file takes an order by distance, and its limit, down through the nodes that would
// otherwise read all of their input first.

// hasDistance reports whether an order begins with a distance, or a function of one.
func hasDistance(order []logical.SortKey) bool {
	return len(order) > 0 && order[0].Value.Any(func(e *expr.Expr) bool { return e.Func != nil && e.Func.Strategy.IsDistance() })
}

// isNearest reports whether a plan's rows, or some input's, come in the order of a NearestScan.
func isNearest(node Node) bool {
	switch n := node.(type) {
	case *NearestScan:
		return true
	case *Join:
		return isNearest(n.Outer) || isNearest(n.Inner)
	case *With:
		return isNearest(n.Input)
	default:
		input := soleInput(node)
		return input != nil && isNearest(input)
	}
}

// limited returns the first count rows of a plan, and any that tie with the last.
func limited(input Node, count float64, ties []*expr.Expr) *Limit {
	limit := &Limit{Estimate: *input.Estimated(), Input: input, Count: expr.NewConst(types.Int8, types.NewInt(int64(count))), Ties: ties}
	limit.Total, limit.Rows = limit.costOf(count), min(limit.Rows, count)
	return limit
}

// isLimit reports whether a request is for a known number of rows that limited can take.
func (r request) isLimit() bool { return r.bounded && r.goal < math.MaxInt32 }

// nearestJoin plans the join n for an order by the distance from a value of its part first, or
// returns nil. The other parts are searched in that order for each row of first. If there can be
// several such rows, the nearest of all are among the nearest of each.
func (p *planner) nearestJoin(n, first logical.Node, others []logical.Node, r request) Node {
	if r.goal == 0 || !hasDistance(r.order) || !p.mayExplore() {
		return nil
	}
	placed := p.slotsOf(first).filled
	unplaced := p.slotsOf(n).filled.Minus(placed)
	if !r.order[0].Value.Reads(placed) || !r.order[0].Value.Reads(unplaced) ||
		!p.hasNoEffects(n, slices.Concat(r.filters, logical.SortValues(r.order))) {
		return nil
	}
	outer, inner := outerRequest(r, unplaced)
	planned, rest := p.repeated(first, outer), others[0]
	single := hasOneRowAtMost(planned)
	if !single && (!r.isLimit() || isKeyed(inner.filters, unplaced)) {
		return nil
	}
	for _, part := range others[1:] {
		rest = &logical.Join{Kind: logical.InnerJoin, Left: rest, Right: part}
	}
	inner.need, inner.loops, inner.varying = outer.need, clampRows(r.loops*planned.Estimated().Rows), r.varying.Union(placed)
	nearest := p.plan(rest, inner)
	if !isNearest(nearest) {
		return nil
	}
	if single {
		return nestedLoop(logical.InnerJoin, planned, nearest)
	}
	r.filters = nil
	return p.finish(p.readingAhead(nestedLoop(logical.InnerJoin, planned, limited(nearest, r.goal, nil)), n, rest, placed, request{}), n, r)
}

func hasOneRowAtMost(node Node) bool {
	switch n := node.(type) {
	case *TidScan:
		return true
	case *OrderedScan:
		return n.Lookup.Unique()
	case *Source:
		values, ok := n.Of.(*logical.Values)
		return ok && len(values.Rows) <= 1
	case *Group:
		return len(n.Keys) == 0
	case *Limit:
		count, known := rowCount(n.Count)
		return known && count == 1 && n.Ties == nil || hasOneRowAtMost(n.Input)
	case *Project, *Filter, *Sort:
		return hasOneRowAtMost(soleInput(node))
	default:
		return false
	}
}

// isPrefix reports whether an order begins with some keys.
func isPrefix(keys, order []logical.SortKey) bool {
	return len(keys) <= len(order) && slices.EqualFunc(keys, order[:len(keys)], func(a, b logical.SortKey) bool {
		return a.Descending == b.Descending && a.NullsFirst == b.NullsFirst && expr.Equal(a.Value, b.Value)
	})
}

// rankedInput returns a plan of the only rows of a window's input that can meet a request, or nil.
// A rank by distance depends on nearer rows alone.
func (p *planner) rankedInput(w *logical.Window, r request, below request) Node {
	if w.Partitioned > 0 || w.Func != logical.RowNumber && w.Func != logical.Rank && w.Func != logical.DenseRank || !hasDistance(w.Keys) {
		return nil
	}
	ties, count := logical.SortValues(w.Keys), lastRank(w, r.filters)
	byRank := []logical.SortKey{{Value: expr.NewColumn(w.Slot, types.Int8, types.NoMod)}}
	if r.isLimit() && len(r.filters) == 0 && (isPrefix(r.order, w.Keys) || isPrefix(w.Keys, r.order) || isPrefix(byRank, r.order)) {
		count = r.goal
	}
	if count == 0 || !p.mayExplore() || slices.ContainsFunc(ties, (*expr.Expr).IsVolatile) {
		return nil
	}
	below.order, below.goal = w.Keys, count+1
	if input := p.plan(w.Input, below); isNearest(input) {
		return limited(input, count, ties)
	}
	return nil
}

// lastRank returns a bound that some condition puts on a row's number or rank, or zero.
func lastRank(w *logical.Window, conditions []*expr.Expr) float64 {
	for _, e := range conditions {
		rank, comparison, bound := e.Sides(expr.SetOf(w.Slot))
		if comparison != funcs.NoStrategy && comparison <= funcs.Equal && w.Func != logical.DenseRank &&
			rank.Kind == expr.Column && isConst(bound) && bound.Type.IsInteger() && bound.Value.Int() < math.MaxInt32 {
			return float64(max(bound.Value.Int(), 0))
		}
	}
	return 0
}

// rowsPerKey is how many near rows are expected for each value of a key, such as a document's chunks.
const rowsPerKey = 4

// nearestDistinct plans the nearest row of each key, as DISTINCT ON asks for it, if those rows
// are wanted in the order of their distances. Otherwise it returns nil. In that order, each key's
// first row is its nearest.
func (p *planner) nearestDistinct(n *logical.Distinct, r request) Node {
	sort, sorted := n.Input.(*logical.Sort)
	if !sorted || r.goal == 0 || len(r.order) == 0 || !p.mayExplore() {
		return nil
	}
	isKey := func(key logical.SortKey) bool {
		return slices.ContainsFunc(n.Keys, func(e *expr.Expr) bool { return expr.Equal(e, key.Value) })
	}
	within, asked := slices.DeleteFunc(p.foldKeys(sort.Keys), isKey), slices.DeleteFunc(slices.Clone(r.order), isKey)
	if len(within) == 0 || isKey(r.order[0]) || !isPrefix(asked, within) && !isPrefix(within, asked) {
		return nil
	}
	below := r.forInput(slices.Concat(n.Keys, logical.SortValues(within))...)
	below.order, below.goal = slices.Concat(r.order, within[min(len(asked), len(within)):]), r.goal*rowsPerKey
	input := p.plan(sort.Input, below)
	if !isNearest(input) {
		return nil
	}
	r.order = nil
	return p.finish(&Distinct{streaming(input, hashCost, 1.0/rowsPerKey), input, n.Keys}, n, r)
}

// nearestGroup is nearestDistinct for a grouping whose one aggregate is the least distance, or
// the greatest similarity.
func (p *planner) nearestGroup(n *logical.Group, r request) Node {
	if len(n.Keys) == 0 || len(n.Aggregates) != 1 || r.goal == 0 || len(r.order) == 0 {
		return nil
	}
	a, first := n.Aggregates[0], r.order[0]
	isBest := a.Func.Summary == funcs.MinPart && !first.Descending || a.Func.Summary == funcs.MaxPart && first.Descending
	if !isBest || first.Value.Kind != expr.Column || first.Value.Slot != a.Slot || a.Filter != nil {
		return nil
	}
	// An aggregate skips NULL, so that must sort last in a group, and then also among the groups.
	if first.NullsFirst || !hasDistance([]logical.SortKey{{Value: a.Args[0]}}) {
		return nil
	}
	columns := slices.Concat(n.Keys, n.Dependent, []logical.Assignment{{Slot: a.Slot, Value: a.Args[0]}})
	distinct := &logical.Distinct{Input: &logical.Sort{Input: &logical.Project{Input: n.Input, Columns: columns}, Keys: []logical.SortKey{first}}}
	for _, key := range n.Keys {
		distinct.Keys = append(distinct.Keys, expr.NewColumn(key.Slot, key.Value.Type, key.Value.Mod))
	}
	return p.nearestDistinct(distinct, r)
}
