package nearest

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/filter"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/kernel"
)

// Node identifies something that a family can expand.
type Node struct {
	Ref   uint64
	Level int32 // not negative
}

// rowLevel marks a Node whose Ref is a row.
const rowLevel = -1

// Queue is an indexes.NearestCursor. Scores are those of package filter.
type Queue struct {
	target indexes.Target
	filter filter.Filter
	open   func(*Queue, Node) error
	heap   heap
	floor  float64 // the highest score that has left the queue
	scores []float64
}

// run is the entries of a page that are still in the queue.
type run struct {
	lo, hi kernel.Columns
	refs   []byte
	// These are nil until the run first reaches the front.
	scores []float64
	slots  []int32 // the entry that each score belongs to
	best   int
}

// New returns a queue that holds root. It calls open to push what a node holds.
func New(target indexes.Target, region indexes.Region, root Node, open func(*Queue, Node) error) *Queue {
	q := &Queue{target: target, filter: filter.Filter{Region: region}, open: open, floor: math.Inf(-1)}
	q.heap = make(heap, 0, 16)
	q.Push(root, q.floor)
	return q
}

// Grow makes room for more nodes, doubling the capacity if it reallocates.
func (q *Queue) Grow(nodes int) {
	if len(q.heap)+nodes > cap(q.heap) {
		q.heap = slices.Grow(q.heap, len(q.heap)+2*nodes)
	}
}

// Push adds a node, with a lower bound on the scores of its rows.
func (q *Queue) Push(n Node, score float64) { q.heap.push(item{score: score, node: n}) }

// PushRow adds a row whose score is no lower than the one given.
func (q *Queue) PushRow(row indexes.RowID, score float64) {
	q.Push(Node{Ref: uint64(row), Level: rowLevel}, score)
}

// TakeFront removes the first node if it has the given level and is not part of a
// run. That lets open process several nodes as a batch. It does not raise the bound.
func (q *Queue) TakeFront(level int32) (Node, bool) {
	if len(q.heap) == 0 || q.heap[0].node.Level != level || q.heap[0].run != nil {
		return Node{}, false
	}
	n := q.heap[0].node
	q.heap.dropFront()
	return n, true
}

// PushLeaf adds the rows of l that are in the region.
func (q *Queue) PushLeaf(l *leaf.Leaf) { q.PushBoxes(l.Lo, l.Hi, l.IDs, rowLevel) }

// PushBoxes adds the nodes of one level whose boxes meet the region. Each has a
// little-endian uint64 in refs. The bytes must live as long as the queue.
func (q *Queue) PushBoxes(lo, hi kernel.Columns, refs []byte, level int32) {
	if q.score(lo, hi); len(q.scores) > 0 {
		least := q.scores[kernel.ArgMin(q.scores)]
		q.heap.push(item{score: least, node: Node{Level: level}, run: &run{lo: lo, hi: hi, refs: refs}})
	}
}

// score stores in q.scores the scores of the boxes that overlap the region, and
// returns their mask.
func (q *Queue) score(lo, hi kernel.Columns) kernel.Mask {
	mask := q.filter.Match(lo, hi)
	count := mask.Count()
	if count > 0 {
		q.scores = filter.Scores(q.scores, &q.target, lo, hi)
	}
	if count < lo.Rows {
		kept := 0
		for slot := range mask.All() {
			q.scores[kept] = q.scores[slot]
			kept++
		}
	}
	q.scores = q.scores[:count]
	return mask
}

// Next implements indexes.NearestCursor.
func (q *Queue) Next(ctx context.Context) (indexes.Neighbour, bool, error) {
	for len(q.heap) > 0 {
		n := q.pop()
		if n.Level == rowLevel {
			return indexes.Neighbour{Row: indexes.RowID(n.Ref), Bound: filter.Distance(q.target.Metric, q.floor)}, true, nil
		}
		if ctx.Err() != nil {
			return indexes.Neighbour{}, false, context.Cause(ctx)
		}
		if err := q.open(q, n); err != nil {
			return indexes.Neighbour{}, false, err
		}
	}
	return indexes.Neighbour{}, false, nil
}

func (q *Queue) pop() Node {
	front := &q.heap[0]
	if front.score > q.floor {
		q.floor = front.score
	}
	n, r := front.node, front.run
	if r == nil {
		q.heap.dropFront()
		return n
	}
	if r.scores == nil {
		mask := q.score(r.lo, r.hi)
		r.scores, q.scores = q.scores, nil
		r.slots = make([]int32, 0, len(r.scores))
		for slot := range mask.All() {
			r.slots = append(r.slots, int32(slot))
		}
		r.best = kernel.ArgMin(r.scores)
	}
	n.Ref = binary.LittleEndian.Uint64(r.refs[8*r.slots[r.best]:])
	last := len(r.scores) - 1
	if last == 0 {
		q.heap.dropFront()
		return n
	}
	r.scores[r.best], r.slots[r.best] = r.scores[last], r.slots[last]
	r.scores = r.scores[:last]
	r.best = kernel.ArgMin(r.scores)
	front.score = r.scores[r.best]
	q.heap.sinkFront()
	return n
}
