package exec

import (
	"slices"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/plan"
)

// accumulatorSize is roughly the size in bytes of a simple aggregate's state.
const accumulatorSize = 64

// groups is the hash table of a GROUP BY. Once filled, it returns a row for each group.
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

// reset empties the table. With no keys there is always one group, even for no rows.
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

// reserve makes room for count groups.
func (g *groups) reserve(count int) {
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
