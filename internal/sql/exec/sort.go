package exec

import (
	"cmp"
	"slices"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/types"
)

// ordering compares rows that begin with the values of its keys.
type ordering []logical.SortKey

func (o ordering) compare(a, b []types.Value) int {
	for i := range o {
		var order int
		switch key := &o[i]; {
		case a[i].IsNull() && b[i].IsNull():
		case a[i].IsNull() || b[i].IsNull():
			if order = 1; a[i].IsNull() == key.NullsFirst {
				order = -1
			}
		case key.Descending:
			order = key.Value.Type.Compare(b[i], a[i])
		default:
			order = key.Value.Type.Compare(a[i], b[i])
		}
		if order != 0 {
			return order
		}
	}
	return 0
}

// sorted returns the positions of a store's rows in order. The sort is stable.
func (o ordering) sorted(store *rowStore) ([]int, error) {
	positions := make([]int, store.rows)
	for i := range positions {
		positions[i] = i
	}
	var err error
	slices.SortFunc(positions, func(i, j int) int {
		if err != nil {
			return 0 // which ends the sort soon
		}
		err = store.run.tick()
		return cmp.Or(o.compare(store.row(i), store.row(j)), i-j)
	})
	return positions, err
}

// minTrimmed is how many rows a top-N sort gathers before it drops any.
const minTrimmed = 256

type sort struct {
	run     *run
	input   operator
	order   ordering
	keys    []eval.Func
	carried []expr.Slot
	bound   int

	values    []types.Value
	store     rowStore      // the keys, and then the carried slots
	worst     []types.Value // no row that sorts after this one is wanted
	positions []int         // of the rows not yet returned
}

func (r *run) newSort(n *plan.Sort) *sort {
	return &sort{
		run: r, input: r.build(n.Input), order: n.Keys, keys: r.CompileAll(logical.SortValues(n.Keys)),
		carried: n.Carried, bound: n.Bound,
		values: make([]types.Value, len(n.Keys)), store: r.newRowStore(len(n.Keys) + len(n.Carried)),
	}
}

func (s *sort) open() (err error) {
	s.store.reset()
	s.worst = nil
	if err = s.run.drain(s.input, s.add); err == nil {
		s.positions, err = s.order.sorted(&s.store)
	}
	return err
}

func (s *sort) add() error {
	if err := eval.Into(s.values, s.keys); err != nil || s.worst != nil && s.order.compare(s.values, s.worst) >= 0 {
		return err
	}
	if err := s.store.add(s.values, s.carried); err != nil || s.bound == 0 || s.store.rows < max(2*s.bound, minTrimmed) {
		return err
	}
	return s.trim()
}

// trim drops all but the first bound rows.
func (s *sort) trim() error {
	positions, err := s.order.sorted(&s.store)
	all := s.store
	s.store.reset()
	for i := 0; i < s.bound && err == nil; i++ {
		s.worst = all.row(positions[i])
		err = s.store.add(s.worst, nil)
	}
	return err
}

func (s *sort) next() (bool, error) {
	if len(s.positions) == 0 {
		return false, nil
	}
	s.load(s.positions[0])
	s.positions = s.positions[1:]
	return true, nil
}

func (s *sort) load(row int) { s.run.setSlots(s.carried, s.store.row(row)[len(s.keys):]) }
