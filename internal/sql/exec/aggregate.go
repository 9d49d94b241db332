package exec

import (
	"slices"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

// aggregate is one aggregate call, for all groups.
type aggregate struct {
	*logical.Aggregate
	call         *funcs.Call
	filter       conditions
	inputs       []eval.Func   // the sort keys, and then the arguments
	values       []types.Value // the group's number, and then the inputs
	accumulators []funcs.Accumulator

	held      *sorter // with ORDER BY or DISTINCT, the input rows until they can be sorted
	collected account // by accumulators that keep their inputs
	isLarge   bool    // collected is past what would spill if it could
}

func (r *run) newAggregate(of *logical.Aggregate) *aggregate {
	a := &aggregate{
		Aggregate: of, call: r.NewCall(of.Args, of.Result), filter: r.CompileAll(expr.Conjuncts(of.Filter)),
		inputs: r.CompileAll(slices.Concat(logical.SortValues(of.Order), of.Args)),
	}
	if a.values, a.collected = make([]types.Value, 1+len(a.inputs)), (account{run: r}); len(of.Order) > 0 {
		a.held = r.newSorter(slices.Concat(ordering{ascending(types.Int8)}, of.Order), len(a.values))
	}
	return a
}

func (a *aggregate) reset() {
	a.accumulators, a.isLarge = nil, false
	if a.collected.release(); a.held != nil {
		a.held.reset()
	}
}

func (a *aggregate) addGroup() { a.accumulators = append(a.accumulators, a.Func.Aggregate(a.call)) }

func (a *aggregate) add(group int) error {
	if ok, err := a.filter.hold(); !ok {
		return err
	}
	if err := eval.Into(a.values[1:], a.inputs); err != nil {
		return err
	}
	args := a.values[1+len(a.Order):]
	switch {
	case !a.Func.TakesNulls && slices.ContainsFunc(args, types.Value.IsNull):
		return nil
	case a.held != nil:
		a.values[0] = types.NewInt(int64(group))
		return a.held.add(a.values, nil)
	}
	return a.accumulate(group, args)
}

func (a *aggregate) accumulate(group int, args []types.Value) error {
	if a.Func.Collects {
		if size := valueSize + len(args[0].Text()); a.isLarge || !a.collected.try(size) {
			a.isLarge = true
			if err := a.collected.charge(size); err != nil {
				return err
			}
		}
	}
	return a.accumulators[group].Add(args)
}

// addHeld sorts the buffered rows and feeds them to the accumulators. With DISTINCT
// every argument is a sort key, so duplicates are adjacent.
func (a *aggregate) addHeld() error {
	if a.held == nil {
		return nil
	}
	defer a.held.reset()
	err := a.held.finish()
	var previous []types.Value
	for err == nil {
		row, ok := a.held.next()
		if !ok {
			break
		}
		if err = a.collected.run.tick(); err == nil && (!a.Distinct || previous == nil || a.held.order.compare(row, previous) != 0) {
			err = a.accumulate(int(row[0].Int()), row[len(a.held.order):])
			previous = append(previous[:0], row...)
		}
	}
	return err
}
