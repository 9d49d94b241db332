package exec

import (
	"bytes"
	"cmp"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

// rowsPerRefill is how many rows of the overflow are aggregated at a time, if no group has more.
const rowsPerRefill = 1024

// A row of the overflow begins with the hash of its key and the key's bytes. Then come the
// key's values, which are not evaluated twice, and the slots that the rest of the group reads.
const (
	overflowHash = iota
	overflowKey
	overflowValues
)

// groupOverflow sorts the rows of the groups that did not fit in memory, so that each
// group's rows come together, and in the order of their arrival.
type groupOverflow struct {
	rows    *sorter
	carried []expr.Slot
	values  []types.Value

	isSorted bool
	row      []types.Value // the next to be aggregated; nil at the end
}

func (g *groups) newOverflow() *groupOverflow {
	var read []*expr.Expr
	for _, column := range g.plan.Dependent {
		read = append(read, column.Value)
	}
	for _, a := range g.plan.Aggregates {
		read = append(read, a.Exprs()...)
	}
	carried := slices.Collect(expr.Used(read...).All())
	order := ordering{overflowHash: ascending(types.Int8), overflowKey: ascending(types.Bytea)}
	return &groupOverflow{rows: g.run.newSorter(order, overflowValues+len(g.keys.values)+len(carried)), carried: carried}
}

// postpone puts the row in the slots, whose key has been evaluated, in the overflow.
func (g *groups) postpone(key []byte) error {
	if g.overflow == nil {
		g.overflow = g.newOverflow()
	}
	o := g.overflow
	o.values = append(o.values[:0], types.NewInt(int64(memory.Hash(key))), types.NewBytes(bytes.Clone(key)))
	o.values = append(o.values, g.keys.values...)
	return o.rows.add(o.values, o.carried)
}

// refill replaces the groups in memory by the next few of the overflow, if it has any.
func (g *groups) refill() error {
	g.clear()
	o := g.overflow
	if !o.isSorted {
		if err := o.rows.finish(); err != nil {
			return err
		}
		o.isSorted = true
		o.row, _ = o.rows.next()
	}
	key := types.Null
	for taken := 0; o.row != nil; taken++ {
		isNew := !o.row[overflowKey].Identical(key)
		if isNew && taken >= rowsPerRefill {
			break
		}
		keys := copy(g.keys.values, o.row[overflowValues:])
		g.run.setSlots(o.carried, o.row[overflowValues+keys:])
		if key = o.row[overflowKey]; isNew {
			if err := g.addGroup(); err != nil {
				return err
			}
		}
		if err := cmp.Or(g.accumulate(g.store.rows-1), g.run.tick()); err != nil {
			return err
		}
		o.row, _ = o.rows.next()
	}
	return g.addHeld()
}
