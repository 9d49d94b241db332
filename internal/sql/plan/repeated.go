package plan

import (
	"math"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
)

// This file plans what runs many times: the inner side of a join, and a correlated
// subquery. How often is only a guess, so no plan may be quadratic if it is wrong.

// smallTable is the most rows that a table can have and be worth scanning in every run.
const smallTable = 100

// repeated plans a node that may run many times. It weighs running it each time,
// perhaps through an index, against hashing its rows once.
func (p *planner) repeated(n logical.Node, r request) Node {
	if r.loops <= 1 || p.isLateral(n, r) || logical.IsVolatile(n) {
		return p.plan(n, r)
	}
	filled := p.slotsOf(n).filled
	keyed := isKeyed(r.filters, filled)
	switch n.(type) {
	case *logical.Scan, *logical.Values, *logical.CTEScan:
		// These are as quick to read again as a copy of them would be.
		if !keyed && !slices.ContainsFunc(r.filters, func(e *expr.Expr) bool { return isLocal(e, filled) }) {
			return p.plan(n, r)
		}
	default:
		if !p.mayExplore() {
			hashed, _ := p.hashed(n, r)
			return hashed
		}
	}
	direct := p.plan(n, r)
	hashed, buildCost := p.hashed(n, r)
	if best := cheaper(direct, hashed, r.goal); best == hashed || !keyed || p.seeks(direct) {
		return best
	}
	runs := math.Ceil(buildCost / max(direct.Estimated().Total, rowCost))
	return &Adaptive{Estimate: *direct.Estimated(), First: direct, Later: hashed, Runs: int(min(runs, math.MaxInt32))}
}

// isKeyed reports whether a hash table of slots could serve any of the correlated conditions.
func isKeyed(conditions []*expr.Expr, slots expr.SlotSet) bool {
	_, correlated := partition(conditions, func(e *expr.Expr) bool { return isLocal(e, slots) })
	keys, rest := hashKeys(correlated, slots)
	return len(keys) > 0 || len(hashArms(nil, rest, slots)) > 0
}

// isLateral reports whether n itself reads what changes from one run to the next.
func (p *planner) isLateral(n logical.Node, r request) bool {
	return p.slotsOf(n).free.Overlaps(r.varying)
}

// inputOf plans an input of n. If n is lateral it could not be hashed, but its input may be.
func (p *planner) inputOf(n, input logical.Node, r request) Node {
	if p.isLateral(n, r) {
		return p.repeated(input, r)
	}
	return p.plan(input, r)
}

// seeks reports whether a run of a plan finds its rows by the outer values, or among a few.
func (p *planner) seeks(node Node) bool {
	switch n := node.(type) {
	case *TidScan, *NearestScan, *Adaptive:
		return true
	case *SeqScan:
		return p.infoOf(n.Scan).rows <= smallTable
	case *InvertedScan:
		return !n.Search.Known()
	case *OrderedScan:
		unserved := isKeyed(without(n.Filter, n.Lookup.Conditions), p.slotsOf(n.Scan).filled)
		return n.Lookup.Unique() || !n.Lookup.Known() && !n.Lookup.OneSided() && !unserved
	case *SpatialScan:
		served, own := n.Search.Conditions, p.slotsOf(n.Scan).filled
		if len(served) == 1 && comparesColumn(served[0], own) && isKeyed(without(n.Filter, served), own) {
			return false // one bound, or one value, may be that of many rows
		}
		return !n.Search.Known()
	case *HashProbe:
		return len(n.Keys)+len(n.Arms) > 0
	case *Append:
		return !slices.ContainsFunc(n.Inputs, func(input Node) bool { return !p.seeks(input) })
	case *SetOp:
		return p.seeks(n.Left) && p.seeks(n.Right)
	case *Join:
		return p.seeks(n.Outer)
	default:
		input := soleInput(node)
		return input != nil && p.seeks(input)
	}
}

func comparesColumn(e *expr.Expr, slots expr.SlotSet) bool {
	inner, _, _ := e.Sides(slots)
	return inner != nil && inner.Kind == expr.Column
}

// soleInput returns the input of a node that has just one, and otherwise nil.
func soleInput(node Node) Node {
	switch n := node.(type) {
	case *Filter:
		return n.Input
	case *Project:
		return n.Input
	case *Sort:
		return n.Input
	case *Group:
		return n.Input
	case *Distinct:
		return n.Input
	case *Limit:
		return n.Input
	case *Lock:
		return n.Input
	case *Memoize:
		return n.Input
	default:
		return nil
	}
}

