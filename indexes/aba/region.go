package aba

import (
	"cmp"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/pointtree"
)

// cut divides space across one dimension. Row ids break ties among keys that lie on
// it, so that equal keys can be split and each still has one position.
type cut struct {
	dim int
	at  float64
	row indexes.RowID
}

// compare orders a key against the cut: negative means below, and the rest above.
func (c cut) compare(x float64, row indexes.RowID) int {
	switch {
	case x < c.at:
		return -1
	case x > c.at:
		return 1
	}
	return cmp.Compare(row, c.row)
}

// region is the paper's partition information: a binary tree of cuts. Each terminal
// is a child node, with the minimum bounding box of its keys. A terminal whose Node
// is 0 is empty.
type region struct {
	cut          cut
	below, above *region // nil at a terminal
	pointtree.PendingLeaf
}

func (r *region) isTerminal() bool { return r.below == nil }

func (r *region) appendTerminals(terminals []*region) []*region {
	if r.isTerminal() {
		return append(terminals, r)
	}
	return r.above.appendTerminals(r.below.appendTerminals(terminals))
}

func (r *region) appendCuts(cuts []cut) []cut {
	if r.isTerminal() {
		return cuts
	}
	return r.above.appendCuts(r.below.appendCuts(append(cuts, r.cut)))
}

// join returns the union of the regions on both sides of a cut. Either may be nil.
func join(c cut, below, above *region) *region {
	if below == nil || above == nil {
		return cmp.Or(below, above)
	}
	return &region{cut: c, below: below, above: above}
}

// pruned gives the space of each empty terminal to its neighbour.
func (r *region) pruned() *region {
	switch {
	case !r.isTerminal():
		return join(r.cut, r.below.pruned(), r.above.pruned())
	case r.Node == 0:
		return nil
	}
	return r
}

// divide returns the parts of r on each side of c. It fails if c goes through a
// terminal, which would have to be split in turn.
func (r *region) divide(c cut) (below, above *region, ok bool) {
	if r.isTerminal() {
		return nil, nil, false
	}
	if r.cut.dim != c.dim {
		below, above, ok = r.below.divide(c)
		if !ok {
			return nil, nil, false
		}
		farBelow, farAbove, ok := r.above.divide(c)
		return join(r.cut, below, farBelow), join(r.cut, above, farAbove), ok
	}
	switch c.compare(r.cut.at, r.cut.row) {
	case -1:
		below, above, ok = r.above.divide(c)
		return join(r.cut, r.below, below), above, ok
	case 1:
		below, above, ok = r.below.divide(c)
		return below, join(r.cut, above, r.above), ok
	}
	return r.below, r.above, true
}

// route calls visit for each terminal that has entries, with their refs. It reorders refs.
func (r *region) route(points partition.Points, rows []indexes.RowID, refs []int32, visit func(*region, []int32) error) error {
	if len(refs) == 0 {
		return nil
	}
	if r.isTerminal() {
		return visit(r, refs)
	}
	below := 0
	for i, ref := range refs {
		if r.cut.compare(points.At(ref)[r.cut.dim], rows[ref]) < 0 {
			refs[below], refs[i] = ref, refs[below]
			below++
		}
	}
	if err := r.below.route(points, rows, refs[:below], visit); err != nil {
		return err
	}
	return r.above.route(points, rows, refs[below:], visit)
}

func boundsOf(terminals []*region) indexes.Box {
	box := partition.EmptyBox(len(terminals[0].Box.Lo))
	for _, terminal := range terminals {
		partition.Enclose(box, terminal.Box)
	}
	return box
}
