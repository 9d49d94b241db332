package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
)

// Lock implements logical.Lock.
type Lock struct {
	Estimate
	Input Node
	Of    *logical.Lock

	// Recheck derives a row again when a target turns out to have a newer version. As in
	// PostgreSQL's EvalPlanQual, the rows that the target was joined to stay the same.
	Recheck []RecheckStep
	// Changed is the slots that a recheck may overwrite, the targets' among them.
	Changed expr.SlotSet
}

// RecheckStep tests Conditions, and then computes Columns.
type RecheckStep struct {
	Conditions []*expr.Expr
	Columns    []logical.Assignment
	// Unmatched is set for an outer join's conditions. If they fail, these slots become
	// NULL and the row stays.
	Unmatched []expr.Slot
}

func (p *planner) lock(n *logical.Lock, r request) Node {
	lock, below := &Lock{Of: n}, r.pipelined()
	for _, target := range n.Targets {
		below.need.Add(target.Scan.RowID)
		lock.Changed.Add(target.Scan.RowID)
		lock.Changed.Add(target.Scan.Slots...)
	}
	var read expr.SlotSet
	p.recheck(lock, n.Input, &read)
	below.need = below.need.Union(read)
	lock.Input = p.plan(n.Input, below)
	if lock.Estimate = *lock.Input.Estimated(); !n.ForWrite {
		lock.Estimate = streaming(lock.Input, hashCost, 1)
	}
	return lock
}

// recheck adds the steps of a node that depend on the targets, and notes the other
// slots that they read.
func (p *planner) recheck(lock *Lock, node logical.Node, read *expr.SlotSet) {
	if slots := p.slotsOf(node); !slots.filled.Overlaps(lock.Changed) && !slots.free.Overlaps(lock.Changed) {
		return
	}
	changes := func(e *expr.Expr) bool { return e.Reads(lock.Changed) }
	var step RecheckStep
	switch n := node.(type) {
	case *logical.Sort:
		p.recheck(lock, n.Input, read)
	case *logical.Filter:
		p.recheck(lock, n.Input, read)
		step.Conditions, _ = partition(p.conditions(n.Condition), changes)
	case *logical.Project:
		p.recheck(lock, n.Input, read)
		step.Columns = p.foldAssignments(slices.DeleteFunc(slices.Clone(n.Columns), func(a logical.Assignment) bool { return !changes(a.Value) }))
	case *logical.Join:
		p.recheck(lock, n.Left, read)
		if n.Kind == logical.InnerJoin {
			p.recheck(lock, n.Right, read)
		}
		if step.Conditions, _ = partition(p.conditions(n.Condition), changes); n.Kind != logical.InnerJoin && len(step.Conditions) > 0 {
			step.Unmatched = slices.Collect(p.slotsOf(n.Right).filled.All())
		}
	}
	if len(step.Conditions)+len(step.Columns) == 0 {
		return
	}
	lock.Recheck = append(lock.Recheck, step)
	*read = read.Union(expr.Used(slices.Concat(step.Conditions, definitions(step.Columns).values())...).Minus(lock.Changed))
	if len(step.Unmatched) > 0 { // a later step may read them as they are
		*read = read.Union(expr.SetOf(step.Unmatched...))
		lock.Changed.Add(step.Unmatched...)
	}
	for _, a := range step.Columns {
		lock.Changed.Add(a.Slot)
	}
}
