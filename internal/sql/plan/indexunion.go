package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

// indexUnion returns the best plan that serves an OR by an index scan for each of its
// operands, or nil. Like PostgreSQL's BitmapOr, it then rechecks every condition.
func (p *planner) indexUnion(n *logical.Scan, r request) Node {
	if n.Sample != nil || len(n.Table.Indexes) == 0 || p.err != nil {
		return nil
	}
	var best Node
	ors, others := partition(r.filters, func(e *expr.Expr) bool { return e.Kind == expr.Or })
	for _, or := range ors {
		scans := p.armScans(n, or, others, r)
		if scans == nil {
			continue
		}
		union := &Distinct{streaming(scans, hashCost, 1), scans, []*expr.Expr{expr.NewColumn(n.RowID, types.Tid, types.NoMod)}}
		kept := p.selectivity(without(r.filters, []*expr.Expr{or}))
		rechecked := &Filter{Estimate: streaming(union, p.exprCost(r.filters...), kept), Input: union, Conditions: r.filters}
		rest := r
		rest.filters = nil
		best = cheaper(best, p.finish(rechecked, n, rest), r.goal)
	}
	return best
}

// armScans returns an index scan for each operand of an OR, or nil if one has none.
func (p *planner) armScans(n *logical.Scan, or *expr.Expr, others []*expr.Expr, r request) *Append {
	read := p.newRead(n, r)
	var scans []Node
	for _, arm := range disjuncts(or) {
		once, conditions := applicable(expr.Conjuncts(arm), p.slotsOf(n).filled)
		read.Filter = slices.Concat(conditions, others)
		var best Node
		for _, candidate := range p.indexPaths(read, request{filters: read.Filter, loops: r.loops}) {
			if len(without(candidate.matched, others)) == 0 {
				continue
			}
			if candidate.read.Filter, candidate.read.Rows = nil, candidate.found; candidate.found == 0 {
				candidate.read.Rows = clampRows(p.infoOf(n).rows * p.selectivity(candidate.matched))
			}
			best = cheaper(best, candidate.node, 0)
		}
		if best == nil || p.err != nil {
			return nil
		}
		scans = append(scans, gated(best, once))
	}
	return appended(scans)
}

func appended(inputs []Node) *Append {
	all := &Append{Estimate: *inputs[0].Estimated(), Inputs: inputs}
	for _, input := range inputs[1:] {
		all.Total += input.Estimated().Total
		all.Rows += input.Estimated().Rows
	}
	return all
}
