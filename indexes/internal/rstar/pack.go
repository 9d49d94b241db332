package rstar

import (
	"slices"

	"pgmosaic/indexes/internal/partition"
	"pgmosaic/internal/sys/parallel"
)

// packing distributes rows evenly among leaves, and each level's nodes among their
// parents. It splits top down, at the middle node and across the widest dimension,
// so that the nodes of a tree of points do not overlap at any level.
type packing struct {
	points partition.Points
	refs   []int32
	keys   []float64
	counts []int // of the nodes at each level; the last is 1
}

// span is a run of nodes at one level, whose refs are not yet divided.
type span struct{ level, from, to int }

func (w *writer) newPacking(points partition.Points, refs []int32, counts []int) *packing {
	w.keys = slices.Grow(w.keys[:0], len(refs))
	return &packing{points: points, refs: refs, keys: w.keys[:len(refs)], counts: counts}
}

// firstEntry returns where a node's entries begin, in the level below or in refs.
func (p *packing) firstEntry(level, node int) int {
	below := len(p.refs)
	if level > 0 {
		below = p.counts[level-1]
	}
	return int(int64(node) * int64(below) / int64(p.counts[level]))
}

func (p *packing) firstRef(level, node int) int {
	for ; level >= 0; level-- {
		node = p.firstEntry(level, node)
	}
	return node
}

func (p *packing) refsOf(s span) []int32 {
	from, to := p.firstRef(s.level, s.from), p.firstRef(s.level, s.to)
	return p.refs[from:to:to]
}

// halve divides a span in two, unless it is a single node of the lowest level.
func (p *packing) halve(s span) (halves [2]span, ok bool) {
	if s.to-s.from == 1 {
		if s.level == 0 {
			return halves, false
		}
		s = span{s.level - 1, p.firstEntry(s.level, s.from), p.firstEntry(s.level, s.to)}
	}
	middle, first, refs := (s.from+s.to)/2, p.firstRef(s.level, s.from), p.refsOf(s)
	p.points.Split(p.keys[first:], refs, p.points.Widest(refs), p.firstRef(s.level, middle)-first)
	return [2]span{{s.level, s.from, middle}, {s.level, middle, s.to}}, true
}

// divide calls done with the number and the refs of each lowest node of a span.
func (p *packing) divide(s span, done func(int, []int32)) {
	if halves, ok := p.halve(s); ok {
		p.divide(halves[0], done)
		p.divide(halves[1], done)
		return
	}
	done(s.from, p.refsOf(s))
}

// divideAll is divide for everything, on every processor.
func (w *writer) divideAll(p *packing, done func(int, []int32)) error {
	const refsPerTask = 1 << 15
	for spans := []span{{len(p.counts) - 1, 0, 1}}; len(spans) > 0; {
		next := make([]span, 2*len(spans))
		err := parallel.Each(w.ctx, len(spans), func(_, task int) error {
			if len(p.refsOf(spans[task])) > refsPerTask {
				if halves, ok := p.halve(spans[task]); ok {
					copy(next[2*task:], halves[:])
					return nil
				}
			}
			p.divide(spans[task], done)
			return nil
		})
		if err != nil {
			return err
		}
		spans = slices.DeleteFunc(next, func(s span) bool { return s.from == s.to })
	}
	return nil
}

// pack returns a new tree of rows, which it reorders and keeps.
func (w *writer) pack(rows []int32) (*node, error) {
	counts := []int{1}
	if len(rows) > w.leaves.max {
		counts[0] = ceilDiv(len(rows), w.leaves.packed)
	}
	for n := counts[0]; n > 1; counts = append(counts, n) {
		n = w.branchesFor(n)
	}
	p := w.newPacking(w.keysOf(&w.rows), rows, counts)
	nodes := make([]*node, counts[0])
	err := w.divideAll(p, func(i int, rows []int32) {
		nodes[i] = w.newNode(0)
		nodes[i].rows = rows
		w.refit(nodes[i])
	})
	if err != nil {
		return nil, err
	}
	for level := 1; level < len(counts); level++ {
		parents := make([]*node, counts[level])
		for i := range parents {
			parents[i] = w.newBranch(slices.Clip(nodes[p.firstEntry(level, i):p.firstEntry(level, i+1)])...)
		}
		nodes = parents
	}
	return nodes[0], nil
}

func (t *Tree) branchesFor(children int) int {
	if children <= t.branches.max {
		return 1
	}
	return ceilDiv(children, t.branches.packed)
}

// group packs nodes of one level into as few new parents as will hold them.
func (w *writer) group(nodes []*node) []*node {
	parents := make([]*node, w.branchesFor(len(nodes)))
	boxes := w.boxesOf(nodes)
	boxes.Weights = w.scale
	p := w.newPacking(boxes, partition.Refs(nil, len(nodes)), []int{len(parents)})
	p.divide(span{0, 0, len(parents)}, func(i int, refs []int32) { parents[i] = w.newBranch(pick(nodes, refs)...) })
	return parents
}

// nodesAt returns the nodes at one level of a tree just packed. A tree that is
// too low gets branches of one entry above it, for condense to remove.
func (w *writer) nodesAt(tree *node, level int) (nodes []*node) {
	for tree.level < level {
		tree = w.newBranch(tree)
	}
	if tree.level == level {
		return []*node{tree}
	}
	for _, child := range tree.children {
		nodes = append(nodes, w.nodesAt(child, level)...)
	}
	return nodes
}

// repack returns a new tree of rows and of all the rows beneath nodes.
func (w *writer) repack(rows []int32, nodes ...*node) (_ *node, err error) {
	rows = slices.Clip(rows)
	for _, n := range nodes {
		if rows, err = w.dismantle(rows, n); err != nil {
			return nil, err
		}
	}
	return w.pack(rows)
}
