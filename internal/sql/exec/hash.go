package exec

import (
	"cmp"

	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

// firstHashBatch is how many rows a probe reads before its first look-up. Each further batch
// doubles its rows, so an EXISTS or a LIMIT that is soon satisfied hashes little.
const firstHashBatch = 1024

// hashProbe stores its input's rows, and gives those that match the outer values.
type hashProbe struct {
	run     *run
	plan    *plan.HashProbe
	input   operator
	filter  conditions
	depends dependencies

	read      int           // rows of the input
	complete  bool          // the input has ended
	suspended []types.Value // the input's slots, which it needs to go on

	store  rowStore
	tables []*hashTable
	links  memory.Array[link]
	// unhashed makes every row a candidate. It is set when an arm fails on values
	// that the OR may never have given it, and so leaves any error to the filter.
	unhashed bool

	candidates chainMerge
	current    int // the row last tested in this run, or -1
}

func (r *run) newHashProbe(n *plan.HashProbe) *hashProbe {
	h := &hashProbe{
		run: r, plan: n, input: r.build(n.Input), filter: r.CompileAll(n.Filter), depends: dependencies{slots: n.Depends},
		suspended: make([]types.Value, len(n.Filled)), store: r.newRowStore(len(n.Carried)), links: memory.NewArray[link](r.memory),
	}
	for _, arm := range n.Arms {
		h.tables = append(h.tables, r.newHashTable(arm))
	}
	if len(n.Arms) == 0 {
		h.tables = []*hashTable{r.newHashTable(plan.HashArm{Keys: n.Keys})}
	}
	return h
}

// refresh starts the input again if its rows may have changed.
func (h *hashProbe) refresh() error {
	if !h.depends.changed(h.run.Slots) {
		return nil
	}
	h.store.reset()
	for _, t := range h.tables {
		t.reset()
	}
	h.links.Free()
	h.read, h.complete, h.unhashed = 0, false, false
	if err := h.input.open(); err != nil {
		return err
	}
	return h.readBatch()
}

func (h *hashProbe) fillAll() error {
	err := h.refresh()
	for err == nil && !h.complete {
		err = h.readBatch()
	}
	return err
}

func (h *hashProbe) readBatch() error {
	if h.read > 0 {
		h.run.setSlots(h.plan.Filled, h.suspended)
	}
	for end := max(firstHashBatch, 2*h.read); h.read < end; h.read++ {
		ok, err := h.input.next()
		if h.complete = !ok; !ok || err != nil {
			return err
		}
		if err := cmp.Or(h.run.tick(), h.add()); err != nil {
			return err
		}
	}
	for i, slot := range h.plan.Filled {
		h.suspended[i] = h.run.Slots[slot]
	}
	return nil
}

func (h *hashProbe) add() error {
	linked := len(h.links.Items)
	for _, t := range h.tables {
		ok, err := h.evaluate(&t.inner)
		if ok {
			err = t.insert(h.store.rows, h.plan.Bound, &h.links)
		}
		if err != nil {
			return err
		}
	}
	if h.plan.Bound > 0 && len(h.links.Items) == linked {
		return nil
	}
	return h.store.add(nil, h.plan.Carried)
}

func (h *hashProbe) evaluate(side *joinSide) (bool, error) {
	ok, err := side.evaluate()
	if err != nil && len(h.plan.Arms) > 0 {
		h.unhashed, err = true, nil
	}
	return ok, err
}

func (h *hashProbe) open() error {
	h.current = -1
	if err := h.refresh(); err != nil {
		return err
	}
	return h.lookUp()
}

// lookUp finds the candidates among the rows stored so far.
func (h *hashProbe) lookUp() error {
	if h.candidates = h.candidates[:0]; h.store.rows == 0 {
		return nil
	}
	for _, t := range h.tables {
		if ok, err := h.evaluate(&t.outer); err != nil {
			return err
		} else if ok {
			h.candidates = t.appendHeads(h.candidates, h.links.Items)
		}
	}
	h.candidates.init()
	return nil
}

func (h *hashProbe) load(row int) { h.run.setSlots(h.plan.Carried, h.store.row(row)) }

func (h *hashProbe) next() (bool, error) {
	for {
		switch {
		case h.advance():
			h.load(h.current)
			if ok, err := h.filter.hold(); ok || err != nil {
				return ok, err
			}
			if err := h.run.tick(); err != nil {
				return false, err
			}
		case h.complete:
			return false, nil
		default:
			if err := h.readBatch(); err != nil {
				return false, err
			}
			if err := h.lookUp(); err != nil {
				return false, err
			}
		}
	}
}

// advance moves to the next candidate among the rows stored so far, if there is one.
func (h *hashProbe) advance() bool {
	if h.unhashed && h.current+1 < h.store.rows {
		h.current++
		return true
	}
	for len(h.candidates) > 0 {
		if row := h.candidates.pop(h.links.Items); row > h.current {
			h.current = row
			return true
		}
	}
	return false
}

// adaptive implements plan.Adaptive. It never goes back to its first plan, so the two
// need not keep the state of their common table expressions apart.
type adaptive struct {
	operator
	run  *run
	plan *plan.Adaptive
	runs int
}

func (a *adaptive) open() error {
	if a.runs++; a.runs == a.plan.Runs+1 {
		a.operator = a.run.build(a.plan.Later)
	}
	return a.operator.open()
}
