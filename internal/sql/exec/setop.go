package exec

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

func (r *run) newSetOp(n *plan.SetOp) operator {
	of, left, right := n.Of, r.build(n.Left), r.build(n.Right)
	columns := make([]*expr.Expr, len(of.Slots))
	for i, slot := range of.Slots {
		columns[i] = expr.NewColumn(slot, r.statement.Slots[slot].Type, types.NoMod)
	}
	switch {
	case of.Kind != logical.Union:
		return &difference{run: r, of: of, left: left, right: right, keys: r.newKeySet(columns), counts: memory.NewArray[int](r.memory)}
	case of.Work != nil:
		u := &recursiveUnion{
			run: r, of: of, first: left, repeated: right,
			work: &cteRows{store: r.newRowStore(len(columns))}, found: r.newRowStore(len(columns)),
		}
		if r.ctes[of.Work] = u.work; !of.All {
			u.seen = r.newKeySet(columns)
		}
		return u
	case of.All:
		return &concatenation{inputs: []operator{left, right}}
	default:
		return &distinct{&concatenation{inputs: []operator{left, right}}, r.newKeySet(columns)}
	}
}

type concatenation struct {
	inputs  []operator
	current int
}

func (r *run) concatenated(nodes ...plan.Node) *concatenation {
	c := &concatenation{}
	for _, n := range nodes {
		c.inputs = append(c.inputs, r.build(n))
	}
	return c
}

func (c *concatenation) open() error {
	c.current = 0
	return c.inputs[0].open()
}

func (c *concatenation) next() (bool, error) {
	for {
		if ok, err := c.inputs[c.current].next(); ok || err != nil || c.current == len(c.inputs)-1 {
			return ok, err
		}
		c.current++
		if err := c.inputs[c.current].open(); err != nil {
			return false, err
		}
	}
}

// difference is INTERSECT and EXCEPT.
type difference struct {
	run         *run
	of          *logical.SetOp
	left, right operator

	keys   *keySet
	counts memory.Array[int] // by key number, the right-hand rows not yet matched
}

// decided is the count of a key that, without ALL, can yield no further row.
const decided = -1

func (d *difference) count() (*int, error) {
	number, isNew, err := d.keys.add()
	if isNew {
		err = d.counts.Append(0)
	}
	if err != nil {
		return nil, err
	}
	return &d.counts.Items[number], nil
}

func (d *difference) open() error {
	d.keys.reset()
	d.counts.Free()
	if err := d.run.drain(d.right, func() error {
		count, err := d.count()
		if err == nil {
			*count++
		}
		return err
	}); err != nil {
		return err
	}
	return d.left.open()
}

func (d *difference) next() (bool, error) {
	for {
		if ok, err := d.left.next(); !ok || err != nil {
			return false, err
		}
		count, err := d.count()
		if err != nil {
			return false, err
		}
		wanted := *count != decided && (*count > 0) == (d.of.Kind == logical.Intersect)
		if *count = max(*count-1, 0); !d.of.All {
			*count = decided
		}
		if wanted {
			return true, nil
		}
	}
}

// recursiveUnion runs its second term on the rows of the round before, until there are none.
type recursiveUnion struct {
	run                      *run
	of                       *logical.SetOp
	first, repeated, current operator
	seen                     *keySet // nil for UNION ALL

	work  *cteRows
	found rowStore // in this round
}

func (u *recursiveUnion) open() error {
	if u.seen != nil {
		u.seen.reset()
	}
	u.found.reset()
	u.current = u.first
	return u.current.open()
}

func (u *recursiveUnion) next() (bool, error) {
	for {
		ok, err := u.current.next()
		switch {
		case err != nil || !ok && u.found.rows == 0:
			return false, err
		case !ok:
			err = u.nextRound()
		case u.seen != nil:
			_, ok, err = u.seen.add()
		}
		if err != nil {
			return false, err
		}
		if ok {
			return true, u.found.add(nil, u.of.Slots)
		}
	}
}

func (u *recursiveUnion) nextRound() error {
	u.work.store, u.found = u.found, u.work.store
	u.found.reset()
	u.run.invalidate(u.of.Work)
	u.current = u.repeated
	return u.current.open()
}
