package census

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/filter"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
)

// enoughHits is how many sampled rows a region must hold for their count to be
// believed. Below that a model decides, within what the count allows.
const enoughHits = 4

// A Query predicts the region that a search covers, and the rows that it hands over.
type Query func(c *Census, sample *leaf.Leaf) (region indexes.Region, rows float64)

// Search returns the Query for a search of a region.
func Search(region indexes.Region) Query {
	return func(c *Census, sample *leaf.Leaf) (indexes.Region, float64) { return region, c.Within(sample, region) }
}

// Nearest returns the Query for k neighbours. A best-first search reads just what
// a search of the ball around them would, and hands over one more row to show that
// they are the nearest.
func Nearest(target indexes.Target, k float64) Query {
	return func(c *Census, sample *leaf.Leaf) (indexes.Region, float64) {
		return indexes.Region{Ball: c.reach(sample, target, k)}, min(k+1, float64(c.Rows))
	}
}

// Within predicts the number of rows in a region.
func (c *Census) Within(sample *leaf.Leaf, region indexes.Region) float64 {
	if sample.Len() == 0 {
		return float64(c.Rows)
	}
	f := filter.Filter{Region: region}
	hits, weight := float64(f.Match(sample.Lo, sample.Hi).Count()), c.weight(sample)
	if hits >= enoughHits || weight == 1 {
		return hits * weight
	}
	rows := float64(c.Rows)
	if region.Box != nil {
		rows *= c.shareOfBounds(region.Box)
	}
	if ball := region.Ball; ball != nil {
		rows *= c.growthAround(sample, &ball.Target).rowsWithin(ball.Radius) / float64(c.Rows)
	}
	// One hit is chance as often as not.
	return min(max(rows, (hits-1)*weight, hits), (hits+1)*weight)
}

// weight is the number of rows that a sampled one stands for.
func (c *Census) weight(sample *leaf.Leaf) float64 { return float64(c.Rows) / float64(sample.Len()) }

// shareOfBounds takes the keys to fill their bounds evenly.
func (c *Census) shareOfBounds(box *indexes.Box) float64 {
	share := 1.0
	for dim, lo := range c.Bounds.Lo {
		hi := c.Bounds.Hi[dim]
		overlap := min(hi, box.Hi[dim]) - max(lo, box.Lo[dim])
		if overlap < 0 {
			return 0
		}
		if hi > lo {
			share *= overlap / (hi - lo)
		}
	}
	return share
}

// reach predicts the ball around target that holds k rows.
func (c *Census) reach(sample *leaf.Leaf, target indexes.Target, k float64) *indexes.Ball {
	ball := &indexes.Ball{Target: target, Radius: math.Inf(1)}
	if sample.Len() == 0 || k >= float64(c.Rows) {
		return ball
	}
	if rank := int(k / c.weight(sample)); rank >= enoughHits {
		ball.Radius = rankedDistances(sample, &target, rank)[0]
	} else {
		ball.Radius = c.growthAround(sample, &target).radiusOf(k)
	}
	return ball
}

// rankedDistances returns the distances of the sampled rows of some falling
// ranks, counted from 1.
func rankedDistances(sample *leaf.Leaf, target *indexes.Target, ranks ...int) []float64 {
	scores := filter.Scores(nil, target, sample.Lo, sample.Hi)
	unused, distances := make([]int32, len(scores)), make([]float64, len(ranks))
	for i, rank := range ranks {
		rank = min(max(rank, 1), len(scores))
		partition.Select(scores, unused[:len(scores)], rank-1)
		distances[i], scores = filter.Distance(target.Metric, scores[rank-1]), scores[:rank]
	}
	return distances
}

// growth says that a ball of the radius holds so many rows, and that their
// number goes with the radius to the power of dimension: that of the data near
// the target, which may be far below that of the keys.
type growth struct{ radius, rows, dimension float64 }

func (c *Census) growthAround(sample *leaf.Leaf, target *indexes.Target) growth {
	const near, far = enoughHits, 8 * enoughHits
	distances := rankedDistances(sample, target, far, near)
	g := growth{radius: distances[1], rows: near * c.weight(sample)}
	if g.radius > 0 && target.Metric != indexes.NegativeDot {
		g.dimension = min(math.Log(far/near)/math.Log(distances[0]/g.radius), float64(len(target.Lo)))
	}
	return g
}

func (g growth) rowsWithin(radius float64) float64 {
	if g.dimension == 0 {
		return 0
	}
	return g.rows * math.Pow(min(max(radius/g.radius, 0), 1), g.dimension)
}

func (g growth) radiusOf(rows float64) float64 {
	if g.dimension == 0 {
		return g.radius
	}
	return g.radius * math.Pow(rows/g.rows, 1/g.dimension)
}
