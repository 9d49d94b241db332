package bind

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// setCalls collects the set-returning calls of a select list or a FROM item.
// The expression around each reads its rows from a slot. A call is listed after
// those in its arguments.
type setCalls struct{ calls []logical.Assignment }

func (s *scope) withoutSets(construct string) *scope {
	if s.sets == nil {
		return s
	}
	c := *s
	c.sets = nil
	if c.aggregates != nil {
		c.clause = construct
	}
	return &c
}

func (s *scope) setCall(call *expr.Expr) (*expr.Expr, error) {
	if s.sets == nil {
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, "set-returning functions are not allowed in %s", s.clause)
	}
	if i := slices.IndexFunc(s.sets.calls, func(a logical.Assignment) bool { return expr.Equal(a.Value, call) }); i >= 0 {
		return s.reread(s.sets.calls[i].Slot, call), nil
	}
	assignment, read := s.compute(call)
	s.sets.calls = append(s.sets.calls, assignment)
	return read, nil
}

// expandSets runs the set-returning calls of a select list for each row of input.
// Those at one depth of nesting advance together, the innermost first.
func (b *binder) expandSets(input logical.Node, calls []logical.Assignment) logical.Node {
	for len(calls) > 0 {
		// The marker makes the calls lateral even if they read no column, so that the
		// planner neither puts them first nor runs a volatile one just once.
		marker := b.newSlot(logical.SlotInfo{Type: types.Bool, Name: "present"}, types.NoMod)
		functions := &logical.Functions{Lateral: []expr.Slot{marker.Slot}}
		pending := (&setCalls{calls}).slots()
		var outer []logical.Assignment
		for _, call := range calls {
			if call.Value.Reads(pending) {
				outer = append(outer, call)
			} else {
				functions.Calls = append(functions.Calls, call)
			}
		}
		input, calls = &logical.Join{Kind: logical.InnerJoin, Left: withMarker(input, marker), Right: functions}, outer
	}
	return input
}

// take removes and returns the calls that exprs read, directly or through others.
func (c *setCalls) take(exprs []*expr.Expr) (taken []logical.Assignment) {
	needed := expr.Used(exprs...)
	for _, call := range slices.Backward(c.calls) {
		if needed.Has(call.Slot) {
			needed.AddUsed(call.Value)
		}
	}
	c.calls = slices.DeleteFunc(c.calls, func(call logical.Assignment) bool {
		if needed.Has(call.Slot) {
			taken = append(taken, call)
		}
		return needed.Has(call.Slot)
	})
	return taken
}

func (c *setCalls) slots() expr.SlotSet {
	var slots expr.SlotSet
	if c != nil {
		for _, call := range c.calls {
			slots.Add(call.Slot)
		}
	}
	return slots
}
