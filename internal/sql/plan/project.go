package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
)

// maxInlined bounds the size of an expression after inlining, since each level of
// subquery could otherwise double it.
const maxInlined = 10_000

// definitions are the computed columns of a node. Inlining them turns an expression
// over the node's output into one over its input.
type definitions []logical.Assignment

// inline puts the definitions into e. It fails if that would repeat a subquery
// or change how often something volatile is evaluated.
func (d definitions) inline(e *expr.Expr) (*expr.Expr, bool) {
	repeatsSubquery := false
	inlined := e.Replace(func(n *expr.Expr) *expr.Expr {
		if n.Kind != expr.Column {
			return nil
		}
		i := slices.IndexFunc(d, func(a logical.Assignment) bool { return a.Slot == n.Slot })
		if i < 0 {
			return nil
		}
		repeatsSubquery = repeatsSubquery || d[i].Value.Any(func(n *expr.Expr) bool { return n.Kind == expr.Subquery && len(n.Args) > 0 })
		return d[i].Value
	})
	size := 0
	isLarge := inlined.Any(func(*expr.Expr) bool {
		size++
		return size > maxInlined
	})
	return inlined, !isLarge && !repeatsSubquery && !inlined.IsVolatile()
}

// inlineFilters returns the filters that can be applied to the input, and the rest.
func (d definitions) inlineFilters(filters []*expr.Expr) (below, above []*expr.Expr) {
	for _, e := range filters {
		if inlined, ok := d.inline(e); ok {
			below = append(below, expr.Conjuncts(inlined)...)
		} else {
			above = append(above, e)
		}
	}
	return below, above
}

func (d definitions) inlineOrder(order []logical.SortKey) ([]logical.SortKey, bool) {
	inlined := slices.Clone(order)
	for i := range inlined {
		var ok bool
		if inlined[i].Value, ok = d.inline(inlined[i].Value); !ok {
			return nil, false
		}
	}
	return inlined, true
}

func (d definitions) values() []*expr.Expr {
	values := make([]*expr.Expr, len(d))
	for i, a := range d {
		values[i] = a.Value
	}
	return values
}

// needed returns the definitions that are read or have side effects.
func (d definitions) needed(need expr.SlotSet) definitions {
	return slices.DeleteFunc(slices.Clone(d), func(a logical.Assignment) bool { return !need.Has(a.Slot) && !a.Value.IsVolatile() })
}

func (p *planner) project(n *logical.Project, r request) Node {
	columns := definitions(p.foldAssignments(definitions(n.Columns).needed(r.forInput().need)))
	below, above := r, r
	below.filters, above.filters = columns.inlineFilters(r.filters)
	var ordered bool
	if below.order, ordered = columns.inlineOrder(r.order); ordered {
		above.order = nil
	} else {
		below.goal = 0
	}
	below.goal /= p.selectivity(above.filters)
	below.bounded = r.bounded && ordered && len(above.filters) == 0

	columns = columns.needed(above.forInput().need)
	below.need = above.forInput(columns.values()...).need
	planned := p.inputOf(n, n.Input, below)
	if len(columns) > 0 {
		planned = &Project{streaming(planned, p.exprCost(columns.values()...), 1), planned, columns}
	}
	return p.finish(planned, n, above)
}
