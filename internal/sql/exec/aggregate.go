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

	held rowStore // with ORDER BY or DISTINCT, the input rows until they can be sorted
}

func (r *run) newAggregate(of *logical.Aggregate) *aggregate {
	a := &aggregate{
		Aggregate: of, call: r.NewCall(of.Args, of.Result), filter: r.CompileAll(expr.Conjuncts(of.Filter)),
		inputs: r.CompileAll(slices.Concat(logical.SortValues(of.Order), of.Args)),
	}
	a.values, a.held = make([]types.Value, 1+len(a.inputs)), r.newRowStore(1+len(a.inputs))
	return a
}

func (a *aggregate) reset() {
	a.accumulators = nil
	a.held.reset()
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
	case len(a.Order) > 0:
		a.values[0] = types.NewInt(int64(group))
		return a.held.add(a.values, nil)
	case a.Func.Collects:
		if err := a.held.charge(valueSize + len(args[0].Text())); err != nil {
			return err
		}
	}
	return a.accumulators[group].Add(args)
}

// addHeld sorts the buffered rows and feeds them to the accumulators. With DISTINCT
// every argument is a sort key, so duplicates are adjacent.
func (a *aggregate) addHeld() error {
	if a.held.rows == 0 {
		return nil
	}
	order := ordering(slices.Insert(slices.Clone(a.Order), 0, logical.SortKey{Value: expr.New(expr.Const, types.Int8)}))
	positions, err := order.sorted(&a.held)
	for i := 0; i < len(positions) && err == nil; i++ {
		row := a.held.row(positions[i])
		if !a.Distinct || i == 0 || order.compare(row, a.held.row(positions[i-1])) != 0 {
			err = a.accumulators[row[0].Int()].Add(row[len(order):])
		}
	}
	return err
}
