package statistics

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"pgmosaic/internal/types"
)

const (
	// maxWidth is the most bytes of a value that is kept. Wider ones are taken to be distinct.
	maxWidth      = 256
	subsampleRows = 128
)

// Column is a sample of a column's values. It is immutable.
type Column struct {
	Type *types.Type
	// Values are the distinct values in rising order, without NULL and those that are
	// too wide. A type with no order has none.
	Values []types.Value
	// Subsample has the values of a few of the rows that Values stands for, in rising order.
	Subsample []types.Value

	Rows        float64 // of the table
	Sampled     int     // rows; at least 1
	Nulls       int     // among Sampled
	Width       int     // the mean bytes of a value
	Distinct    float64 // values in the table, without NULL; zero if the type has no order
	Correlation float64 // between the orders of the rows and of their values

	ranks     []int32 // for each of Values and for their end, how many sampled rows have a lower one
	minCommon int     // the count from which a value is common
	rareShare float64 // of a value that is not common
}

// builder gathers the values of a sample, in the order of their rows.
type builder struct {
	Column
	kept  []arrival
	bytes int
}

type arrival struct {
	value    types.Value
	position int
}

func (b *builder) add(v types.Value) {
	if b.Sampled++; v.IsNull() {
		b.Nulls++
		return
	}
	width := int(b.Type.Size)
	if width < 0 {
		width = len(v.Bytes())
	}
	if b.bytes += width; width <= maxWidth && b.Type.Ordered() {
		b.kept = append(b.kept, arrival{v.Clone(), len(b.kept)})
	}
}

func (b *builder) finish() *Column {
	c := b.Column
	slices.SortFunc(b.kept, func(x, y arrival) int {
		if order := c.Type.Compare(x.value, y.value); order != 0 {
			return order
		}
		return x.position - y.position
	})
	var displacement float64
	random := rand.New(rand.NewPCG(1, 1))
	for rank, a := range b.kept {
		if random.IntN(len(b.kept)-rank) < subsampleRows-len(c.Subsample) { // Knuth's selection sampling
			c.Subsample = append(c.Subsample, a.value)
		}
		if rank == 0 || c.Type.Compare(b.kept[rank-1].value, a.value) != 0 {
			c.Values, c.ranks = append(c.Values, a.value), append(c.ranks, int32(rank))
		}
		displacement += float64(rank-a.position) * float64(rank-a.position)
	}
	c.ranks = append(c.ranks, int32(len(b.kept)))
	if n := float64(len(b.kept)); n > 1 {
		c.Correlation = 1 - 6*displacement/(n*(n*n-1)) // Spearman's
	}
	present := c.Sampled - c.Nulls
	if c.Width = max(int(c.Type.Size), b.bytes/max(present, 1)); present > 0 && c.Type.Ordered() {
		c.countDistinct(present)
		c.findCommon(present)
	}
	return &c
}

func (c *Column) countDistinct(present int) {
	wide := present - c.Rank(len(c.Values))
	once := wide
	for i := range c.Values {
		if c.Count(i) == 1 {
			once++
		}
	}
	c.Distinct = EstimateDistinct(present, len(c.Values)+wide, once, c.Rows*c.Share(present))
}

// findCommon takes a repeated value to be common if its count is exact or the values are
// few, and else only if the count is further above the mean than chance would put it.
func (c *Column) findCommon(present int) {
	if c.minCommon = 2; !c.isComplete() && c.Distinct > target {
		mean := float64(present) / c.Distinct
		c.minCommon = max(3, int(math.Ceil(mean+4*math.Sqrt(mean))))
	}
	rareRows, rareValues := present, c.Distinct
	for i := range c.Values {
		if c.Count(i) >= c.minCommon {
			rareRows, rareValues = rareRows-c.Count(i), rareValues-1
		}
	}
	c.rareShare = c.Share(rareRows) / max(1, rareValues)
}

// EstimateDistinct returns the number of distinct values among some rows, given a sample
// in which seen values occur, once of them only once. It is the estimator Duj1 of Haas
// and Stokes, which PostgreSQL uses too.
func EstimateDistinct(sampled, seen, once int, rows float64) float64 {
	n, singles := float64(sampled), float64(once)
	return math.Round(n * float64(seen) / (n - singles + singles*n/max(rows, n)))
}

// Share converts a number of sampled rows to a share of the table.
func (c *Column) Share(rows int) float64 { return float64(rows) / float64(c.Sampled) }

// Rank returns how many sampled rows have one of Values[:i].
func (c *Column) Rank(i int) int { return int(c.ranks[i]) }

// Count returns how many sampled rows have Values[i].
func (c *Column) Count(i int) int { return c.Rank(i+1) - c.Rank(i) }

// AtRank returns the index in Values of the sampled row that has a rank.
func (c *Column) AtRank(rank int) int {
	return sort.Search(len(c.Values), func(i int) bool { return c.Rank(i+1) > rank })
}

// Search returns how many of Values are below v, and whether the next is v. They are
// compared as order, which must be a type that holds its values as the column's does.
func (c *Column) Search(order *types.Type, v types.Value) (int, bool) {
	return slices.BinarySearchFunc(c.Values, v, order.Compare)
}

// EqualShare returns the share of rows that have the value v. It may be zero.
func (c *Column) EqualShare(order *types.Type, v types.Value) float64 {
	switch i, found := c.Search(order, v); {
	case found && (c.Count(i) >= c.minCommon || c.isComplete()):
		return c.Share(c.Count(i))
	case c.isComplete() && c.Nulls+c.Rank(len(c.Values)) == c.Sampled:
		return 0
	default:
		return c.rareShare
	}
}

func (c *Column) isComplete() bool { return float64(c.Sampled) >= c.Rows }
