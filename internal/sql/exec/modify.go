package exec

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/types"
)

// modify makes all of its changes when it is opened.
type modify struct {
	replay
	run   *run
	of    *plan.Modify
	input operator

	slots     []expr.Slot
	returning []*expr.Expr
}

func (r *run) newModify(n *plan.Modify) *modify {
	m := &modify{replay: replay{dst: make([]types.Value, len(n.Returning))}, run: r, of: n, input: r.build(n.Input)}
	for _, a := range n.Returning {
		m.slots, m.returning = append(m.slots, a.Slot), append(m.returning, a.Value)
	}
	return m
}

func (m *modify) open() error {
	w, err := m.run.write(m.of.Write, m.input, m.returning, len(m.returning) > 0)
	if err == nil {
		m.store = &w.returned
	}
	return err
}

func (m *modify) next() (bool, error) {
	ok, err := m.replay.next()
	m.run.setSlots(m.slots, m.dst)
	return ok, err
}
