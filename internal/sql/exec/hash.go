package exec

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/plan"
)

// endOfChain ends the linked list of the rows that have one key.
const endOfChain = -1

// hashProbe stores its input's rows, and gives those that match the outer values.
type hashProbe struct {
	run     *run
	input   operator
	outer   *keyEncoder
	filter  conditions
	carried []expr.Slot
	depends dependencies

	store       rowStore
	keys        *keySet
	first, last []int // by key number, the ends of its chain of rows
	following   []int // by row, the next row with the same key
	current     int   // the row last given
	upcoming    int
}

func (r *run) newHashProbe(n *plan.HashProbe) *hashProbe {
	h := &hashProbe{
		run: r, input: r.build(n.Input), filter: r.CompileAll(n.Filter), carried: n.Carried,
		depends: dependencies{slots: n.Depends}, store: r.newRowStore(len(n.Carried)),
	}
	inner, outer := r.newJoinEncoders(n.Keys)
	h.keys, h.outer = r.keySetOf(inner), outer
	return h
}

func (h *hashProbe) fill() error {
	if !h.depends.changed(h.run.Slots) {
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
