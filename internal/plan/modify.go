package plan

import (
	"pgmosaic/internal/expr"
	"pgmosaic/internal/query"
)

// Modify is as query.Modify.
type Modify struct {
	Estimate
	Input     Node
	Write     *query.Write
	Returning []query.Assignment
}

func (p *planner) modify(n *query.Modify) Node {
	m := &Modify{Returning: p.foldAssignments(n.Returning)}
	r := request{need: expr.Used(definitions(m.Returning).values()...), loops: 1}
	m.Write = p.write(n.Write, &r.need)
	m.Input = p.plan(n.Input, r)
	m.Estimate = blocking(m.Input, rowCost, 1)
	return m
}
