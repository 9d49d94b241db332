package exec

import (
	"pgmosaic/internal/expr"
	"pgmosaic/internal/plan"
	"pgmosaic/internal/query"
)

func (r *run) newJoin(n *plan.Join) operator {
	loop := &nestedLoop{run: r, outer: r.build(n.Outer), keepsOuter: n.Kind != query.InnerJoin, innerSlots: n.InnerSlots}
	if n.Kind != query.FullJoin {
		loop.inner = r.build(n.Inner)
		return loop
	}
	probe := r.newHashProbe(n.Inner.(*plan.HashProbe))
	if loop.inner = probe; r.actuals != nil {
		loop.inner = r.measure(n.Inner, probe)
	}
	return &fullJoin{nestedLoop: loop, probe: probe, outerSlots: n.OuterSlots}
}

// nestedLoop runs its inner side for each row of the outer.
type nestedLoop struct {
	run          *run
	outer, inner operator
	keepsOuter   bool // a row with no partner is given with innerSlots NULL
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

// fullJoin is a left join, followed by the inner rows that found no partner.
type fullJoin struct {
	*nestedLoop
	probe      *hashProbe
	outerSlots []expr.Slot

	paired   []bool // for each of the probe's rows
	leftDone bool
	position int
}

func (j *fullJoin) open() error {
	if err := j.probe.fill(); err != nil {
		return err
	}
	j.paired, j.leftDone, j.position = make([]bool, j.probe.store.rows), false, 0
	return j.nestedLoop.open()
}

func (j *fullJoin) next() (bool, error) {
	if !j.leftDone {
		if ok, err := j.nestedLoop.next(); ok || err != nil {
			if ok && j.innerOpen {
				j.paired[j.probe.current] = true
			}
			return ok, err
		}
		j.leftDone = true
	}
	for ; j.position < len(j.paired); j.position++ {
		if !j.paired[j.position] {
			j.paired[j.position] = true
			j.run.setNull(j.outerSlots)
			j.probe.load(j.position)
			return true, nil
		}
	}
	return false, nil
}

// endOfChain follows the last row of a key.
const endOfChain = -1

// hashProbe stores its input's rows, and gives those that match the outer values.
type hashProbe struct {
	run     *run
	input   operator
	outer   *keyer
	filter  conditions
	carried []expr.Slot
	depends dependence

	store       rowStore
	keys        *keySet
	first, last []int // by the number of a key, its rows
	following   []int // by row, the next of the same key
	current     int   // the row last given
	upcoming    int
}

func (r *run) newHashProbe(n *plan.HashProbe) *hashProbe {
	h := &hashProbe{
		run: r, input: r.build(n.Input), filter: r.CompileAll(n.Filter), carried: n.Carried,
		depends: dependence{slots: n.Depends}, store: r.newRowStore(len(n.Carried)),
	}
	inner, outer := r.newJoinKeyers(n.Keys)
	h.keys, h.outer = r.keySetOf(inner), outer
	return h
}

func (h *hashProbe) fill() error {
	if !h.depends.renew(h.run.Slots) {
		return nil
	}
	h.store.reset()
	h.keys.reset()
	h.first, h.last, h.following = nil, nil, nil
	return h.run.drain(h.input, func() error {
		number, isNew, err := h.keys.add()
		if err != nil {
			return err
		}
		if row := h.store.rows; isNew {
			h.first, h.last = append(h.first, row), append(h.last, row)
		} else {
			h.following[h.last[number]], h.last[number] = row, row
		}
		h.following = append(h.following, endOfChain)
		return h.store.add(nil, h.carried)
	})
}

func (h *hashProbe) open() error {
	h.upcoming = endOfChain
	if err := h.fill(); err != nil || h.store.rows == 0 {
		return err
	}
	key, hasNull, err := h.outer.key()
	if number, ok := h.keys.numbers[string(key)]; ok && !hasNull {
		h.upcoming = h.first[number]
	}
	return err
}

func (h *hashProbe) load(row int) { h.run.setSlots(h.carried, h.store.row(row)) }

func (h *hashProbe) next() (bool, error) {
	for h.upcoming != endOfChain {
		h.current, h.upcoming = h.upcoming, h.following[h.upcoming]
		h.load(h.current)
		if ok, err := h.filter.hold(); ok || err != nil {
			return ok, err
		}
		if err := h.run.tick(); err != nil {
			return false, err
		}
	}
	return false, nil
}
