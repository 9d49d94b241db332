package rstar

import (
	"cmp"
	"slices"
)

// restore brings a tree with short nodes back into shape, and takes in the
// orphans. It may leave strays.
func (w *writer) restore() error {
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

// condense sets aside the entries of each short node beneath n.
func (w *writer) condense(n *node) {
	if !n.dirty || n.level == 0 {
		return
	}
	n.children = slices.DeleteFunc(n.children, func(child *node) bool {
		if w.condense(child); !w.short(child) {
			return false
		}
		w.setAside(child)
		return true
	})
	w.refit(n)
}

// short reports whether a node that changed has too few entries to be a child.
func (w *writer) short(n *node) bool { return n.dirty && n.size() < w.limits(n.level).least }

// setAside makes an orphan of n, or if n is short of each of its entries.
func (w *writer) setAside(n *node) {
	if !w.short(n) {
		w.orphans = append(w.orphans, n)
		return
	}
	w.release(n)
	w.orphans, w.strays = append(w.orphans, n.children...), append(w.strays, n.rows...)
}

// adopt joins a subtree to the tree, whichever is the taller.
func (w *writer) adopt(n *node) error {
	if w.root == nil {
		w.root = n
		return nil
	}
	if n.level < w.root.level {
		return w.insert(entry{box: n.box, subtree: n, packed: true}, new(levelSet))
	}
	// The root ceases to be one, and may be too short for that.
	old := w.root
	if err := w.open(old); err != nil {
		return err
	}
	if w.root = n; old.level == n.level && old.size() >= w.limits(old.level).least {
		w.root = w.newBranch(old, n)
		return nil
	}
	w.release(old)
	w.strays = append(w.strays, old.rows...)
	for _, child := range old.children {
		if err := w.adopt(child); err != nil {
			return err
		}
	}
	return nil
}
