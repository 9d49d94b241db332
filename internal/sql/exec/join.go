package exec

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sys/memory"
)

func (r *run) newJoin(n *plan.Join) operator {
	loop := &nestedLoop{run: r, outer: r.build(n.Outer), keepsOuter: n.Kind != logical.InnerJoin, innerSlots: n.InnerSlots}
	if n.Kind != logical.FullJoin {
		if loop.inner = r.build(n.Inner); n.ReadAhead != nil {
			loop.outer = r.newReadAhead(n.ReadAhead, loop.outer)
		}
		return loop
	}
	probe := r.newHashProbe(n.Inner.(*plan.HashProbe))
	if loop.inner = probe; r.actuals != nil {
		loop.inner = r.instrument(n.Inner, probe)
	}
	return &fullJoin{nestedLoop: loop, probe: probe, outerSlots: n.OuterSlots, paired: memory.NewArray[bool](r.memory)}
}

// nestedLoop runs its inner side for each row of the outer.
type nestedLoop struct {
	run          *run
	outer, inner operator
	keepsOuter   bool // an unmatched outer row is returned with innerSlots NULL
	innerSlots   []expr.Slot

	innerOpen, matched bool
}

func (j *nestedLoop) open() error {
	j.innerOpen = false
	return j.outer.open()
}

func (j *nestedLoop) next() (bool, error) {
	for {
		if !j.innerOpen {
			if ok, err := j.outer.next(); !ok || err != nil {
				return false, err
			}
			if err := j.inner.open(); err != nil {
				return false, err
			}
			j.innerOpen, j.matched = true, false
		}
		if ok, err := j.inner.next(); ok || err != nil {
			j.matched = true
			return ok, err
		}
		if j.innerOpen = false; j.keepsOuter && !j.matched {
			j.run.setNull(j.innerSlots)
			return true, nil
		}
		if err := j.run.tick(); err != nil {
			return false, err
		}
	}
}

// fullJoin is a left join, followed by the unmatched inner rows.
type fullJoin struct {
	*nestedLoop
	probe      *hashProbe
	outerSlots []expr.Slot

	paired   memory.Array[bool] // for each of the probe's rows
	leftDone bool
	position int
}

func (j *fullJoin) open() error {
	if err := j.probe.fillAll(); err != nil {
		return err
	}
	j.paired.Free()
	if err := j.paired.Grow(j.probe.store.rows); err != nil {
		return err
	}
	j.paired.Items, j.leftDone, j.position = j.paired.Items[:j.probe.store.rows], false, 0
	return j.nestedLoop.open()
}

func (j *fullJoin) next() (bool, error) {
	if !j.leftDone {
		if ok, err := j.nestedLoop.next(); ok || err != nil {
			if ok && j.innerOpen {
				j.paired.Items[j.probe.current] = true
			}
			return ok, err
		}
		j.leftDone = true
	}
	for ; j.position < len(j.paired.Items); j.position++ {
		if !j.paired.Items[j.position] {
			j.paired.Items[j.position] = true
			j.run.setNull(j.outerSlots)
			j.probe.load(j.position)
			return true, nil
		}
	}
	return false, nil
}
