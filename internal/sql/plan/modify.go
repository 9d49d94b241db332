package plan

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
)

// Modify implements logical.Modify.
type Modify struct {
	Estimate
	Input     Node
	Write     *logical.Write
	Returning []logical.Assignment
}

func (p *planner) modify(n *logical.Modify) Node {
	m := &Modify{Returning: p.foldAssignments(n.Returning)}
	r := request{need: expr.Used(definitions(m.Returning).values()...), loops: 1}
	m.Write = p.write(n.Write, &r.need)
	m.Input = p.plan(n.Input, r)
	m.Estimate = blocking(m.Input, rowCost, 1)
	return m
}
