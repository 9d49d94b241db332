package statistics

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/filter"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
)

// minHits is how many sampled rows a region must hold for their count to be
// reliable. Below that a model estimates, clamped to what the count allows.
const minHits = 4

// A Query predicts the region that a search covers, and how many rows it returns.
type Query func(st *Stats, sample *leaf.Leaf) (region indexes.Region, rows float64)

// Search returns the Query for a search of a region.
func Search(region indexes.Region) Query {
	return func(st *Stats, sample *leaf.Leaf) (indexes.Region, float64) { return region, st.Within(sample, region) }
}

// Nearest returns the Query for k neighbours. A best-first search reads the same
// nodes as a search of the ball around them, and returns one more row to prove that
// they are the nearest.
func Nearest(target indexes.Target, s float64) Query {
	return func(st *Stats, sample *leaf.Leaf) (indexes.Region, float64) {
		return indexes.Region{Ball: st.nearestBall(sample, target, s)}, min(s+1, float64(st.Rows))
	}
}

// Within predicts the number of rows in a region.
func (st *Stats) Within(sample *leaf.Leaf, region indexes.Region) float64 {
	if sample.Len() == 0 {
		return float64(st.Rows)
	}
	f := filter.Filter{Region: region}
	hits, weight := float64(f.Match(sample.Lo, sample.Hi).Count()), st.weight(sample)
	if hits >= minHits || weight == 1 {
		return hits * weight
	}
	rows := float64(st.Rows)
	if region.Box != nil {
		rows *= st.shareOfBounds(region.Box)
	}
	if ball := region.Ball; ball != nil {
		rows *= st.growthAround(sample, &ball.Target).rowsWithin(ball.Radius) / float64(st.Rows)
	}
	// A single hit is often chance, so allow for one more or one fewer.
	return min(max(rows, (hits-1)*weight, hits), (hits+1)*weight)
}

// weight is the number of rows that a sampled one stands for.
func (st *Stats) weight(sample *leaf.Leaf) float64 { return float64(st.Rows) / float64(sample.Len()) }

// shareOfBounds returns the selectivity of a box, assuming uniform keys.
func (st *Stats) shareOfBounds(box *indexes.Box) float64 {
	share := 1.0
	for dim, lo := range st.Bounds.Lo {
		hi := st.Bounds.Hi[dim]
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

// nearestBall predicts the ball around target that holds k rows.
func (st *Stats) nearestBall(sample *leaf.Leaf, target indexes.Target, s float64) *indexes.Ball {
	ball := &indexes.Ball{Target: target, Radius: math.Inf(1)}
	if sample.Len() == 0 || s >= float64(st.Rows) {
		return ball
	}
	if rank := int(s / st.weight(sample)); rank >= minHits {
		ball.Radius = rankedDistances(sample, &target, rank)[0]
	} else {
		ball.Radius = st.growthAround(sample, &target).radiusOf(s)
	}
	return ball
}

// rankedDistances returns the distance of the sampled row of each rank. Ranks count
// from 1, and must be in descending order.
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

// growth is a power law: a ball of the given radius holds rows rows, and that number
// grows as radius^dimension. dimension is the data's intrinsic dimension near the
// target, which may be far below the number of coordinates.
type growth struct{ radius, rows, dimension float64 }

func (st *Stats) growthAround(sample *leaf.Leaf, target *indexes.Target) growth {
	const near, far = minHits, 8 * minHits
	distances := rankedDistances(sample, target, far, near)
	g := growth{radius: distances[1], rows: near * st.weight(sample)}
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
