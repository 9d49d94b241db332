package filter

import (
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/kernel"
)

var norms = [...]kernel.Norm{
	indexes.Euclidean:   kernel.SumOfSquares,
	indexes.Taxicab:     kernel.SumOfGaps,
	indexes.Chebyshev:   kernel.LargestGap,
	indexes.NegativeDot: kernel.NegativeDot,
}

// tinySquare is a sum of squares under which underflow may have cost precision.
const tinySquare = 1e-290

// Scores returns the lowest score from target within each box, reusing dst's storage
// if possible. For points, lo and hi are the same.
func Scores(dst []float64, target *indexes.Target, lo, hi kernel.Columns) []float64 {
	dst = slices.Grow(dst[:0], lo.Rows)[:lo.Rows]
	kernel.Distances(dst, norms[target.Metric], lo, hi, target.Lo, target.Hi)
	return dst
}

// Limit returns an upper bound on the score of any key within the distance.
func Limit(metric indexes.Metric, distance float64) float64 {
	if metric != indexes.Euclidean || distance < 0 {
		return distance
	}
	return distance*distance*(1+0x1p-50) + tinySquare
}

// Distance returns a lower bound on the distance of any key with the score.
func Distance(metric indexes.Metric, score float64) float64 {
	switch {
	case metric != indexes.Euclidean:
		return score
	case score < tinySquare:
		return 0
	}
	return math.Sqrt(score)
}

// Filter is a region with the scratch space to test it.
type Filter struct {
	Region indexes.Region
	mask   kernel.Mask
	scores []float64
}

// Match returns the boxes that may hold a key of the region, or for keys
// themselves those that are in it. The mask is valid until the next call.
func (f *Filter) Match(lo, hi kernel.Columns) kernel.Mask {
	f.mask = f.mask.Filled(lo.Rows)
	if box := f.Region.Box; box != nil && !kernel.KeepOverlapping(f.mask, lo, hi, box.Lo, box.Hi) {
		return f.mask
	}
	if ball := f.Region.Ball; ball != nil {
		f.scores = Scores(f.scores, &ball.Target, lo, hi)
		limit := Limit(ball.Metric, ball.Radius)
		for w := range f.mask {
			var near uint64
			for i, score := range f.scores[64*w : min(64*w+64, lo.Rows)] {
				var bit uint64
				if score <= limit {
					bit = 1
				}
				near |= bit << (i & 63)
			}
			f.mask[w] &= near
		}
	}
	return f.mask
}

// Norm returns the kernels' name for a metric.
func Norm(metric indexes.Metric) kernel.Norm { return norms[metric] }
