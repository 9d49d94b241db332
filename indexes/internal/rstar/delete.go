package rstar

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/damage"
	"pgmosaic/indexes/internal/partition"
)

// Delete implements indexes.Index. It removes all the rows in one descent, and
// then inserts again the entries of the nodes that were left short.
func (t *Tree) Delete(ctx context.Context, b *bolt.Bucket, entries *indexes.Entries) error {
	if len(entries.Rows) == 0 {
		return nil
	}
	w, err := t.openWriter(ctx, b)
	if err != nil {
		return err
	}
	d := deletion{writer: w, keys: w.keysOf(entries), ids: entries.Rows, wanted: make(map[indexes.RowID]struct{}, len(entries.Rows))}
	for _, row := range entries.Rows {
		d.wanted[row] = struct{}{}
	}
	if d.missing = len(d.wanted); w.root != nil {
		if err := d.remove(w.root, partition.Refs(nil, len(entries.Rows))); err != nil {
			return err
		}
	}
	if d.missing != 0 {
		return damage.Errorf("an R-tree lacks %d of the rows to be deleted", d.missing)
	}
	if err := w.restore(); err != nil {
		return err
	}
	strays := w.strays
	w.strays = nil
	if err := w.add(strays); err != nil {
		return err
	}
	return w.finish()
}

type deletion struct {
	*writer
	keys    partition.Points
	ids     []indexes.RowID // of the keys
	wanted  map[indexes.RowID]struct{}
	missing int // how many of them are still to be found
}

// remove takes the wanted rows out of n. Those that may be there are in refs,
// unless it is nil.
func (d *deletion) remove(n *node, refs []int32) error {
	if n.level == 0 {
		return d.removeFromLeaf(n, refs)
	}
	if err := d.open(n); err != nil {
		return err
	}
	// To look at every row is quicker than to route an eighth as many. It also
	// bounds the work where boxes coincide, and a key goes to all of them.
	var shares [][]int32
	if refs != nil && int64(len(refs)) < n.count/8 {
		shares = make([][]int32, len(n.children))
		router := d.newRouter(n.children)
		for _, ref := range refs {
			for i := range router.containing(d.keys.Box(ref)).All() {
				shares[i] = append(shares[i], ref)
			}
		}
	}
	before, held := d.missing, len(d.rows.Rows)
	for i := 0; i < len(n.children) && d.missing > 0; i++ {
		var err error
		if shares == nil {
			err = d.remove(n.children[i], nil)
		} else if shares[i] != nil {
			err = d.remove(n.children[i], shares[i])
		}
		if err != nil {
			return err
		}
	}
	if d.missing == before {
		return nil
	}
	if d.refit(n); n.level > 1 || slices.ContainsFunc(n.children, func(leaf *node) bool { return leaf.open && leaf.size() < d.leaves.least }) {
		return nil
	}
	// These leaves are done with. To hold all that a scattered batch opens would
	// be to hold most of the tree.
	err := d.storeLeaves(n)
	d.format.Truncate(&d.rows, held)
	return err
}

// wants reports whether a row is to go. If refs is not nil, only those can be.
func (d *deletion) wants(row indexes.RowID, refs []int32) bool {
	const few = 16
	if refs != nil && len(refs) <= few {
		return slices.ContainsFunc(refs, func(ref int32) bool { return d.ids[ref] == row })
	}
	_, wanted := d.wanted[row]
	return wanted
}

func (d *deletion) removeFromLeaf(n *node, refs []int32) error {
	l, err := d.peek(n)
	if err != nil {
		return err
	}
	const gone = -1
	for i := range l.Len() {
		if d.wants(l.Row(i), refs) {
			if !n.open {
				d.decode(n, &l)
			}
			n.rows[i] = gone
			d.missing--
		}
	}
	if n.open {
		n.rows = slices.DeleteFunc(n.rows, func(row int32) bool { return row == gone })
		d.refit(n)
	}
	return nil
}
