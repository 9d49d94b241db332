package codes

import (
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/filter"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/kernel"
)

// Scanner is the scratch space of one query. Its zero value is ready.
type Scanner struct {
	mask                 kernel.Mask
	ranges               []kernel.CodeRange
	widths, firsts, sums []float32
}

// Match returns the rows that may be in region, and whether all of them surely
// are. The mask is valid until the next call.
func (s *Scanner) Match(p *Page, region indexes.Region) (mask kernel.Mask, sure bool) {
	if s.mask = s.mask.Filled(p.Len()); p.Len() == 0 {
		return nil, true
	}
	sure = region.Ball == nil
	if region.Box != nil {
		if !s.findRanges(p, region.Box) {
			return nil, true
		}
		kernel.KeepCodesWithin(s.mask, p.codes(), int(p.dims), s.ranges)
		sure = sure && len(s.ranges) == 0
	}
	if ball := region.Ball; ball != nil && s.mask.Count() > 0 {
		g, least := s.measure(p, &ball.Target)
		limit := g.sumWithin(ball.Radius)
		if least > limit {
			return nil, true
		}
		kernel.KeepAtMost(s.mask, s.sums, limit)
	}
	return s.mask, sure
}

// findRanges lists the dimensions in which box cuts the page's own. It reports
// false if the box can hold no point.
func (s *Scanner) findRanges(p *Page, box *indexes.Box) bool {
	s.ranges = s.ranges[:0]
	lows, steps := p.grid()
	for dim, lo := range box.Lo {
		hi := box.Hi[dim]
		low, width := leaf.FloatAt(lows, dim), leaf.FloatAt(steps, dim)
		if lo > hi {
			return false
		}
		if lo > low || hi < low+cells*width {
			perWidth := 1 / width
			s.ranges = append(s.ranges, kernel.CodeRange{Dim: uint16(dim), Lo: cellOf(lo, low, perWidth), Hi: cellOf(hi, low, perWidth)})
		}
	}
	return true
}

// Least returns a score, in the sense of package filter, that no row's is below.
// The page must not be empty.
func (s *Scanner) Least(p *Page, target *indexes.Target) float64 {
	g, least := s.measure(p, target)
	return g.score(least)
}

// Scores returns for each row a score that its own is not below, and about how far
// the least of them may fall short.
func (s *Scanner) Scores(p *Page, target *indexes.Target) (scores []float64, doubt float64) {
	g, least := s.measure(p, target)
	scores = make([]float64, p.Len())
	for row := range scores {
		scores[row] = g.score(s.sums[row])
	}
	middle := g
	middle.offset += g.slack
	return scores, middle.score(least) - g.score(least)
}

// measure leaves in s.sums the distance from the target to the middle of each
// row's cell, in the terms of the gauge.
func (s *Scanner) measure(p *Page, target *indexes.Target) (g gauge, least float32) {
	dims, rows := int(p.dims), padded(p.Len())
	s.widths, s.firsts = slices.Grow(s.widths[:0], dims)[:dims], slices.Grow(s.firsts[:0], dims)[:dims]
	s.sums = slices.Grow(s.sums[:0], rows)[:rows]
	prepare := s.prepareGaps
	if target.Metric == indexes.NegativeDot {
		prepare = s.prepareProducts
	}
	g, reach := prepare(p, target, 1)
	if reach > 1e12 || reach < 1e-6 { // the squares would leave the range of float32
		_, exponent := math.Frexp(max(reach, 1e-300))
		g, _ = prepare(p, target, math.Ldexp(1, -exponent))
	}
	return g, kernel.CodeSums(s.sums, filter.Norm(target.Metric), p.codes(), s.widths, s.firsts)
}

// halfCell is how far a coordinate may be from the middle of its cell, with
// room for the rounding of the middle.
const halfCell = 0.501

// sumError bounds the relative error of a sum of so many terms in float32.
func sumError(terms int) float64 { return float64(terms+8) * 0x1p-23 }

// prepareGaps also returns about the greatest gap that the kernel will meet.
func (s *Scanner) prepareGaps(p *Page, target *indexes.Target, scale float64) (g gauge, reach float64) {
	var squares, total, widest float64
	widths, firsts, his := s.widths[:len(target.Lo)], s.firsts[:len(target.Lo)], target.Hi[:len(target.Lo)]
	lows, steps := p.grid()
	for dim, from := range target.Lo {
		low, width := leaf.FloatAt(lows, dim), leaf.FloatAt(steps, dim)
		if hi := his[dim]; hi <= low {
			from = hi
		} else if from != hi && from-low <= (cells+1)*width {
			// A target that is thick here, and meets the page's box, adds no sure gap.
			widths[dim], firsts[dim] = 0, 0
			continue
		}
		first := low - from + width/2
		widths[dim], firsts[dim] = float32(width*scale), float32(first*scale)
		squares, total, reach = squares+width*width, total+width, reach+math.Abs(first)
		if width > widest {
			widest = width
		}
	}
	reach += cells * widest
	g = gauge{squared: target.Metric == indexes.Euclidean, unit: (1 - sumError(len(widths))) / scale}
	switch target.Metric {
	case indexes.Euclidean:
		g.slack = halfCell * math.Sqrt(squares)
	case indexes.Taxicab:
		g.slack = halfCell * total
	default:
		g.slack = halfCell * widest
	}
	g.offset = -g.slack - reach*1e-12 // for what underflows
	return g, reach
}

func (s *Scanner) prepareProducts(p *Page, target *indexes.Target, scale float64) (g gauge, reach float64) {
	var base, magnitude float64
	lows, steps := p.grid()
	for dim, weight := range target.Lo {
		low, width := leaf.FloatAt(lows, dim), leaf.FloatAt(steps, dim)
		s.widths[dim], s.firsts[dim] = float32(weight*width*scale), 0
		term := weight * (low + width/2)
		base, magnitude, reach = base-term, magnitude+math.Abs(term), reach+math.Abs(weight*width)
	}
	slack := reach*(halfCell+cells*sumError(len(s.widths))) + magnitude*1e-11 + 1e-300
	return gauge{unit: 1 / scale, offset: base - slack, slack: slack}, reach
}

// gauge relates the kernel's sums to distances: a row's is at least
// sum*unit + offset, with the root of the sum if it is squared.
type gauge struct {
	squared      bool
	unit, offset float64
	slack        float64 // what offset allows for a row's place in its cell
}

func (g gauge) score(sum float32) float64 {
	if !g.squared {
		return float64(sum)*g.unit + g.offset
	}
	if distance := math.Sqrt(float64(sum))*g.unit + g.offset; distance > 0 {
		return distance * distance
	}
	return 0
}

// sumWithin returns a sum that no row within the distance exceeds.
func (g gauge) sumWithin(distance float64) float32 {
	sum := (distance - g.offset) / g.unit
	if g.squared {
		sum *= math.Abs(sum)
	}
	return math.Nextafter32(float32(min(max(sum, -1e38), 1e38)), math.MaxFloat32)
}
