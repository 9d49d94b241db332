package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
)

// minMax returns g with a far smaller input, if it computes only minima and maxima and
// an ordered index has each of them at one end. Otherwise it returns nil. All of the
// rows at those ends are rows of the input, so any aggregate may see any of them.
func (p *planner) minMax(g *Group, input logical.Node, r request) Node {
	if len(g.Keys) > 0 || len(g.Aggregates) == 0 || slices.ContainsFunc(g.Aggregates, isNoExtreme) ||
		!p.mayExplore() || logical.IsVolatile(input) {
		return nil
	}
	var ends []Node
	for _, a := range g.Aggregates {
		value, descending := a.Args[0], a.Func.Summary == funcs.MaxPart
		end := r
		end.filters = append(slices.Clip(r.filters), expr.NewNot(expr.NewIsNull(value)))
		end.order, end.goal, end.bounded = []logical.SortKey{{Value: value, Descending: descending, NullsFirst: descending}}, 1, true
		ordered := p.plan(input, end)
		if !isOrderedScan(ordered) {
			return nil
		}
		ends = append(ends, limited(ordered, 1, nil))
	}
	reduced := *g
	if reduced.Input = ends[0]; len(ends) > 1 {
		reduced.Input = appended(ends)
	}
	reduced.Estimate = blocking(reduced.Input, operatorCost*float64(len(ends)), 0)
	return &reduced
}

func isNoExtreme(a *logical.Aggregate) bool {
	return a.Func.Summary != funcs.MinPart && a.Func.Summary != funcs.MaxPart || a.Filter != nil || a.Args[0].Kind != expr.Column
}

func isOrderedScan(node Node) bool {
	switch n := node.(type) {
	case *Project:
		return isOrderedScan(n.Input)
	case *Filter:
		return isOrderedScan(n.Input)
	default:
		_, ok := node.(*OrderedScan)
		return ok
	}
}