// isLocal reports whether a condition holds for the same rows in every run.
func isLocal(e *expr.Expr, slots expr.SlotSet) bool { return e.ReadsOnly(slots) && !e.IsVolatile() }

// hashed meets a request with a HashProbe, and also returns the cost of filling that.
func (p *planner) hashed(n logical.Node, r request) (planned Node, buildCost float64) {
	filled := p.slotsOf(n).filled
	local, correlated := partition(r.filters, func(e *expr.Expr) bool { return isLocal(e, filled) })
	once, correlated := applicable(correlated, filled)
	stored := request{filters: local}
	r.filters = nil

	// A probe keeps its input's order, so one sort serves the LIMIT of every run.
	isComputed := func(key logical.SortKey) bool { return key.Value.Kind != expr.Column || !filled.Has(key.Value.Slot) }
	if r.goal > 0 && !slices.ContainsFunc(r.order, isComputed) {
		stored.order, r.order = r.order, nil
	}
	probe := p.probeOf(n, stored, correlated, r)
	if r.bounded && r.goal < math.MaxInt32 && len(r.order) == 0 && len(probe.Filter) == 0 {
		probe.Bound = int(r.goal)
	}
	return gated(p.finish(probe, n, r), once), probe.buildCost()
}

// Each row of a hash table beyond cachedRows adds uncachedHashCost, so the smaller side is hashed.
const cachedRows, uncachedHashCost = 1 << 16, 4 * hashCost

func (h *HashProbe) buildCost() float64 {
	input := h.Input.Estimated()
	return input.Total + (input.Rows*hashCost+max(input.Rows-cachedRows, 0)*uncachedHashCost)*float64(max(1, len(h.Arms)))
}

// probeOf plans a HashProbe that stores the rows of n with the filters and the order
// of stored, and in each run returns those that meet correlated.
func (p *planner) probeOf(n logical.Node, stored request, correlated []*expr.Expr, r request) *HashProbe {
	slots := p.slotsOf(n)
	probe := &HashProbe{Depends: slices.Collect(slots.free.All()), Filled: slices.Collect(slots.filled.All())}
	probe.Keys, probe.Filter = hashKeys(correlated, slots.filled)
	share := p.selectivity(KeyConditions(probe.Keys))
	kept := p.selectivity(probe.Filter)
	if probe.Arms = hashArms(probe.Keys, probe.Filter, slots.filled); len(probe.Arms) > 0 {
		probe.Keys, probe.Filter, share, kept = nil, correlated, 0, 1
		for _, arm := range probe.Arms {
			share = min(1, share+p.selectivity(arm.Conditions()))
		}
	}
	probe.Carried = p.carried(n, r.forInput(probe.Filter...).need)
	if stored.need, stored.loops = r.forInput(correlated...).need, 1; !slots.free.IsEmpty() {
		stored.loops, stored.varying = unknownRows, slots.free
	}
	probe.Input = p.plan(n, stored)

	// The cost of hashing is spread over the runs.
	input := probe.Input.Estimated()
	matches := clampRows(input.Rows * share)
	probe.Startup = probe.buildCost()/r.loops + hashCost
	probe.Total = probe.Startup + matches*(operatorCost+p.exprCost(probe.Filter...))
	probe.Rows, probe.Width, probe.meanRows = clampRows(matches*kept), input.Width, input.Rows*share*kept
	return probe
}

// memoized caches the rows of a lateral aggregation, which would otherwise read a
// whole group again for each outer row that has its key.
func (p *planner) memoized(planned Node, n logical.Node, r request) Node {
	if r.loops <= 1 || !p.isLateral(n, r) || logical.IsVolatile(n) || slices.ContainsFunc(r.filters, (*expr.Expr).IsVolatile) ||
		slices.ContainsFunc(p.statement.Subqueries, func(s *logical.Subquery) bool { return logical.IsVolatile(s.Root) }) {
		return planned
	}
	slots := p.slotsOf(n)
	keys := expr.Used(slices.Concat(r.filters, logical.SortValues(r.order))...).Minus(slots.filled).Union(slots.free)
	return &Memoize{Estimate: *planned.Estimated(), Input: planned, Keys: slices.Collect(keys.All()), Carried: p.carried(n, r.need)}
}
