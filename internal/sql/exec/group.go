package exec

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/plan"
)

// accumulatorSize is roughly the bytes of a simple aggregate's state, and of the reference to it.
const accumulatorSize = 80

// groups is the hash table of a GROUP BY. Once filled, it returns a row for each group.
//
// When the budget refuses another group, those in the table go on taking their rows, and
// the rows of all others go to the overflow.
type groups struct {
	run        *run
	plan       *plan.Group
	keys       *keySet
	dependent  assigner
	slots      []expr.Slot // of the keys, and then of the dependent columns
	aggregates []*aggregate

	store    rowStore // a row for each group, as in slots
	states   account  // of the accumulators
	position int
	overflow *groupOverflow // nil while every group fits
}

func (r *run) newGroups(n *plan.Group) *groups {
	g := &groups{
		run: r, plan: n, dependent: r.assigner(n.Dependent),
		store: r.newRowStore(len(n.Keys) + len(n.Dependent)), states: account{run: r},
	}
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
	if g.clear(); g.overflow != nil {
		g.overflow.rows.reset()
		g.overflow = nil
	}
	if len(g.keys.values) > 0 {
		return nil
	}
	return g.addGroup()
}

// clear drops the groups that are in memory.
func (g *groups) clear() {
	g.keys.reset()
	g.store.reset()
	g.states.release()
	g.position = 0
	for _, a := range g.aggregates {
		a.reset()
	}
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

// addGroup adds the group that g.keys.values stand for, which cannot overflow.
func (g *groups) addGroup() error {
	if err := g.states.charge(len(g.aggregates) * accumulatorSize); err != nil {
		return err
	}
	return g.startGroup()
}

// tryGroup charges for one more group, or reports false if it should overflow.
func (g *groups) tryGroup() bool {
	return g.overflow == nil && !g.keys.spilled() && !g.store.spilled() &&
		!slices.ContainsFunc(g.aggregates, func(a *aggregate) bool { return a.isLarge }) &&
		g.states.try(len(g.aggregates)*accumulatorSize)
}

func (g *groups) startGroup() error {
	for _, a := range g.aggregates {
		a.addGroup()
	}
	if err := g.dependent.assign(); err != nil {
		return err
	}
	return g.store.add(g.keys.values, g.slots[len(g.keys.values):])
}

// addRow adds the row in the slots to its group.
func (g *groups) addRow() error {
	if len(g.keys.values) == 0 {
		return g.accumulate(0)
	}
	key, _, err := g.keys.key()
	if err != nil {
		return err
	}
	number, found := g.keys.find(key)
	if !found {
		if !g.tryGroup() {
			return g.postpone(key)
		}
		if number, err = g.keys.addNew(key); err == nil {
			err = g.startGroup()
		}
		if err != nil {
			return err
		}
	}
	return g.accumulate(number)
}

func (g *groups) accumulate(group int) (err error) {
	for i := 0; i < len(g.aggregates) && err == nil; i++ {
		err = g.aggregates[i].add(group)
	}
	return err
}

func (g *groups) addAll(input operator) error {
	if err := g.run.drain(input, g.addRow); err != nil {
		return err
	}
	return g.addHeld()
}

func (g *groups) addHeld() (err error) {
	for i := 0; i < len(g.aggregates) && err == nil; i++ {
		err = g.aggregates[i].addHeld()
	}
	return err
}

func (g *groups) next() (ok bool, err error) {
	if g.position == g.store.rows && g.overflow != nil {
		if err := g.refill(); err != nil {
			return false, err
		}
	}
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
