package exec

import (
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

// ascending returns the key that sorts a column of a type.
func ascending(t *types.Type) logical.SortKey { return logical.SortKey{Value: expr.New(expr.Const, t)} }

// minTrimmed is how many rows a top-N sort gathers before it drops any.
const minTrimmed = 256

type sort struct {
	run     *run
	input   operator
	order   ordering
	keys    []eval.Func
	carried []expr.Slot
	bound   int

	values []types.Value
	sorted *sorter       // of the keys, and then the carried slots
	worst  []types.Value // no row that sorts after this one is wanted
}

func (r *run) newSort(n *plan.Sort) *sort {
	return &sort{
		run: r, input: r.build(n.Input), order: n.Keys, keys: r.CompileAll(logical.SortValues(n.Keys)),
		carried: n.Carried, bound: n.Bound,
		values: make([]types.Value, len(n.Keys)), sorted: r.newSorter(n.Keys, len(n.Keys)+len(n.Carried)),
	}
}

func (s *sort) open() error {
	s.sorted.reset()
	s.worst = nil
	if err := s.run.drain(s.input, s.add); err != nil {
		return err
	}
	return s.sorted.finish()
}

func (s *sort) add() error {
	err := eval.Into(s.values, s.keys)
	if err != nil || s.worst != nil && s.order.compare(s.values, s.worst) >= 0 {
		return err
	}
	if err = s.sorted.add(s.values, s.carried); err == nil && s.bound > 0 && s.sorted.store.rows >= max(2*s.bound, minTrimmed) {
		s.worst, err = s.sorted.trim(s.bound)
	}
	return err
}

func (s *sort) next() (bool, error) {
	row, ok := s.sorted.next()
	if ok {
		s.setSlots(row)
	}
	return ok, nil
}

func (s *sort) setSlots(row []types.Value) { s.run.setSlots(s.carried, row[len(s.keys):]) }
