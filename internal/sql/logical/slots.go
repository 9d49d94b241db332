package logical

import (
	"slices"

	"pgmosaic/internal/sql/expr"
)

// parts is what a node is made of, for analyses that treat all nodes alike.
type parts struct {
	inputs   []Node
	exprs    []*expr.Expr // may hold nils
	fills    []expr.Slot
	versions []expr.Slot // read implicitly, by no expression
}

// Slots returns the slots that n and its inputs fill, and the free ones: those
// that they read and something outside must fill.
func Slots(n Node) (filled, free expr.SlotSet) {
	var read expr.SlotSet
	walk(n, func(p parts) {
		filled.Add(p.fills...)
		read.Add(p.versions...)
		read.AddUsed(p.exprs...)
	})
	return filled, read.Minus(filled)
}

// IsVolatile reports whether running n twice may give different rows.
func IsVolatile(n Node) bool {
	volatile := false
	walk(n, func(p parts) {
		volatile = volatile || slices.ContainsFunc(p.exprs, func(e *expr.Expr) bool { return e != nil && e.IsVolatile() })
	})
	return volatile
}

// HasEffects reports whether n is volatile, or locks or changes rows.
func HasEffects(n Node) bool {
	switch n.(type) {
	case *Lock, *Modify, *Supplied:
		return true
	}
	p := n.describe()
	return slices.ContainsFunc(p.exprs, func(e *expr.Expr) bool { return e != nil && e.IsVolatile() }) || slices.ContainsFunc(p.inputs, HasEffects)
}

func walk(n Node, visit func(parts)) {
	p := n.describe()
	visit(p)
	for _, input := range p.inputs {
		walk(input, visit)
	}
}

func (p parts) with(assignments []Assignment) parts {
	for _, a := range assignments {
		p.exprs = append(p.exprs, a.Value)
		p.fills = append(p.fills, a.Slot)
	}
	return p
}

// SortValues returns the expressions that keys sort by.
func SortValues(keys []SortKey) []*expr.Expr {
	values := make([]*expr.Expr, len(keys))
	for i, key := range keys {
		values[i] = key.Value
	}
	return values
}

// Exprs returns every expression that a evaluates for a row.
func (a *Aggregate) Exprs() []*expr.Expr {
	exprs := slices.Concat(a.Args, SortValues(a.Order))
	if a.Filter != nil {
		exprs = append(exprs, a.Filter)
	}
	return exprs
}

// SetExprs replaces what Exprs returns.
func (a *Aggregate) SetExprs(exprs []*expr.Expr) {
	a.Args, exprs = exprs[:len(a.Args):len(a.Args)], exprs[len(a.Args):]
	for i := range a.Order {
		a.Order[i].Value = exprs[i]
	}
	if a.Filter != nil {
		a.Filter = exprs[len(a.Order)]
	}
}

func (n *Scan) describe() parts {
	p := parts{fills: append(slices.Clip(n.Slots), n.RowID)}
	if n.Sample != nil {
		p.exprs = []*expr.Expr{n.Sample.Percent, n.Sample.Seed}
	}
	return p
}

func (n *Virtual) describe() parts  { return parts{fills: n.Slots} }
func (n *Supplied) describe() parts { return parts{fills: n.Slots} }
func (n *CTEScan) describe() parts  { return parts{fills: n.Slots, versions: n.CTE.Version} }
func (n *Values) describe() parts   { return parts{exprs: slices.Concat(n.Rows...), fills: n.Slots} }
func (n *Project) describe() parts  { return parts{inputs: []Node{n.Input}}.with(n.Columns) }
func (n *Distinct) describe() parts { return parts{inputs: []Node{n.Input}, exprs: n.Keys} }
func (n *Barrier) describe() parts  { return parts{inputs: []Node{n.Input}} }
func (n *Lock) describe() parts     { return parts{inputs: []Node{n.Input}} }

func (n *Functions) describe() parts {
	return parts{fills: slices.Clip(n.Ordinality), versions: n.Lateral}.with(n.Calls)
}

func (n *Filter) describe() parts {
	return parts{inputs: []Node{n.Input}, exprs: []*expr.Expr{n.Condition}}
}

func (n *Join) describe() parts {
	return parts{inputs: []Node{n.Left, n.Right}, exprs: []*expr.Expr{n.Condition}}
}

func (n *Sort) describe() parts {
	return parts{inputs: []Node{n.Input}, exprs: SortValues(n.Keys)}
}

func (n *Limit) describe() parts {
	return parts{inputs: []Node{n.Input}, exprs: append([]*expr.Expr{n.Count, n.Offset}, n.Ties...)}
}

func (n *Group) describe() parts {
	p := parts{inputs: []Node{n.Input}}.with(n.Keys).with(n.Dependent)
	for _, a := range n.Aggregates {
		p.exprs = append(p.exprs, a.Exprs()...)
		p.fills = append(p.fills, a.Slot)
	}
	return p
}

// A Modify runs once, at the top of its statement, so it reports no free slots.
func (n *Modify) describe() (p parts) {
	for _, a := range n.Returning {
		p.fills = append(p.fills, a.Slot)
	}
	return p
}

func (n *SetOp) describe() parts {
	p := parts{
		inputs: []Node{n.Left.Root, n.Right.Root},
		exprs:  slices.Concat(n.Left.Output, n.Right.Output),
		fills:  n.Slots,
	}
	if n.Work != nil {
		p.fills = slices.Concat(n.Slots, n.Work.Version)
	}
	return p
}

func (n *With) describe() parts {
	p := parts{inputs: []Node{n.Input}}
	for _, cte := range n.CTEs {
		p.inputs = append(p.inputs, cte.Root)
		p.exprs = append(p.exprs, cte.Output...)
		p.fills = append(p.fills, cte.Version...)
	}
	return p
}
