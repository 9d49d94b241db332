package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
)

// maxJoined bounds the tables of one join, whose planning is quadratic in them.
const maxJoined = 1000

// minLoops is the least number of times that an inner side is assumed to run.
// Otherwise a wrong estimate of one outer row could choose to rescan it for each of
// thousands.
const minLoops = 10

func (p *planner) join(n *logical.Join, r request) Node {
	switch n.Kind {
	case logical.InnerJoin:
		return p.innerJoins(n, r)
	case logical.LeftJoin:
		return p.leftJoin(n, r)
	default:
		return p.finish(p.fullJoin(n, r), n, r)
	}
}

// flatJoin is a tree of inner joins and filters, flattened into relations and conditions.
type flatJoin struct {
	parts      []logical.Node
	conditions []*expr.Expr
}

func (p *planner) gather(node logical.Node, j *flatJoin) {
	switch n := node.(type) {
	case *logical.Filter:
		p.gather(n.Input, j)
		j.conditions = append(j.conditions, p.conditions(n.Condition)...)
		return
	case *logical.Join:
		if n.Kind == logical.InnerJoin {
			p.gather(n.Left, j)
			p.gather(n.Right, j)
			j.conditions = append(j.conditions, p.conditions(n.Condition)...)
			return
		}
	}
	j.parts = append(j.parts, node)
}

// innerJoins tries each part as the outermost, and adds the others greedily.
func (p *planner) innerJoins(n logical.Node, r request) Node {
	var j flatJoin
	p.gather(n, &j)
	r.filters = append(j.conditions, r.filters...)
	if len(j.parts) == 1 {
		if r.loops > 1 { // the other side of the join is an enclosing query
			r.filters = withImplied(r.filters, p.slotsOf(j.parts[0]).filled)
		}
		return p.repeated(j.parts[0], r)
	}
	if len(j.parts) > maxJoined {
		p.fail(errTooManyJoins)
		return &Source{}
	}
	j.parts = p.withVolatileLateralsJoined(j.parts)
	sides := make([]expr.SlotSet, len(j.parts))
	for i, part := range j.parts {
		r.need, sides[i] = r.need.Union(p.slotsOf(part).free), p.slotsOf(part).filled
	}
	r.filters = withImplied(r.filters, sides...)
	var best Node
	for i, first := range j.parts {
		if best != nil && !p.mayExplore() {
			break
		}
		if others := slices.Delete(slices.Clone(j.parts), i, i+1); !p.readsAny(first, others) {
			nearest := p.nearestJoin(n, first, others, r)
			best = p.betterJoin(best, cheaper(p.joinOnto(n, first, others, r), nearest, r.goal), r)
		}
	}
	return best
}

// betterJoin is cheaper, except that a correlated join starts from the outer values if
// it can. Otherwise each of an unknown number of runs would scan its outermost table.
func (p *planner) betterJoin(a, b Node, r request) Node {
	if a == nil || r.loops <= 1 || p.seeks(a) == p.seeks(b) {
		return cheaper(a, b, r.goal)
	}
	if p.seeks(a) {
		return a
	}
	return b
}

// readsAny reports whether n is lateral to one of others, and so must follow it.
func (p *planner) readsAny(n logical.Node, others []logical.Node) bool {
	free := p.slotsOf(n).free
	return !free.IsEmpty() && slices.ContainsFunc(others, func(other logical.Node) bool { return free.Overlaps(p.slotsOf(other).filled) })
}

// joinOnto plans the join n with one of its parts outermost.
func (p *planner) joinOnto(n, first logical.Node, others []logical.Node, r request) Node {
	unplaced, placed := p.slotsOf(n).filled.Minus(p.slotsOf(first).filled), p.slotsOf(first).filled
	outer, above := outerRequest(r, unplaced)
	planned := p.repeated(first, outer)
	for len(others) > 0 {
		var best Node
		var chosen int
		var unapplied []*expr.Expr
		for i, part := range others {
			if best != nil && !p.mayExplore() {
				break
			}
			if p.readsAny(part, others) {
				continue
			}
			applied, rest := applicable(above.filters, unplaced.Minus(p.slotsOf(part).filled))
			inner := p.inner(part, applied, outer, planned, placed)
			if best == nil || innerScore(inner) < innerScore(best) {
				best, chosen, unapplied = inner, i, rest
			}
		}
		filled := p.slotsOf(others[chosen]).filled
		planned, above.filters = p.readingAhead(nestedLoop(logical.InnerJoin, planned, best), n, others[chosen], placed, r), unapplied
		others, placed, unplaced = slices.Delete(others, chosen, chosen+1), placed.Union(filled), unplaced.Minus(filled)
	}
	return p.finish(planned, n, above)
}

