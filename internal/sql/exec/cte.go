package exec

import (
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/types"
)

// cteRows materializes a CTE lazily, as far as its furthest reader has read.
type cteRows struct {
	store  rowStore
	input  operator // nil for the work table of a recursive union
	output []eval.Func
	values []types.Value

	started, ended bool
}

// has reports whether there is an i-th row.
func (s *cteRows) has(i int) (bool, error) {
	if i < s.store.rows || s.input == nil || s.ended {
		return i < s.store.rows, nil
	}
	if !s.started {
		s.started = true
		if err := s.input.open(); err != nil {
			return false, err
		}
	}
	ok, err := s.input.next()
	if s.ended = !ok; s.ended || err != nil {
		return false, err
	}
	if err := eval.Into(s.values, s.output); err != nil {
		return false, err
	}
	return true, s.store.add(s.values, nil)
}

// invalidate bumps a CTE's version, so that caches of its rows are refilled.
func (r *run) invalidate(cte *logical.CTE) {
	for _, version := range cte.Version {
		r.Slots[version] = types.NewInt(r.Slots[version].Int() + 1)
	}
}

type with struct {
	operator
	run  *run
	ctes []plan.CTE
}

func (r *run) newWith(n *plan.With) *with {
	for _, cte := range n.CTEs {
		r.ctes[cte.Of] = &cteRows{
			store: r.newRowStore(len(cte.Output)), input: r.build(cte.Root),
			output: r.CompileAll(cte.Output), values: make([]types.Value, len(cte.Output)),
		}
	}
	return &with{r.build(n.Input), r, n.CTEs}
}

func (w *with) open() error {
	for _, cte := range w.ctes {
		if rows := w.run.ctes[cte.Of]; len(cte.Of.Version) > 0 {
			rows.store.reset()
			rows.started, rows.ended = false, false
			w.run.invalidate(cte.Of)
		}
		if _, modifies := cte.Root.(*plan.Modify); modifies {
			if _, err := w.run.ctes[cte.Of].has(0); err != nil {
				return err
			}
		}
	}
	return w.operator.open()
}

type cteScan struct {
	run      *run
	of       *logical.CTEScan
	rows     *cteRows
	position int
}

func (s *cteScan) open() error {
	s.rows, s.position = s.run.ctes[s.of.CTE], 0
	return nil
}

func (s *cteScan) next() (bool, error) {
	if ok, err := s.rows.has(s.position); !ok || err != nil {
		return false, err
	}
	s.run.setSlots(s.of.Slots, s.rows.store.row(s.position))
	s.position++
	return true, nil
}
