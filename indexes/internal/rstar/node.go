package rstar

import (
	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/internal/summary"
)

// node is a node in memory during a write. Until it is opened it holds only what its
// parent's entry stores.
type node struct {
	page      bolt.PageID // 0 until it is stored
	level     int
	box       indexes.Box
	count     int64
	summaries []indexes.Summary // out of date while dirty

	open     bool
	dirty    bool // and so are all its ancestors, which are open
	children []*node
	// rows are those of a leaf, as positions in writer.rows. A closed leaf has here
	// only the rows that its page lacks.
	rows []int32
}

// size returns the number of entries. A branch must be open.
func (n *node) size() int {
	if n.level == 0 {
		return int(n.count)
	}
	return len(n.children)
}

// newNode returns an empty node that has no page yet.
func (t *Tree) newNode(level int) *node {
	return &node{level: level, box: partition.EmptyBox(t.format.Dims), open: true, dirty: true}
}

// entriesOf returns the closed nodes that a stored branch points to.
func (t *Tree) entriesOf(branch *Branch) []*node {
	n, dims, measures := branch.Len(), t.format.Dims, len(t.kinds)
	lo, hi := t.format.AppendCorners(nil, branch.Lo), t.format.AppendCorners(nil, branch.Hi)
	nodes, children := make([]node, n), make([]*node, n)
	summaries := make([]indexes.Summary, n*measures)
	for i := range nodes {
		nodes[i] = node{
			page:      branch.Child(i),
			level:     branch.Level - 1,
			box:       indexes.Box{Lo: lo[i*dims : (i+1)*dims], Hi: hi[i*dims : (i+1)*dims]},
			count:     branch.Count(i),
			summaries: summaries[i*measures : (i+1)*measures],
		}
		for m, kind := range t.kinds {
			summary.Read(&nodes[i].summaries[m], kind, branch.stored(i, m))
		}
		children[i] = &nodes[i]
	}
	return children
}

// boxesOf returns a copy of the boxes of nodes.
func (t *Tree) boxesOf(nodes []*node) partition.Points {
	size := len(nodes) * t.format.Dims
	boxes := partition.Points{Dims: t.format.Dims, Coords: make([]float64, 0, size), Upper: make([]float64, 0, size)}
	for _, n := range nodes {
		boxes.Coords, boxes.Upper = append(boxes.Coords, n.box.Lo...), append(boxes.Upper, n.box.Hi...)
	}
	return boxes
}

func pick(nodes []*node, refs []int32) []*node {
	picked := make([]*node, len(refs))
	for i, ref := range refs {
		picked[i] = nodes[ref]
	}
	return picked
}