// innerScore prefers the part that gives few rows, since all later ones run for each.
func innerScore(inner Node) float64 { return inner.Estimated().Total + inner.Estimated().Rows }

// applicable splits off the conditions that can be tested without the lacking slots.
func applicable(conditions []*expr.Expr, lacking expr.SlotSet) (applied, rest []*expr.Expr) {
	return partition(conditions, func(e *expr.Expr) bool { return !e.Reads(lacking) && !e.IsVolatile() })
}

// outerRequest splits a request into what the join's outer side can do, and the
// rest. A nested loop keeps the outer side's order, so if few rows are wanted the
// order is pushed down and only those rows are joined.
func outerRequest(r request, inner expr.SlotSet) (outer, rest request) {
	outer, rest = r.forInput(), r
	outer.filters, rest.filters = applicable(r.filters, inner)
	if _, late := applicable(logical.SortValues(r.order), inner); len(late) == 0 && r.goal > 0 {
		outer.order, outer.goal, rest.order = r.order, r.goal, nil
	}
	return outer, rest
}

// inner plans the side that runs for each row of outer. placed is the slots that
// outer fills.
func (p *planner) inner(n logical.Node, filters []*expr.Expr, outerRequest request, outer Node, placed expr.SlotSet) Node {
	rows := outer.Estimated().Rows
	if outerRequest.goal > 0 {
		rows = min(rows, outerRequest.goal)
	}
	r := request{filters: filters, need: outerRequest.need, loops: clampRows(outerRequest.loops * max(rows, minLoops)), varying: placed}
	if !p.slotsOf(n).free.Overlaps(placed) && logical.IsVolatile(n) {
		hashed, _ := p.hashed(n, r) // every outer row must see the same inner rows
		return hashed
	}
	return p.repeated(n, r)
}

func nestedLoop(kind logical.JoinKind, outer, inner Node) *Join {
	each := inner.Estimated()
	join := &Join{Estimate: *outer.Estimated(), Kind: kind, Outer: outer, Inner: inner}
	join.Startup += each.Startup
	join.Total += join.Rows * (each.Total + each.Rows*operatorCost)
	matches := each.Rows
	if probe, ok := inner.(*HashProbe); ok && kind == logical.InnerJoin && len(probe.Keys) > 0 {
		matches = probe.meanRows
	}
	join.Rows = clampRows(join.Rows * matches)
	return join
}

func (p *planner) leftJoin(n *logical.Join, r request) Node {
	right := p.slotsOf(n.Right)
	if slices.ContainsFunc(r.filters, func(e *expr.Expr) bool { return isStrictIn(e, right.filled) }) {
		// No unmatched row can pass, so the filters may serve as the join's conditions.
		return p.innerJoins(&logical.Join{Kind: logical.InnerJoin, Left: n.Left, Right: n.Right, Condition: n.Condition}, r)
	}
	conditions := withImplied(p.conditions(n.Condition), p.slotsOf(n.Left).filled, right.filled)
	outer, above := outerRequest(r, right.filled)
	outer.need = outer.need.Union(expr.Used(conditions...)).Union(right.free)
	left := p.inputOf(n, n.Left, outer)
	join := nestedLoop(logical.LeftJoin, left, p.inner(n.Right, conditions, outer, left, p.slotsOf(n.Left).filled))
	join.InnerSlots = p.carried(n.Right, above.forInput().need)
	return p.finish(p.readingAhead(join, n, n.Right, p.slotsOf(n.Left).filled, r), n, above)
}

// isStrictIn reports whether e is sure to be NULL when all of slots are.
func isStrictIn(e *expr.Expr, slots expr.SlotSet) bool {
	switch e.Kind {
	case expr.Column:
		return slots.Has(e.Slot)
	case expr.Operator, expr.Call, expr.Cast:
		return (e.Func == nil || !e.Func.TakesNulls) && slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return isStrictIn(arg, slots) })
	default:
		return false
	}
}

func (p *planner) fullJoin(n *logical.Join, r request) Node {
	conditions := p.conditions(n.Condition)
	below := r.forInput(conditions...)
	left := p.plan(n.Left, below)

	// No condition may drop a row of the inner side before it is stored.
	below.loops = clampRows(left.Estimated().Rows)
	join := nestedLoop(logical.FullJoin, left, p.probeOf(n.Right, request{}, conditions, below))
	join.OuterSlots, join.InnerSlots = p.carried(n.Left, below.need), p.carried(n.Right, below.need)
	return join
}
