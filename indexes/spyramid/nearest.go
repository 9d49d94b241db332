package spyramid

import (
	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/nearest"
)

// The things in the queue.
const (
	walkLevel    = iota // Ref is a place in browser.walks
	pyramidLevel        // Ref is a pyramid
	startLevel
)

// browser opens the slices of one nearest-neighbour search.
type browser struct {
	*index
	bucket *bolt.Bucket
	target indexes.Target
	region indexes.Region
	gauge  gauge
	spans  []span
	walks  []*walk
}

// walk goes one way through a pyramid. It stands on the next slice to be read.
type walk struct {
	*sliceCursor
	aim    aim
	left   span // the radii that it has yet to cover
	rising bool
}

func (x *index) Nearest(b *bolt.Bucket, target indexes.Target, region indexes.Region) indexes.NearestCursor {
	s := &browser{index: x, bucket: b, target: target, region: region}
	return nearest.New(target, region, nearest.Node{Level: startLevel}, s.open)
}

func (s *browser) open(q *nearest.Queue, n nearest.Node) error {
	switch n.Level {
	case startLevel:
		return s.start(q)
	case pyramidLevel:
		return s.enter(q, int(n.Ref))
	}
	return s.step(q, n)
}

func (s *browser) push(q *nearest.Queue, n nearest.Node, a aim, radii span) {
	score := a.bound(radii)
	if s.target.Metric == indexes.Euclidean {
		score *= score
	}
	q.Push(n, score)
}

func (s *browser) start(q *nearest.Queue) error {
	h, c, err := s.load(s.bucket)
	if err != nil || c.Rows == 0 {
		return err
	}
	s.gauge, s.spans = h.newGauge(s.target, c.Bounds), h.spans(c.Bounds, s.region)
	for pyramid, radii := range s.spans {
		if !radii.empty() {
			s.push(q, nearest.Node{Ref: uint64(pyramid), Level: pyramidLevel}, s.gauge.aim(pyramid), radii)
		}
	}
	return nil
}

// enter starts both walks from the radius nearest the target.
func (s *browser) enter(q *nearest.Queue, pyramid int) error {
	a, radii := s.gauge.aim(pyramid), s.spans[pyramid]
	for _, rising := range []bool{true, false} {
		w := &walk{newSliceCursor(s.bucket), a, radii, rising}
		landed := w.seek(key{pyramid: pyramid, radius: a.best(radii)})
		if !rising {
			landed = w.advance()
		}
		if err := w.Err(); err != nil {
			return err
		}
		if landed {
			s.push(q, nearest.Node{Ref: uint64(len(s.walks)), Level: walkLevel}, a, w.left)
			s.walks = append(s.walks, w)
		}
	}
	return nil
}

func (s *browser) step(q *nearest.Queue, n nearest.Node) error {
	w := s.walks[n.Ref]
	l, err := w.read(s.format)
	if err != nil {
		return err
	}
	if q.PushLeaf(&l); w.advance() {
		s.push(q, n, w.aim, w.left)
	}
	return w.Err()
}

func (w *walk) advance() bool {
	if w.rising {
		w.left.lo = max(w.left.lo, w.fence.radius)
		return !w.left.empty() && w.outward()
	}
	moved := w.inward()
	w.left.hi = min(w.left.hi, w.fence.radius)
	return moved && !w.left.empty()
}
