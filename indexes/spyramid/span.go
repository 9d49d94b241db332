package spyramid

import (
	"math"

	"pgmosaic/indexes"
)

// Every bound here is loosened by this relative and this absolute tolerance. They
// are well above the effect of rounding and underflow in 32,000 dimensions.
const (
	tolerance = 1e-9
	underflow = 1e-150
)

// span is a closed interval of radii. It is empty unless lo <= hi.
type span struct{ lo, hi float64 }

var emptySpan = span{math.Inf(1), math.Inf(-1)}

func (s span) empty() bool { return !(s.lo <= s.hi) }

// spans returns for each pyramid the radii at which it may meet the region.
func (h *header) spans(bounds indexes.Box, region indexes.Region) []span {
	spans := make([]span, 2*len(h.centre))
	for pyramid := range spans {
		spans[pyramid] = span{0, h.maxRadius}
	}
	narrow := func(within func(pyramid int) span) {
		for pyramid, s := range spans {
			other := within(pyramid)
			spans[pyramid] = span{max(s.lo, other.lo*(1-tolerance)-underflow), min(s.hi, other.hi*(1+tolerance)+underflow)}
		}
	}
	if region.Box != nil {
		narrow(h.boxSpans(*region.Box, bounds))
	}
	if ball := region.Ball; ball != nil {
		db := h.newDistanceBound(ball.Target, bounds)
		narrow(func(pyramid int) span { return db.within(pyramid, ball.Radius) })
	}
	return spans
}

// boxSpans returns each pyramid's span for a box. Within a pyramid, no coordinate of
// a point is larger in magnitude than its height along the pyramid's axis.
func (h *header) boxSpans(box, bounds indexes.Box) func(pyramid int) span {
	dims := len(h.centre)
	sides := make([]span, dims) // relative to the centre
	var lowest, nearest, furthest float64
	for dim, c := range h.centre {
		side := span{max(box.Lo[dim], bounds.Lo[dim]) - c, min(box.Hi[dim], bounds.Hi[dim]) - c}
		if sides[dim] = side; side.empty() {
			return func(int) span { return emptySpan }
		}
		near, far := max(side.lo, -side.hi, 0), max(-side.lo, side.hi)
		lowest, nearest, furthest = max(lowest, near), nearest+near*near, furthest+far*far
	}
	return func(pyramid int) span {
		dim, sign := axisOf(pyramid, dims)
		side := sides[dim]
		highest, near := max(sign*side.lo, sign*side.hi), max(side.lo, -side.hi, 0)
		if highest < lowest {
			return emptySpan
		}
		return span{math.Sqrt(nearest + (lowest*lowest - near*near)), min(math.Sqrt(furthest), highest*math.Sqrt(float64(dims)))}
	}
}

// distanceBound bounds the distance from a target to the keys at a radius in a pyramid.
//
// Let q be the target's middle, and δ the length of its projection onto the cone.
// A key at radius ρ has a squared distance from q of at least |q|²-δ² + (ρ-δ)²,
// and an inner product with it of at most δρ.
type distanceBound struct {
	*cones
	products bool
	// The distance is at least (e + offset) * factor, where e is the Euclidean
	// distance from q or, for products, minus the inner product with it.
	offset, factor float64
}

func (h *header) newDistanceBound(target indexes.Target, bounds indexes.Box) distanceBound {
	db := distanceBound{products: target.Metric == indexes.NegativeDot, factor: 1 - tolerance}
	if db.products {
		db.cones, db.offset, db.factor = newCones(target.Lo), -underflow*underflow, 1
		for dim, weight := range target.Lo {
			term := weight * h.centre[dim]
			db.offset -= term + tolerance*math.Abs(term)
		}
		return db
	}
	middle, squares := make([]float64, len(h.centre)), 0.0
	for dim, c := range h.centre {
		lo, hi := target.Lo[dim], target.Hi[dim]
		if lo != hi { // Clamping the target to the keys' bounds increases no distance.
			lo, hi = min(max(lo, bounds.Lo[dim]), bounds.Hi[dim]), max(min(hi, bounds.Hi[dim]), bounds.Lo[dim])
		}
		half := (hi - lo) / 2
		middle[dim], squares = lo-c+half, squares+half*half
	}
	db.cones = newCones(middle)
	db.offset = -math.Sqrt(squares)*(1+tolerance) - tolerance*db.length() - underflow
	if target.Metric == indexes.Chebyshev {
		db.factor /= math.Sqrt(float64(len(middle)))
	}
	return db
}

// pyramidBound is a distanceBound for one pyramid.
type pyramidBound struct {
	*distanceBound
	delta, alphaSquared float64
}

func (db *distanceBound) forPyramid(pyramid int) pyramidBound {
	length := db.length()
	delta := db.projection(pyramid) + tolerance*length + underflow
	return pyramidBound{db, delta, (length - delta) * (length + delta)}
}

// best returns the radius in s at which the bound is least.
func (pb pyramidBound) best(s span) float64 {
	if pb.products {
		return s.hi
	}
	return min(max(pb.delta, s.lo), s.hi)
}

// bound returns a lower bound on the distance of any key with a radius in s.
func (pb pyramidBound) bound(s span) float64 {
	radius := pb.best(s)
	if pb.products {
		return pb.offset - pb.delta*(radius*(1+tolerance)+underflow)
	}
	gap := radius - pb.delta
	return max(math.Sqrt(max(pb.alphaSquared+gap*gap, 0))+pb.offset, 0) * pb.factor
}

// within returns the radii at which a pyramid may hold keys within the distance.
func (db *distanceBound) within(pyramid int, distance float64) span {
	pb := db.forPyramid(pyramid)
	if db.products {
		return span{(db.offset - distance) / pb.delta, math.Inf(1)}
	}
	reach := distance/db.factor - db.offset
	squared := reach*reach - pb.alphaSquared
	if distance < 0 || squared < 0 {
		return emptySpan
	}
	return span{pb.delta - math.Sqrt(squared), pb.delta + math.Sqrt(squared)}
}
