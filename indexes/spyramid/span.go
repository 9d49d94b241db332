package spyramid

import (
	"math"

	"pgmosaic/indexes"
)

// Every bound here gives way by these, relatively and absolutely. They are well
// above what rounding and underflow can do in 32,000 dimensions.
const (
	play      = 1e-9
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
		spans[pyramid] = span{0, h.reach}
	}
	narrow := func(within func(pyramid int) span) {
		for pyramid, s := range spans {
			other := within(pyramid)
			spans[pyramid] = span{max(s.lo, other.lo*(1-play)-underflow), min(s.hi, other.hi*(1+play)+underflow)}
		}
	}
	if region.Box != nil {
		narrow(h.boxSpans(*region.Box, bounds))
	}
	if ball := region.Ball; ball != nil {
		g := h.newGauge(ball.Target, bounds)
		narrow(func(pyramid int) span { return g.within(pyramid, ball.Radius) })
	}
	return spans
}

// boxSpans uses that no coordinate of a point exceeds its height in its pyramid.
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

// gauge bounds the distance from a target to the keys at a radius in a pyramid.
//
// Let q be the target's middle, and δ the length of its projection onto the cone.
// A key at radius ρ has a squared distance from q of at least |q|²-δ² + (ρ-δ)²,
// and an inner product with it of at most δρ.
type gauge struct {
	*cones
	products bool
	// The distance is at least (e + offset) * factor, where e is the Euclidean
	// distance from q or, for products, minus the inner product with it.
	offset, factor float64
}

func (h *header) newGauge(target indexes.Target, bounds indexes.Box) gauge {
	g := gauge{products: target.Metric == indexes.NegativeDot, factor: 1 - play}
	if g.products {
		g.cones, g.offset, g.factor = newCones(target.Lo), -underflow*underflow, 1
		for dim, weight := range target.Lo {
			term := weight * h.centre[dim]
			g.offset -= term + play*math.Abs(term)
		}
		return g
	}
	middle, squares := make([]float64, len(h.centre)), 0.0
	for dim, c := range h.centre {
		lo, hi := target.Lo[dim], target.Hi[dim]
		if lo != hi { // No key is further from the target once that is pushed into their bounds.
			lo, hi = min(max(lo, bounds.Lo[dim]), bounds.Hi[dim]), max(min(hi, bounds.Hi[dim]), bounds.Lo[dim])
		}
		half := (hi - lo) / 2
		middle[dim], squares = lo-c+half, squares+half*half
	}
	g.cones = newCones(middle)
	g.offset = -math.Sqrt(squares)*(1+play) - play*g.length() - underflow
	if target.Metric == indexes.Chebyshev {
		g.factor /= math.Sqrt(float64(len(middle)))
	}
	return g
}

// aim is a gauge for one pyramid.
type aim struct {
	*gauge
	delta, alphaSquared float64
}

func (g *gauge) aim(pyramid int) aim {
	length := g.length()
	delta := g.projection(pyramid) + play*length + underflow
	return aim{g, delta, (length - delta) * (length + delta)}
}

// best returns the radius in s at which the bound is least.
func (a aim) best(s span) float64 {
	if a.products {
		return s.hi
	}
	return min(max(a.delta, s.lo), s.hi)
}

// bound returns a distance that no key with a radius in s is nearer than.
func (a aim) bound(s span) float64 {
	radius := a.best(s)
	if a.products {
		return a.offset - a.delta*(radius*(1+play)+underflow)
	}
	gap := radius - a.delta
	return max(math.Sqrt(max(a.alphaSquared+gap*gap, 0))+a.offset, 0) * a.factor
}

// within returns the radii at which a pyramid may hold keys within the distance.
func (g *gauge) within(pyramid int, distance float64) span {
	a := g.aim(pyramid)
	if g.products {
		return span{(g.offset - distance) / a.delta, math.Inf(1)}
	}
	reach := distance/g.factor - g.offset
	squared := reach*reach - a.alphaSquared
	if distance < 0 || squared < 0 {
		return emptySpan
	}
	return span{a.delta - math.Sqrt(squared), a.delta + math.Sqrt(squared)}
}
