package indextest

import (
	"math"

	"pgmosaic/indexes"
)

// someKey returns a stored key, or at times a point that is not stored.
func (s *stream) someKey() indexes.Box {
	if len(s.live.Rows) > 0 && s.random.IntN(4) > 0 {
		return Key(s.live, s.random.IntN(len(s.live.Rows)))
	}
	point := make([]float64, s.spec.Dims)
	s.draws[s.random.IntN(len(s.draws))](point)
	return Point(point)
}

// box has stored keys exactly on its sides. Most sides are infinite when there
// are many, or it would hold nothing.
func (s *stream) box() *indexes.Box {
	a, b := s.someKey(), s.someKey()
	box := &indexes.Box{Lo: make([]float64, s.spec.Dims), Hi: make([]float64, s.spec.Dims)}
	kind := s.random.IntN(5)
	for dim := range box.Lo {
		lo, hi := min(a.Hi[dim], b.Hi[dim]), max(a.Lo[dim], b.Lo[dim])
		switch {
		case kind == 0: // the keys that contain a
			lo, hi = a.Hi[dim], a.Lo[dim]
		case kind == 1:
		case s.random.IntN(s.spec.Dims) > 2:
			lo, hi = math.Inf(-1), math.Inf(1)
		case s.random.IntN(5) == 0:
			lo = math.Inf(-1)
		case s.random.IntN(4) == 0:
			hi = math.Inf(1)
		}
		box.Lo[dim], box.Hi[dim] = lo, hi
	}
	return box
}

func (s *stream) target() indexes.Target {
	metrics := []indexes.Metric{indexes.Euclidean, indexes.Euclidean, indexes.Taxicab, indexes.Chebyshev}
	if !s.spec.Rectangles {
		metrics = append(metrics, indexes.NegativeDot)
	}
	target := indexes.Target{Box: Point(s.someKey().Lo), Metric: metrics[s.random.IntN(len(metrics))]}
	if target.Metric != indexes.NegativeDot && s.random.IntN(4) == 0 {
		target.Box = *s.box()
		for dim, lo := range target.Lo {
			target.Lo[dim], target.Hi[dim] = min(lo, target.Hi[dim]), max(lo, target.Hi[dim])
		}
	}
	return target
}

// ball has a stored key exactly on its surface: the nearest of a few.
func (s *stream) ball() *indexes.Ball {
	ball := &indexes.Ball{Target: s.target(), Radius: math.Inf(1)}
	for range 1 + s.random.IntN(20) {
		distance, slack := distanceAndSlack(ball.Target, s.someKey())
		ball.Radius = min(ball.Radius, distance+slack)
	}
	return ball
}

func (s *stream) region() (region indexes.Region) {
	kind := s.random.IntN(12)
	if kind > 0 && kind < 7 {
		region.Box = s.box()
	}
	if kind > 4 {
		region.Ball = s.ball()
	}
	return region
}
