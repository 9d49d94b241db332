package explore

import (
	"math"
	"slices"
	"strconv"
	"time"

	"pgmosaic/internal/cli/heatmap"
)

// maxBins is about the most bins that a histogram gets.
const maxBins = 56

// binEdges returns round, rising values, from at most the start of an interval to above its end.
func binEdges(s scalar, over interval) []float64 {
	if s.isTime() {
		return timeEdges(over, max(over.width()/maxBins, s.unit()))
	}
	// Twelve digits drop the noise that multiplying a step leaves.
	digits, largest := 12, math.MaxFloat64
	if s.typeName == "float4" {
		digits, largest = 6, math.MaxFloat32
	} else if s.isInteger() {
		largest = math.MaxInt64
	}
	finest := max(math.Abs(over[0]), math.Abs(over[1])) * math.Pow10(2-digits)
	step := heatmap.RoundStep(max(over.width()/maxBins, s.unit(), finest, 1e-30))
	if over.width() == 0 {
		step = max(step, 1)
	}

	// An edge must fit the type. What lies beyond the last that does falls in an open bin.
	last := math.Ceil(largest/step) - 1
	first := min(max(math.Floor(over[0]/step), -last), last-1)
	var edges []float64
	for i := first; i <= last && (len(edges) < 2 || edges[len(edges)-1] <= over[1]); i++ {
		edge, _ := strconv.ParseFloat(strconv.FormatFloat(i*step, 'g', digits, 64), 64)
		edges = append(edges, edge)
	}
	return edges
}

// timeEdges follows the calendar: weeks begin on Monday, and months on the first.
func timeEdges(over interval, wanted float64) (edges []float64) {
	const minute, hour, month = 60, 3600, 30.44 * day
	start := time.Unix(int64(math.Floor(min(over[0], maxTime-1))), 0).UTC()
	var edge func(i int) time.Time

	seconds := []float64{1, 2, 5, 15, 30, minute, 2 * minute, 5 * minute, 15 * minute, 30 * minute, hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 7 * day, 14 * day}
	if at, _ := slices.BinarySearch(seconds, wanted); at < len(seconds) {
		step := time.Duration(seconds[at]) * time.Second
		edge = func(i int) time.Time { return start.Truncate(step).Add(time.Duration(i) * step) } // Go's zero time is a Monday
	} else {
		step := 12 * int(heatmap.RoundStep(max(wanted/(12*month), 1)))
		for _, months := range []int{6, 3, 1} {
			if float64(months)*month >= wanted {
				step = months
			}
		}
		first := (12*start.Year() + int(start.Month()) - 1) / step * step
		edge = func(i int) time.Time { return time.Date(0, time.Month(1+first+i*step), 1, 0, 0, 0, 0, time.UTC) }
	}
	for i := 0; i < 2 || edges[i-1] <= over[1] && edges[i-1] < maxTime; i++ {
		edges = append(edges, float64(min(max(edge(i).Unix(), minTime), maxTime)))
	}
	return edges
}
