package heatmap

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"
)

// Scale says how values map to colours.
type Scale string

const (
	// Auto is Log where a few cells are far larger than the rest, and otherwise Linear.
	Auto   Scale = "auto"
	Linear Scale = "linear"
	Log    Scale = "log"
)

// logScaleRatio is the ratio of the largest value to the median at which a linear
// scale would give most cells the same colour.
const logScaleRatio = 10

// legend maps values to levels from 0 to 1.
type legend struct {
	low, high   float64
	unit        float64 // 1 if all values are whole, as counts are
	logarithmic bool
}

func newLegend(cells []float64, scale Scale) (legend, error) {
	values := slices.DeleteFunc(slices.Clone(cells), math.IsNaN)
	if len(values) == 0 {
		return legend{}, errors.New("there is nothing to draw: no cell has a finite value")
	}
	slices.Sort(values)
	l := legend{low: values[0], high: values[len(values)-1]}
	if !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) }) {
		l.unit = 1
	}
	if scale == Log && l.low <= 0 {
		return legend{}, fmt.Errorf("a log scale needs positive values, and one cell has %g: use the linear scale", l.low)
	}
	l.logarithmic = scale == Log || scale != Linear && l.low > 0 && l.high >= logScaleRatio*values[len(values)/2]
	return l, nil
}

func (l legend) level(value float64) float64 {
	switch {
	case l.low == l.high:
		return 1
	case l.logarithmic:
		return (math.Log(value) - math.Log(l.low)) / (math.Log(l.high) - math.Log(l.low))
	default:
		return (value/2 - l.low/2) / (l.high/2 - l.low/2) // halves cannot overflow
	}
}

func (l legend) caption() string {
	if l.logarithmic {
		return "log scale"
	}
	return "linear scale"
}

func (l legend) ticks(maxTicks int) (ticks []tick) {
	if l.low == l.high {
		return []tick{{1, formatNumber(l.high)}}
	}
	if !l.logarithmic || l.high < 10*l.low {
		ticks = numberTicks(l.low, l.high, l.unit, maxTicks)
		for i, t := range ticks {
			ticks[i].position = l.level(l.low + t.position*(l.high-l.low))
		}
		return ticks
	}
	decades := math.Log10(l.high) - math.Log10(l.low)
	factors := []float64{1}
	if 2*decades <= float64(maxTicks) {
		factors = []float64{1, 3}
	}
	for exponent := math.Floor(math.Log10(l.low)); exponent <= math.Log10(l.high)+1; exponent += math.Ceil(decades / float64(maxTicks)) {
		for _, factor := range factors {
			if value := factor * math.Pow(10, exponent); value >= l.low && value <= l.high {
				ticks = append(ticks, tick{l.level(value), formatNumber(value)})
			}
		}
	}
	return ticks
}

// ramp gets steadily lighter, so it also reads in grey and to the colour-blind.
// It starts well above black, which is left to empty cells.
var ramp = [][3]float64{{52, 58, 140}, {36, 112, 168}, {38, 162, 158}, {118, 202, 110}, {236, 226, 82}, {255, 252, 220}}

var emptyCell = color.RGBA{R: 12, G: 14, B: 26, A: math.MaxUint8}

// ColorOf takes a level from 0 to 1, or NaN for an empty cell.
func ColorOf(level float64) color.RGBA {
	if math.IsNaN(level) {
		return emptyCell
	}
	along := level * float64(len(ramp)-1)
	i := min(int(along), len(ramp)-2)
	mix := func(channel int) uint8 {
		return uint8(math.Round(ramp[i][channel] + (ramp[i+1][channel]-ramp[i][channel])*(along-float64(i))))
	}
	return color.RGBA{R: mix(0), G: mix(1), B: mix(2), A: math.MaxUint8}
}
