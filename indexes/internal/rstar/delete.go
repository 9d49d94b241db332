package rstar

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
)

// Delete implements indexes.Index. It removes all the rows in one descent, and then
// reinserts the entries of the nodes that were left underfull.
func (t *Tree) Delete(ctx context.Context, b *bolt.Bucket, entries *indexes.Entries) error {
	if len(entries.Rows) == 0 {
		return nil
	}
	if done, err := t.writeSingle(ctx, b, entries, (*singleWrite).delete); done || err != nil {
		return err
	}
	w, err := t.openWriter(ctx, b)
	if err != nil {
		return err
	}
	return w.exchange(entries, nil)
}

// maxMergedUpdate is the most rows that Update inserts in the same pass. Beyond it the
// branches are a small part of the work.
const maxMergedUpdate = 4096

// Update implements indexes.Updater. A few scattered rows touch most branches, and it
// reads and stores those once.
func (t *Tree) Update(ctx context.Context, b *bolt.Bucket, out, in *indexes.Entries) error {
	if len(out.Rows) <= 1 || len(in.Rows) <= 1 || len(in.Rows) > maxMergedUpdate {
		if err := t.Delete(ctx, b, out); err != nil {
			return err
		}
		return t.Insert(ctx, b, in)
	}
	w, err := t.openWriter(ctx, b)
	if err != nil {
		return err
	}
	batch := partition.Refs(nil, len(in.Rows))
	w.format.Grow(&w.rows, len(batch))
	w.format.Copy(&w.rows, in, batch...)
	if err := w.rescale(batch); err != nil {
		return err
	}
	return w.exchange(out, batch)
}

// exchange deletes entries, adds a batch of w.rows, and stores the tree.
func (w *writer) exchange(entries *indexes.Entries, batch []int32) error {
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
		return corrupt.Errorf("an R-tree lacks %d of the rows to be deleted", d.missing)
	}
	if err := w.rebalance(); err != nil {
		return err
	}
	orphanRows := w.orphanRows
	w.orphanRows = nil
	if err := w.add(append(orphanRows, batch...)); err != nil {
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

// remove deletes the wanted rows beneath n. If refs is not nil, only those keys can
// be there.
func (d *deletion) remove(n *node, refs []int32) error {
	if n.level == 0 {
		return d.removeFromLeaf(n, refs)
	}
	if err := d.open(n); err != nil {
		return err
	}
	// Scanning every row is quicker than routing an eighth as many keys. It also
	// bounds the work where boxes coincide, so that a key is routed to all of them.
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
	if d.refit(n); n.level > 1 || slices.ContainsFunc(n.children, func(leaf *node) bool { return leaf.open && leaf.size() < d.leaves.min }) {
		return nil
	}
	// Store these leaves now, or a scattered batch would keep most of the tree in memory.
	err := d.storeLeaves(n)
	d.format.Truncate(&d.rows, held)
	return err
}

// find returns the positions in a leaf of the rows to delete. If refs is not nil, it
// looks only for those.
func (d *deletion) find(l *leaf.Leaf, refs []int32) (positions []int) {
	const few = 16
	if refs == nil || len(refs) > few {
		for i := range l.Len() {
			if _, wanted := d.wanted[l.Row(i)]; wanted {
				positions = append(positions, i)
			}
		}
		return positions
	}
	for _, ref := range refs {
		if i := l.Index(d.ids[ref]); i >= 0 {
			positions = append(positions, i)
		}
	}
	slices.Sort(positions)
	return slices.Compact(positions)
}

func (d *deletion) removeFromLeaf(n *node, refs []int32) error {
	l, err := d.peek(n)
	if err != nil {
		return err
	}
	positions := d.find(&l, refs)
	if d.missing -= len(positions); len(positions) == 0 {
		return nil
	}
	if l.Len()-len(positions) >= d.leaves.min && !slices.ContainsFunc(positions, func(i int) bool { return touches(&l, i, n.box) }) {
		return d.cutOut(n, &l, positions)
	}
	const gone = -1
	d.decode(n, &l)
	for _, i := range positions {
		n.rows[i] = gone
	}
	n.rows = slices.DeleteFunc(n.rows, func(row int32) bool { return row == gone })
	d.refit(n)
	return nil
}

// touches reports whether a row lies on the boundary of its leaf's box, so that
// deleting it may shrink the box.
func touches(l *leaf.Leaf, row int, box indexes.Box) bool {
	for dim := range box.Lo {
		if l.Lo.At(dim, row) <= box.Lo[dim] || l.Hi.At(dim, row) >= box.Hi[dim] {
			return true
		}
	}
	return false
}

// cutOut rewrites a leaf without the given rows, by copying bytes and not decoding it.
func (d *deletion) cutOut(n *node, l *leaf.Leaf, positions []int) error {
	runs, from := make([]leaf.Run, 0, len(positions)+1), 0
	for _, position := range append(positions, l.Len()) {
		runs, from = append(runs, leaf.Run{Leaf: l, From: from, To: position}), position+1
	}
	b := &d.encoded[0]
	b.joined = d.format.Join(append(b.joined[:0], 0), runs...)
	return d.putLeaf(n, b.joined)
}
