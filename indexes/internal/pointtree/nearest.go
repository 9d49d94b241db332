package pointtree

import (
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/codes"
	"pgmosaic/indexes/internal/filter"
	"pgmosaic/indexes/internal/nearest"
	"pgmosaic/indexes/kernel"
)

// The levels in the queue. A node's is its level in the tree plus leafLevel.
const (
	scannedLevel = 0 // Ref is an index into nearestSearch.scanned
	leafLevel    = 1
	headerLevel  = leafLevel + maxHeight + 1
)

// nearestSearch expands the nodes of one nearest-neighbour search.
type nearestSearch struct {
	tree   *Tree
	bucket *bolt.Bucket
	target indexes.Target
	filter filter.Filter
	batchScanner
	batched []Node
	scores  []float64
	scanned []scannedLeaf
}

// scannedLeaf is a leaf that is queued under the lowest bound that its codes give.
// Few reach the front, and only those get a score for each row.
type scannedLeaf struct {
	node     Node
	page     codes.Page
	least    float64
	*ranking // nil until it first reaches the front
}

type ranking struct {
	scores      []float64 // infinite for a row that is gone, or outside the region
	best        int
	returned    int
	uncertainty float64 // roughly how far below the true score one may be; 0 once exact
}

// Nearest implements indexes.Index.
func (t *Tree) Nearest(b *bolt.Bucket, target indexes.Target, region indexes.Region) indexes.NearestCursor {
	s := &nearestSearch{tree: t, bucket: b, target: target, filter: filter.Filter{Region: region}, batchScanner: t.newBatchScanner()}
	return nearest.New(target, region, nearest.Node{Level: headerLevel}, s.open)
}

func (s *nearestSearch) open(q *nearest.Queue, n nearest.Node) error {
	switch {
	case n.Level == headerLevel:
		h, err := s.tree.header(s.bucket)
		if err != nil || h.Root == 0 {
			return err
		}
		return s.openInner(q, h.Root, h.Height)
	case n.Level == scannedLevel:
		return s.emitNearest(q, n)
	case n.Level > leafLevel:
		return s.openInner(q, Node(n.Ref), int(n.Level-leafLevel))
	case s.tree.coded:
		return s.scan(q, Node(n.Ref))
	}
	l, err := s.tree.Leaf(s.bucket, Node(n.Ref))
	if err == nil {
		q.PushLeaf(&l)
	}
	return err
}

func (s *nearestSearch) openInner(q *nearest.Queue, n Node, level int) error {
	scratch := scratches.Get().(*[]byte)
	defer scratches.Put(scratch)
	children, err := s.tree.Children(s.bucket, n, level, scratch)
	if err != nil {
		return err
	}
	s.scores = filter.Scores(s.scores, &s.target, children.Lo, children.Hi)
	q.Grow(children.Len())
	for i := range s.filter.Match(children.Lo, children.Hi).All() {
		q.Push(nearest.Node{Ref: uint64(children.Row(i)), Level: int32(leafLevel + level - 1)}, s.scores[i])
	}
	return nil
}

// scan scans the codes of a leaf, in one batch with the leaves that follow it in the
// queue. It reads them in file order.
func (s *nearestSearch) scan(q *nearest.Queue, first Node) error {
	for s.batched = append(s.batched[:0], first); len(s.batched) < s.batch(nearestGrowth); {
		n, ok := q.TakeFront(leafLevel)
		if !ok {
			break
		}
		s.batched = append(s.batched, Node(n.Ref))
	}
	slices.Sort(s.batched)
	from := len(s.scanned)
	s.scanned = slices.Grow(s.scanned, len(s.batched))[:from+len(s.batched)]
	err := s.scanBatch(s.bucket, s.batched, func(scanner *codes.Scanner, i int) {
		l := &s.scanned[from+i]
		*l = scannedLeaf{node: s.batched[i], page: s.pages[i], least: math.Inf(1)}
		if mask, _ := scanner.Match(&l.page, s.filter.Region); mask.Count() > 0 {
			l.least = scanner.MinScore(&l.page, &s.target)
		}
	})
	if err != nil {
		return err
	}
	for i := from; i < len(s.scanned); i++ {
		if least := s.scanned[i].least; least < math.Inf(1) {
			q.Push(nearest.Node{Ref: uint64(i), Level: scannedLevel}, least)
		}
	}
	return nil
}

// emitNearest queues the nearest remaining row of a scanned leaf, and requeues the leaf.
func (s *nearestSearch) emitNearest(q *nearest.Queue, n nearest.Node) error {
	l := &s.scanned[n.Ref]
	if l.ranking == nil {
		l.ranking = &ranking{}
		l.scores, l.uncertainty = s.scanner().Scores(&l.page, &s.target)
		mask, _ := s.scanner().Match(&l.page, s.filter.Region)
		l.keep(mask)
		l.best = kernel.ArgMin(l.scores)
	}
	score, refineThreshold := l.scores[l.best], s.tree.refineThreshold()
	q.PushRow(l.page.Row(l.best), score)
	l.scores[l.best] = math.Inf(1)
	if l.returned++; l.returned%refineThreshold == 0 && l.uncertainty > 0 && l.ambiguousRows(score) >= refineThreshold {
		if err := s.refine(l); err != nil {
			return err
		}
	}
	if l.best = kernel.ArgMin(l.scores); l.scores[l.best] < math.Inf(1) {
		q.Push(n, l.scores[l.best])
	} else {
		*l = scannedLeaf{}
	}
	return nil
}

// refine gives the rows that are left their exact scores.
func (s *nearestSearch) refine(l *scannedLeaf) error {
	exact, err := s.tree.exactOf(s.bucket, l.node, &l.page)
	if err != nil {
		return err
	}
	s.scores = filter.Scores(s.scores, &s.target, exact.Lo, exact.Hi)
	for row, score := range s.scores {
		if score > l.scores[row] {
			l.scores[row] = score
		}
	}
	l.keep(s.filter.Match(exact.Lo, exact.Hi))
	l.uncertainty = 0
	return nil
}

// ambiguousRows counts the rows that the codes cannot distinguish from one with the
// given score. Refining could save the caller at most that many fetches.
func (r *ranking) ambiguousRows(score float64) (rows int) {
	for _, other := range r.scores {
		if other < score+r.uncertainty {
			rows++
		}
	}
	return rows
}

func (l *scannedLeaf) keep(mask kernel.Mask) {
	if mask.Count() == len(l.scores) {
		return
	}
	for row := range l.scores {
		if !mask.Has(row) {
			l.scores[row] = math.Inf(1)
		}
	}
}
