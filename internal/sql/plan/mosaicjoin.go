package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/storage/catalog"
)

// MosaicJoin makes the groups of a join of shapes to the points that they hold. For each row of
// Outer it takes a mosaic from the points' index, in place of their rows.
type MosaicJoin struct {
	MosaicScan
	Kind  logical.JoinKind
	Outer Node
}

// gridCost is that of evaluating a mosaic's conditions and keys for one outer row.
const gridCost = 1

// mosaicJoin returns the best such plan of g, or nil. input and below are what g.Input was planned from.
func (p *planner) mosaicJoin(g *Group, input logical.Node, below request) (best Node) {
	if p.Settings.NoIndexScan || !p.mayExplore() || !joinsPoints(input) || logical.IsVolatile(input) {
		return nil
	}
	var j flatJoin
	p.gather(input, &j)
	conditions := slices.Concat(j.conditions, below.filters)
	if left, ok := j.parts[0].(*logical.Join); ok && len(j.parts) == 1 && left.Kind == logical.LeftJoin {
		if scan, ok := left.Right.(*logical.Scan); ok && !expr.Used(conditions...).Overlaps(p.slotsOf(scan).filled) {
			below.filters = conditions
			return p.mosaicJoinOf(g, logical.LeftJoin, left.Left, scan, p.conditions(left.Condition), below)
		}
	}
	for i, part := range j.parts {
		scan, ok := part.(*logical.Scan)
		others := slices.Delete(slices.Clone(j.parts), i, i+1)
		if !ok || len(others) == 0 || slices.ContainsFunc(others, func(n logical.Node) bool { return p.readsAny(n, j.parts[i:i+1]) }) {
			continue
		}
		outer := others[0]
		for _, other := range others[1:] {
			outer = &logical.Join{Kind: logical.InnerJoin, Left: outer, Right: other}
		}
		var own []*expr.Expr
		below.filters, own = applicable(conditions, p.slotsOf(scan).filled)
		best = cheaper(best, p.mosaicJoinOf(g, logical.InnerJoin, outer, scan, own, below), 0)
	}
	return best
}

// joinsPoints is a quick test of whether n joins a table that has a geometry or a geography.
func joinsPoints(n logical.Node) bool {
	switch n := n.(type) {
	case *logical.Filter:
		return joinsPoints(n.Input)
	case *logical.Join:
		return slices.ContainsFunc([]logical.Node{n.Left, n.Right}, func(side logical.Node) bool {
			scan, ok := side.(*logical.Scan)
			return ok && slices.ContainsFunc(scan.Table.Columns, func(c catalog.Column) bool { return c.Type.IsSpatial() }) || joinsPoints(side)
		})
	default:
		return false
	}
}

// mosaicJoinOf plans one order of the join. r has the conditions on outer alone.
func (p *planner) mosaicJoinOf(g *Group, kind logical.JoinKind, outer logical.Node, scan *logical.Scan, conditions []*expr.Expr, r request) Node {
	own := p.slotsOf(scan).filled
	if scan.Sample != nil || len(conditions) == 0 || expr.Used(definitions(g.Dependent).values()...).Overlaps(own) {
		return nil
	}
	for _, ix := range scan.Table.Indexes {
		if !ix.IsFamily() || !indexmatch.MayServe(scan, ix, conditions) {
			continue
		}
		index := p.spatial(scan, ix)
		if index == nil || !index.IsGeographic() {
			continue
		}
		mosaic := index.Mosaic(conditions, definitions(g.Keys).values(), g.Aggregates)
		if mosaic == nil || mosaic.Known() {
			continue
		}
		n := &MosaicJoin{Kind: kind}
		n.Mosaic, n.Group, n.Read = mosaic, g, p.newRead(scan, request{need: r.need, filters: conditions})
		r.need = r.need.Union(expr.Used(conditions...))
		n.Outer = p.plan(outer, r)
		work, _ := p.estimateSearch(mosaic.Search)
		cost := n.Outer.Estimated().Total + n.Outer.Estimated().Rows*(gridCost+indexCost(work)+p.unkeyedCost(n.Read, index))
		n.Estimate = Estimate{Startup: cost, Total: cost, Rows: g.Rows}
		return n
	}
	return nil
}
