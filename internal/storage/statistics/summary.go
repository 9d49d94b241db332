package statistics

import (
	"slices"

	"pgmosaic/internal/types"
)

// target is the most common values, and the most buckets, of a Summary. It is
// PostgreSQL's default_statistics_target.
const target = 100

// Summary is a sample in the form that pg_stats shows.
type Summary struct {
	Common      []types.Value // the commonest first
	Frequencies []float64     // of Common, as shares of all rows
	Bounds      []types.Value // divide the other values into buckets of equally many rows
}

// Summary returns the most common values and the histogram of the rest.
func (c *Column) Summary() (s Summary) {
	byCount := make([]int, len(c.Values))
	for i := range byCount {
		byCount[i] = i
	}
	slices.SortStableFunc(byCount, func(i, j int) int { return c.Count(j) - c.Count(i) })
	for len(byCount) > 0 && len(s.Common) < target && c.Count(byCount[0]) >= c.minCommon {
		s.Common, s.Frequencies = append(s.Common, c.Values[byCount[0]]), append(s.Frequencies, c.Share(c.Count(byCount[0])))
		byCount = byCount[1:]
	}
	buckets := min(len(byCount)-1, target)
	if buckets < 1 {
		return s
	}
	slices.Sort(byCount)
	var others []types.Value
	for _, i := range byCount {
		others = append(others, slices.Repeat(c.Values[i:i+1], c.Count(i))...)
	}
	for i := range buckets + 1 {
		s.Bounds = append(s.Bounds, others[i*(len(others)-1)/buckets])
	}
	return s
}
