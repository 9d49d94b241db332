package rstar

import (
	"cmp"
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/partition"
)

// entry is a row or a subtree that is being inserted.
type entry struct {
	box     indexes.Box
	row     int32
	subtree *node
	packed  bool // the subtree was bulk-packed, without regard to its new neighbours
}

func (e entry) hostLevel() int {
	if e.subtree == nil {
		return 0
	}
	return e.subtree.level + 1
}

// put accounts for e in n, which holds it or is an ancestor of the node that does.
func (n *node) put(e entry) {
	partition.Enclose(n.box, e.box)
	n.dirty = true
	if e.subtree == nil {
		if n.count++; n.level == 0 {
			n.rows = append(n.rows, e.row)
		}
	} else if n.count += e.subtree.count; n.level == e.hostLevel() {
		n.children = append(n.children, e.subtree)
	}
}

// levelSet holds the levels that have had their one forced reinsertion.
type levelSet [maxLevel + 1]bool

func (w *writer) insertRows(rows []int32) error {
	for _, row := range rows {
		e := entry{box: w.keysOf(&w.rows).Box(row), row: row}
		if err := cmp.Or(w.cancelled(), w.insert(e, new(levelSet))); err != nil {
			return err
		}
	}
	return nil
}

// insert is the R*-tree's insertion. The root's level must be at least e.hostLevel().
func (w *writer) insert(e entry, reinserted *levelSet) error {
	path := make([]*node, 0, 8)
	for n := w.root; ; n = n.children[w.chooseChild(n, e.box)] {
		if n.level > 0 || n.size() >= w.leaves.max { // a leaf that has room can stay closed
			if err := w.open(n); err != nil {
				return err
			}
		}
		n.put(e)
		if path = append(path, n); n.level == e.hostLevel() {
			break
		}
	}
	for depth, n := range slices.Backward(path) {
		var parts []*node
		switch {
		case n.size() <= w.limits(n.level).max:
			return nil
		case n.level == 1 && e.packed:
			// Leaves packed batch by batch are thin slices, so repack them together.
			var err error
			if parts, err = w.replace(n, nil); err != nil {
				return err
			}
		case depth > 0 && !reinserted[n.level]:
			reinserted[n.level] = true
			return w.reinsert(path[:depth+1], reinserted)
		default:
			parts = []*node{n, w.split(n)}
		}
		if depth == 0 {
			if w.root = parts[0]; len(parts) > 1 {
				w.root = w.newBranch(parts...)
			}
			break
		}
		parent := path[depth-1]
		at := slices.Index(parent.children, n)
		parent.children = slices.Replace(parent.children, at, at+1, parts...)
	}
	return nil
}

// chooseChild is the R*-tree's ChooseSubtree: it returns the best child of n for box.
func (w *writer) chooseChild(n *node, box indexes.Box) int {
	best, least := -1, 0.0
	for i, child := range n.children {
		if contains(child.box, box) {
			if size := w.scale.size(child.box); best < 0 || size < least {
				best, least = i, size
			}
		}
	}
	if best >= 0 {
		return best
	}

	growths := make([]float64, len(n.children))
	for i, child := range n.children {
		growths[i] = w.scale.size(w.union(child.box, box)) - w.scale.size(child.box)
	}
	// Among the few leaves that would grow least, overlap decides.
	const candidates = 8
	for range min(candidates, len(growths)) {
		i := 0
		for j, growth := range growths {
			if growth < growths[i] {
				i = j
			}
		}
		if n.level > 1 {
			return i
		}
		if added := w.addedOverlap(n, n.children[i], box); best < 0 || added < least {
			best, least = i, added
		}
		if growths[i] = math.Inf(1); least == 0 {
			break
		}
	}
	return best
}

// union returns a box that is valid until the next call.
func (w *writer) union(a, b indexes.Box) indexes.Box {
	assign(w.scratch, a)
	partition.Enclose(w.scratch, b)
	return w.scratch
}

// addedOverlap is the growth in child's overlap with its siblings if it took box.
func (w *writer) addedOverlap(parent, child *node, box indexes.Box) (added float64) {
	grown := w.union(child.box, box)
	for _, sibling := range parent.children {
		if sibling != child && overlaps(grown, sibling.box) {
			added += w.scale.overlap(grown, sibling.box) - w.scale.overlap(child.box, sibling.box)
		}
	}
	return added
}

// entryBoxes returns the boxes of an open node's entries, and a copy of their refs.
func (w *writer) entryBoxes(n *node) (partition.Points, []int32) {
	if n.level == 0 {
		return w.keysOf(&w.rows), slices.Clone(n.rows)
	}
	return w.boxesOf(n.children), partition.Refs(nil, len(n.children))
}

// keep leaves in n the entries that refs name: rows, or some of children.
func (w *writer) keep(n *node, children []*node, refs []int32) *node {
	if n.level == 0 {
		n.rows = slices.Clip(refs)
	} else {
		n.children = pick(children, refs)
	}
	return w.refit(n)
}

// reinsert takes the 30% of entries furthest from the centre out of the last
// node of path, and inserts them again from the nearest on.
func (w *writer) reinsert(path []*node, reinserted *levelSet) error {
	n := path[len(path)-1]
	boxes, refs := w.entryBoxes(n)
	distances := make([]float64, len(refs))
	for i, ref := range refs {
		box := boxes.Box(ref)
		for dim, weight := range w.scale {
			gap := weight * (box.Lo[dim] + box.Hi[dim] - n.box.Lo[dim] - n.box.Hi[dim])
			distances[i] += gap * gap
		}
	}
	partition.Sort(distances, refs)
	kept, children := len(refs)-len(refs)*3/10, n.children
	w.keep(n, children, refs[:kept])
	for _, ancestor := range slices.Backward(path[:len(path)-1]) {
		w.refit(ancestor)
	}
	for _, ref := range refs[kept:] {
		e := entry{box: boxes.Box(ref), row: ref}
		if n.level > 0 {
			e.subtree = children[ref]
		}
		if err := w.insert(e, reinserted); err != nil {
			return err
		}
	}
	return nil
}
