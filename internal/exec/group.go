package exec

import (
	"slices"
	"strings"

	"pgmosaic/internal/eval"
	"pgmosaic/internal/expr"
	"pgmosaic/internal/funcs"
	"pgmosaic/internal/plan"
	"pgmosaic/internal/query"
	"pgmosaic/internal/types"
)

// accumulatorSize is about what the state of a simple aggregate takes.
const accumulatorSize = 64

// groups is the table of a grouping, and gives its rows once it is filled.
type groups struct {
	run        *run
	keys       *keySet
	dependent  assigner
	slots      []expr.Slot // of the keys, and then of the dependent columns
	aggregates []*aggregate

	store    rowStore // a row for each group, as in slots
	position int
}

func (r *run) newGroups(n *plan.Group) *groups {
	g := &groups{run: r, dependent: r.assigner(n.Dependent), store: r.newRowStore(len(n.Keys) + len(n.Dependent))}
	var keys []*expr.Expr
	for i, a := range slices.Concat(n.Keys, n.Dependent) {
		if g.slots = append(g.slots, a.Slot); i < len(n.Keys) {
			keys = append(keys, a.Value)
		}
	}
	g.keys = r.newKeySet(keys)
	for _, a := range n.Aggregates {
		g.aggregates = append(g.aggregates, r.newAggregate(a))
	}
	return g
}

// reset empties the table. With no keys there is one group even of no rows.
func (g *groups) reset() error {
	g.keys.reset()
	g.store.reset()
	g.position = 0
	for _, a := range g.aggregates {
		a.reset()
	}
	if len(g.keys.values) > 0 {
		return nil
	}
	return g.addGroup()
}

// expect makes room for so many groups.
func (g *groups) expect(count int) {
	g.store.expected = count
	for _, a := range g.aggregates {
		a.accumulators = slices.Grow(a.accumulators, count)
	}
}

// find returns the number of the group that g.keys.values stand for.
func (g *groups) find() (int, error) {
	if len(g.keys.values) == 0 {
		return 0, nil
	}
	key, _ := g.keys.encode()
	number, isNew, err := g.keys.addKey(key)
	if isNew && err == nil {
		err = g.addGroup()
	}
	return number, err
}

func (g *groups) addGroup() error {
	for _, a := range g.aggregates {
		a.addGroup()
	}
	if err := g.dependent.assign(); err != nil {
		return err
	}
	if err := g.store.charge(len(g.aggregates) * accumulatorSize); err != nil {
		return err
	}
	return g.store.add(g.keys.values, g.slots[len(g.keys.values):])
}

// addRow adds the row in the slots to its group.
func (g *groups) addRow() error {
	if err := eval.Into(g.keys.values, g.keys.exprs); err != nil {
		return err
	}
	number, err := g.find()
	for i := 0; i < len(g.aggregates) && err == nil; i++ {
		err = g.aggregates[i].add(number)
	}
	return err
}

func (g *groups) addAll(input operator) error {
	err := g.run.drain(input, g.addRow)
	for i := 0; i < len(g.aggregates) && err == nil; i++ {
		err = g.aggregates[i].addHeld()
	}
	return err
}

func (g *groups) next() (ok bool, err error) {
	if g.position == g.store.rows {
		return false, nil
	}
	g.run.setSlots(g.slots, g.store.row(g.position))
	for _, a := range g.aggregates {
		if g.run.Slots[a.Slot], err = a.accumulators[g.position].Result(); err != nil {
			return false, err
		}
	}
	g.position++
	return true, nil
}

type group struct {
	*groups
	input operator
}

func (g *group) open() error {
	if err := g.reset(); err != nil {
		return err
	}
	return g.addAll(g.input)
}

// aggregate is one aggregate call, for all groups.
type aggregate struct {
	*query.Aggregate
	call         *funcs.Call
	filter       conditions
	inputs       []eval.Func   // the sort keys, and then the arguments
	values       []types.Value // the group's number, and then the inputs
	accumulators []funcs.Accumulator

	held rowStore // with an order, every row of values until the last has come
	// gathers says that an accumulator keeps what it is given, as array_agg and its kin do.
	gathers bool
}

func (r *run) newAggregate(of *query.Aggregate) *aggregate {
	a := &aggregate{
		Aggregate: of, call: r.NewCall(of.Args, of.Result), filter: r.CompileAll(expr.Conjuncts(of.Filter)),
		inputs:  r.CompileAll(slices.Concat(query.SortValues(of.Order), of.Args)),
		gathers: strings.HasSuffix(of.Func.Name, "_agg"),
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
	case a.gathers:
		if err := a.held.charge(valueSize + len(args[0].Text())); err != nil {
			return err
		}
	}
	return a.accumulators[group].Add(args)
}

// addHeld gives the accumulators their rows in order. With DISTINCT the order
// has every argument, so duplicates are neighbours.
func (a *aggregate) addHeld() error {
	if a.held.rows == 0 {
		return nil
	}
	order := ordering(slices.Insert(slices.Clone(a.Order), 0, query.SortKey{Value: expr.New(expr.Const, types.Int8)}))
	positions, err := order.sorted(&a.held)
	for i := 0; i < len(positions) && err == nil; i++ {
		row := a.held.row(positions[i])
		if !a.Distinct || i == 0 || order.compare(row, a.held.row(positions[i-1])) != 0 {
			err = a.accumulators[row[0].Int()].Add(row[len(order):])
		}
	}
	return err
}
