package plan

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
)

func (p *planner) source(node logical.Node) Node {
	rows := float64(unknownRows)
	switch n := node.(type) {
	case *logical.Values:
		rows, node = float64(len(n.Rows)), p.values(n)
	case *logical.Functions:
		node = &logical.Functions{Calls: p.foldAssignments(n.Calls), Ordinality: n.Ordinality}
	case *logical.CTEScan:
		if known, ok := p.cteRows[n.CTE]; ok {
			rows = known
		}
	}
	return &Source{Estimate{Total: rows * rowCost, Rows: rows}, node}
}

// values folds a VALUES list only if it may hold a subquery to plan. Otherwise
// folding gains nothing, since each cell is evaluated once.
func (p *planner) values(n *logical.Values) *logical.Values {
	if len(p.statement.Subqueries) == 0 {
		return n
	}
	folded := &logical.Values{Slots: n.Slots}
	for _, row := range n.Rows {
		folded.Rows = append(folded.Rows, p.foldAll(row))
	}
	return folded
}

func (p *planner) sort(n *logical.Sort, r request) Node {
	if len(r.order) == 0 {
		r.order = p.foldKeys(n.Keys)
	}
	return p.plan(n.Input, r)
}

// pipelined is forInput for a node that returns rows as they come, so that the
// consumer's row goal can be passed down.
func (r request) pipelined(exprs ...*expr.Expr) request {
	below := r.forInput(exprs...)
	if len(r.filters) == 0 && len(r.order) == 0 {
		below.goal = r.goal
	}
	return below
}

func (p *planner) distinct(n *logical.Distinct, r request) Node {
	input := p.plan(n.Input, r.pipelined(n.Keys...))
	p.distinctOn(input, n.Keys)
	return &Distinct{streaming(input, hashCost, p.groupShare(input, n.Keys)), input, n.Keys}
}

func (p *planner) window(n *logical.Window, r request) Node {
	folded := n.Rewritten(p.fold)
	inputs := folded.Exprs()
	carried := p.carried(n.Input, r.forInput(inputs...).need)
	below := r.forInput(append(inputs, logical.SortValues(folded.Keys)...)...)
	input := p.rankedInput(&folded, r, below)
	if input == nil {
		input = p.plan(n.Input, below)
	}
	estimate := blocking(input, sortCost(input.Estimated().Rows, 0)+rowCost, 1)
	window := &Window{Sort{Estimate: estimate, Input: input, Keys: folded.Keys, Carried: carried}, &folded}
	p.keepLeaders(&window.Sort, n.Partitioned, rankLimit(n, r.filters))
	return window
}

func (p *planner) limit(n *logical.Limit, r request) Node {
	limit := &Limit{Count: p.fold(n.Count), Offset: p.fold(n.Offset), Ties: n.Ties}
	below := r.pipelined(n.Ties...)
	count, countKnown := rowCount(limit.Count)
	offset, offsetKnown := rowCount(limit.Offset)
	if count > 0 {
		below.goal, below.bounded = count+offset, countKnown && offsetKnown && n.Ties == nil
	}
	limit.Input = p.plan(n.Input, below)
	limit.Estimate = *limit.Input.Estimated()
	if count > 0 {
		limit.Total, limit.Rows = limit.costOf(count+offset), min(limit.Rows, count)
	}
	return limit
}

// rowCount returns the value of a LIMIT or OFFSET: zero if absent, a guess if not constant.
func rowCount(e *expr.Expr) (count float64, known bool) {
	switch {
	case e == nil:
		return 0, true
	case isConst(e):
		return float64(max(e.Value.Int(), 0)), true
	default:
		return unknownRows, false
	}
}

func (p *planner) with(n *logical.With, r request) Node {
	with := &With{}
	var cost float64
	for _, cte := range n.CTEs {
		output := p.foldAll(cte.Output)
		root := p.plan(cte.Root, request{need: expr.Used(output...), loops: r.loops, varying: r.varying})
		with.CTEs, p.cteRows[cte] = append(with.CTEs, CTE{cte, root, output}), root.Estimated().Rows
		cost += root.Estimated().Total
	}
	with.Input = p.plan(n.Input, r)
	with.Estimate = *with.Input.Estimated()
	with.Total += cost
	return with
}

// recursiveRounds is how often the second term of a recursive union is expected to run.
const recursiveRounds = 10

func (p *planner) setOp(n *logical.SetOp, r request) Node {
	below := request{need: expr.SetOf(n.Slots...), loops: r.loops, varying: r.varying}
	if n.Work == nil {
		r.filters, below.filters = partition(r.filters, (*expr.Expr).IsVolatile)
	}
	op := &SetOp{Of: n, Left: p.inputOf(n, projectInto(n.Slots, n.Left), below)}
	left, rounds := op.Left.Estimated(), 1.0
	if n.Work != nil {
		rounds, p.cteRows[n.Work] = recursiveRounds, left.Rows
		below.loops, below.varying = below.loops*rounds, expr.SetOf(n.Work.Version...)
	}
	op.Right = p.inputOf(n, projectInto(n.Slots, n.Right), below)
	right := op.Right.Estimated()
	op.Estimate = Estimate{Startup: left.Startup, Total: left.Total + rounds*right.Total, Rows: left.Rows}
	if n.Kind == logical.Union {
		op.Rows = clampRows(op.Rows + rounds*right.Rows)
	}
	if n.Kind != logical.Union || !n.All {
		op.Total += (left.Rows + rounds*right.Rows) * hashCost
	}
	return p.finish(op, n, r)
}

// projectInto returns a projection of a branch's output into slots.
func projectInto(slots []expr.Slot, branch logical.Branch) logical.Node {
	project := &logical.Project{Input: branch.Root}
	for i, slot := range slots {
		project.Columns = append(project.Columns, logical.Assignment{Slot: slot, Value: branch.Output[i]})
	}
	return project
}
