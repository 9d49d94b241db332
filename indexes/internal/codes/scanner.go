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
		cal, least := s.measure(p, &ball.Target)
		limit := cal.sumWithin(ball.Radius)
		if least > limit {
			return nil, true
		}
		kernel.KeepAtMost(s.mask, s.sums, limit)
	}
	return s.mask, sure
}

// findRanges lists the code ranges of the dimensions in which box excludes part of
// the page's box. It reports false if box is empty.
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

// MinScore returns a lower bound on every row's score, as package filter defines
// scores. The page must not be empty.
func (s *Scanner) MinScore(p *Page, target *indexes.Target) float64 {
	cal, least := s.measure(p, target)
	return cal.score(least)
}

// Scores returns a lower bound on each row's score, and roughly how far below the
// true score the lowest of them may be.
func (s *Scanner) Scores(p *Page, target *indexes.Target) (scores []float64, uncertainty float64) {
	cal, least := s.measure(p, target)
	scores = make([]float64, p.Len())
	for row := range scores {
		scores[row] = cal.score(s.sums[row])
	}
	middle := cal
	middle.offset += cal.slack
	return scores, middle.score(least) - cal.score(least)
}

// measure stores in s.sums the distance from the target to the middle of each row's
// cell, in the kernel's units, and returns the calibration for those units.
func (s *Scanner) measure(p *Page, target *indexes.Target) (cal calibration, least float32) {
	dims, rows := int(p.dims), padded(p.Len())
	s.widths, s.firsts = slices.Grow(s.widths[:0], dims)[:dims], slices.Grow(s.firsts[:0], dims)[:dims]
	s.sums = slices.Grow(s.sums[:0], rows)[:rows]
	prepare := s.prepareGaps
	if target.Metric == indexes.NegativeDot {
		prepare = s.prepareProducts
	}
	cal, maxGap := prepare(p, target, 1)
	if maxGap > 1e12 || maxGap < 1e-6 { // the squares would leave the range of float32
		_, exponent := math.Frexp(max(maxGap, 1e-300))
		cal, _ = prepare(p, target, math.Ldexp(1, -exponent))
	}
	return cal, kernel.CodeSums(s.sums, filter.Norm(target.Metric), p.codes(), s.widths, s.firsts)
}

// halfCell is how far a coordinate may be from the middle of its cell, with
// room for the rounding of the middle.
const halfCell = 0.501

// sumError bounds the relative error of a float32 sum, given its number of terms.
func sumError(terms int) float64 { return float64(terms+8) * 0x1p-23 }

// prepareGaps sets the kernel's coefficients for a distance metric. It also returns
// roughly the largest gap that the kernel will compute.
func (s *Scanner) prepareGaps(p *Page, target *indexes.Target, scale float64) (cal calibration, maxGap float64) {
	var squares, total, widest float64
	widths, firsts, his := s.widths[:len(target.Lo)], s.firsts[:len(target.Lo)], target.Hi[:len(target.Lo)]
	lows, steps := p.grid()
	for dim, from := range target.Lo {
		low, width := leaf.FloatAt(lows, dim), leaf.FloatAt(steps, dim)
		if hi := his[dim]; hi <= low {
			from = hi
		} else if from != hi && from-low <= (cells+1)*width {
			// The target has extent here and overlaps the page's box, so the gap may be 0.
			widths[dim], firsts[dim] = 0, 0
			continue
		}
		first := low - from + width/2
		widths[dim], firsts[dim] = float32(width*scale), float32(first*scale)
		squares, total, maxGap = squares+width*width, total+width, maxGap+math.Abs(first)
		if width > widest {
			widest = width
		}
	}
	maxGap += cells * widest
	cal = calibration{squared: target.Metric == indexes.Euclidean, unit: (1 - sumError(len(widths))) / scale}
	switch target.Metric {
	case indexes.Euclidean:
		cal.slack = halfCell * math.Sqrt(squares)
	case indexes.Taxicab:
		cal.slack = halfCell * total
	default:
		cal.slack = halfCell * widest
	}
	cal.offset = -cal.slack - maxGap*1e-12 // for what underflows
	return cal, maxGap
}

func (s *Scanner) prepareProducts(p *Page, target *indexes.Target, scale float64) (cal calibration, maxGap float64) {
	var base, magnitude float64
	lows, steps := p.grid()
	for dim, weight := range target.Lo {
		low, width := leaf.FloatAt(lows, dim), leaf.FloatAt(steps, dim)
		s.widths[dim], s.firsts[dim] = float32(weight*width*scale), 0
		term := weight * (low + width/2)
		base, magnitude, maxGap = base-term, magnitude+math.Abs(term), maxGap+math.Abs(weight*width)
	}
	slack := maxGap*(halfCell+cells*sumError(len(s.widths))) + magnitude*1e-11 + 1e-300
	return calibration{unit: 1 / scale, offset: base - slack, slack: slack}, maxGap
}

// calibration converts the kernel's sums to distances. A row's distance is at least
// sum*unit + offset, with sqrt(sum) in place of sum if squared is set.
type calibration struct {
	squared      bool
	unit, offset float64
	slack        float64 // the part of offset that covers a row's position in its cell
}

func (cal calibration) score(sum float32) float64 {
	if !cal.squared {
		return float64(sum)*cal.unit + cal.offset
	}
	if distance := math.Sqrt(float64(sum))*cal.unit + cal.offset; distance > 0 {
		return distance * distance
	}
	return 0
}

// sumWithin returns an upper bound on the sum of any row within the distance.
func (cal calibration) sumWithin(distance float64) float32 {
	sum := (distance - cal.offset) / cal.unit
	if cal.squared {
		sum *= math.Abs(sum)
	}
	return math.Nextafter32(float32(min(max(sum, -1e38), 1e38)), math.MaxFloat32)
}
