package rstar

import (
	"cmp"
	"slices"
)

// rebalance removes underfull nodes and reinserts their subtrees, as in Guttman's
// CondenseTree. It may leave rows in orphanRows for the caller to insert.
func (w *writer) rebalance() error {
	w.condense(w.root)
	for w.root != nil && w.root.dirty && (w.root.count == 0 || w.root.level > 0 && w.root.size() == 1) {
		w.release(w.root)
		if w.root.count == 0 {
			w.root = nil
		} else {
			w.root = w.root.children[0]
		}
	}
	slices.SortStableFunc(w.orphans, func(a, b *node) int { return cmp.Compare(b.level, a.level) })
	for _, orphan := range w.orphans {
		if err := w.adopt(orphan); err != nil {
			return err
		}
	}
	w.orphans = nil
	return nil
}

// condense removes each underfull node beneath n, and makes orphans of its entries.
func (w *writer) condense(n *node) {
	if !n.dirty || n.level == 0 {
		return
	}
	n.children = slices.DeleteFunc(n.children, func(child *node) bool {
		if w.condense(child); !w.underfull(child) {
			return false
		}
		w.setAside(child)
		return true
	})
	w.refit(n)
}

// underfull reports whether a changed node has too few entries to be a child.
func (w *writer) underfull(n *node) bool { return n.dirty && n.size() < w.limits(n.level).min }

// setAside makes an orphan of n or, if n is underfull, of each of its entries.
func (w *writer) setAside(n *node) {
	if !w.underfull(n) {
		w.orphans = append(w.orphans, n)
		return
	}
	w.release(n)
	w.orphans, w.orphanRows = append(w.orphans, n.children...), append(w.orphanRows, n.rows...)
}

// adopt joins an orphaned subtree to the tree. Either may be the taller.
func (w *writer) adopt(n *node) error {
	if w.root == nil {
		w.root = n
		return nil
	}
	if n.level < w.root.level {
		return w.insert(entry{box: n.box, subtree: n, packed: true}, new(levelSet))
	}
	// The old root becomes a child, and may be underfull as one.
	old := w.root
	if err := w.open(old); err != nil {
		return err
	}
	if w.root = n; old.level == n.level && old.size() >= w.limits(old.level).min {
		w.root = w.newBranch(old, n)
		return nil
	}
	w.release(old)
	w.orphanRows = append(w.orphanRows, old.rows...)
	for _, child := range old.children {
		if err := w.adopt(child); err != nil {
			return err
		}
	}
	return nil
}
