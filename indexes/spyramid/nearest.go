package spyramid

import (
	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/nearest"
)

// The kinds of queue entry.
const (
	walkLevel    = iota // Ref is an index into nearestSearch.walks
	pyramidLevel        // Ref is a pyramid
	startLevel
)

// nearestSearch expands the slices of one nearest-neighbour search.
type nearestSearch struct {
	*index
	bucket *bolt.Bucket
	target indexes.Target
	region indexes.Region
	bound  distanceBound
	spans  []span
	walks  []*walk
}

// walk scans a pyramid outward or inward. Its cursor is on the next slice to read.
type walk struct {
	*sliceCursor
	bound       pyramidBound
	left        span // the radii that it has yet to cover
	goesOutward bool
}

func (x *index) Nearest(b *bolt.Bucket, target indexes.Target, region indexes.Region) indexes.NearestCursor {
	s := &nearestSearch{index: x, bucket: b, target: target, region: region}
	return nearest.New(target, region, nearest.Node{Level: startLevel}, s.open)
}

func (s *nearestSearch) open(q *nearest.Queue, n nearest.Node) error {
	switch n.Level {
	case startLevel:
		return s.start(q)
	case pyramidLevel:
		return s.enter(q, int(n.Ref))
	}
	return s.step(q, n)
}

func (s *nearestSearch) push(q *nearest.Queue, n nearest.Node, pb pyramidBound, radii span) {
	score := pb.bound(radii)
	if s.target.Metric == indexes.Euclidean {
		score *= score
	}
	q.Push(n, score)
}

func (s *nearestSearch) start(q *nearest.Queue) error {
	h, c, err := s.load(s.bucket)
	if err != nil || c.Rows == 0 {
		return err
	}
	s.bound, s.spans = h.newDistanceBound(s.target, c.Bounds), h.spans(c.Bounds, s.region)
	for pyramid, radii := range s.spans {
		if !radii.empty() {
			s.push(q, nearest.Node{Ref: uint64(pyramid), Level: pyramidLevel}, s.bound.forPyramid(pyramid), radii)
		}
	}
	return nil
}

// enter starts both walks from the radius nearest the target.
func (s *nearestSearch) enter(q *nearest.Queue, pyramid int) error {
	pb, radii := s.bound.forPyramid(pyramid), s.spans[pyramid]
	for _, goesOutward := range []bool{true, false} {
		w := &walk{newSliceCursor(s.bucket), pb, radii, goesOutward}
		found := w.seek(key{pyramid: pyramid, radius: pb.best(radii)})
		if !goesOutward {
			found = w.advance()
		}
		if err := w.Err(); err != nil {
			return err
		}
		if found {
			s.push(q, nearest.Node{Ref: uint64(len(s.walks)), Level: walkLevel}, pb, w.left)
			s.walks = append(s.walks, w)
		}
	}
	return nil
}

func (s *nearestSearch) step(q *nearest.Queue, n nearest.Node) error {
	w := s.walks[n.Ref]
	l, err := w.read(s.format)
	if err != nil {
		return err
	}
	if q.PushLeaf(&l); w.advance() {
		s.push(q, n, w.bound, w.left)
	}
	return w.Err()
}

func (w *walk) advance() bool {
	if w.goesOutward {
		w.left.lo = max(w.left.lo, w.fence.radius)
		return !w.left.empty() && w.outward()
	}
	moved := w.inward()
	w.left.hi = min(w.left.hi, w.fence.radius)
	return moved && !w.left.empty()
}
