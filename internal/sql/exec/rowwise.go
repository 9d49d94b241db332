package exec

import (
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/types"
)

// conditions are tested in turn, up to the first that is not true.
type conditions []eval.Func

func (c conditions) hold() (bool, error) {
	for _, condition := range c {
		if truth, err := condition(); err != nil || !truth.Bool() {
			return false, err
		}
	}
	return true, nil
}

// assigner evaluates expressions into their slots.
type assigner struct {
	targets []*types.Value
	values  []eval.Func
}

func (r *run) assigner(assignments []logical.Assignment) assigner {
	var a assigner
	for _, assignment := range assignments {
		a.targets, a.values = append(a.targets, &r.Slots[assignment.Slot]), append(a.values, r.Compile(assignment.Value))
	}
	return a
}

func (a *assigner) assign() (err error) {
	for i, value := range a.values {
		if *a.targets[i], err = value(); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) setSlots(slots []expr.Slot, values []types.Value) {
	for i, slot := range slots {
		r.Slots[slot] = values[i]
	}
}

func (r *run) setNull(slots []expr.Slot) {
	for _, slot := range slots {
		r.Slots[slot] = types.Null
	}
}

func (r *run) newFilter(n *plan.Filter) operator {
	if n.Once {
		return &oneTimeFilter{input: r.build(n.Input), conditions: r.CompileAll(n.Conditions)}
	}
	return &filter{r.build(n.Input), r, r.CompileAll(n.Conditions)}
}

type filter struct {
	operator
	run        *run
	conditions conditions
}

func (f *filter) next() (bool, error) {
	for {
		if ok, err := f.operator.next(); !ok || err != nil {
			return false, err
		}
		if ok, err := f.conditions.hold(); ok || err != nil {
			return ok, err
		}
		if err := f.run.tick(); err != nil {
			return false, err
		}
	}
}

// oneTimeFilter runs its input only if its conditions hold. They read no input column.
type oneTimeFilter struct {
	input      operator
	conditions conditions
	passed     bool
}

func (g *oneTimeFilter) open() (err error) {
	if g.passed, err = g.conditions.hold(); !g.passed {
		return err
	}
	return g.input.open()
}

func (g *oneTimeFilter) next() (bool, error) {
	if !g.passed {
		return false, nil
	}
	return g.input.next()
}

type project struct {
	operator
	columns assigner
}

func (p *project) next() (bool, error) {
	if ok, err := p.operator.next(); !ok || err != nil {
		return false, err
	}
	return true, p.columns.assign()
}

type distinct struct {
	input operator
	seen  *keySet
}

func (d *distinct) open() error {
	d.seen.reset()
	return d.input.open()
}

func (d *distinct) next() (bool, error) {
	for {
		if ok, err := d.input.next(); !ok || err != nil {
			return false, err
		}
		if _, isNew, err := d.seen.add(); isNew || err != nil {
			return isNew, err
		}
	}
}
