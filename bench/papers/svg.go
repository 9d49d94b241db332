package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
)

// scale is that of a plot's values. Settings are always evenly spaced.
type scale bool

const (
	linear      scale = false
	logarithmic scale = true
)

// The picture, and the edges of the plot within it, in pixels.
const (
	width, height            = 420, 280
	left, right, top, bottom = 60, 395, 55, 235
)

// strokes tell the columns apart, also without colour.
var strokes = []struct{ colour, dashes string }{
	{"#0072b2", "none"}, {"#d55e00", "7 3"}, {"#009e73", "2 3"}, {"#cc79a7", "9 3 2 3"}, {"#555555", "4 4"},
}

// ticks returns round values from below the least of a table to above its greatest.
func (s scale) ticks(t *table) (ticks []float64) {
	least, greatest := math.Inf(1), 0.0
	for _, row := range t.rows {
		for _, value := range row.values {
			if value > 0 {
				least, greatest = min(least, value), max(greatest, value)
			}
		}
	}
	if greatest == 0 {
		least, greatest = 1, 1
	}
	if s == logarithmic {
		for power := int(math.Floor(math.Log10(least))); len(ticks) < 2 || ticks[len(ticks)-1] < greatest; power++ {
			ticks = append(ticks, math.Pow10(power))
		}
		return ticks
	}
	step := math.Pow10(int(math.Floor(math.Log10(greatest)))) / 5
	for _, factor := range []float64{2.5, 2, 2} {
		if greatest > 6*step {
			step *= factor
		}
	}
	for i := range int(math.Ceil(greatest/step)) + 1 {
		ticks = append(ticks, float64(i)*step)
	}
	return ticks
}

// draw returns a table as a line chart.
func draw(t *table, s scale) []byte {
	var svg bytes.Buffer
	text := func(x, y float64, anchor, words string) {
		fmt.Fprintf(&svg, `<text x="%.0f" y="%.0f" text-anchor="%s">%s</text>`+"\n", x, y, anchor, html.EscapeString(words))
	}
	ticks := s.ticks(t)
	xOf := func(row int) float64 { return left + float64(row*(right-left))/float64(max(len(t.rows)-1, 1)) }
	yOf := func(value float64) float64 {
		low, high := ticks[0], ticks[len(ticks)-1]
		if s == logarithmic {
			value, low, high = math.Log(max(value, low)), math.Log(low), math.Log(high)
		}
		return bottom - (bottom-top)*(value-low)/(high-low)
	}

	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="11">`+"\n", width, height)
	fmt.Fprintln(&svg, `<rect width="100%" height="100%" fill="white"/>`)
	text(width/2, 18, "middle", t.title)
	text((left+right)/2, height-10, "middle", t.varied)
	for _, tick := range ticks {
		fmt.Fprintf(&svg, `<path d="M%d %.1fH%d" stroke="#dddddd"/>`+"\n", left, yOf(tick), right)
		text(left-6, yOf(tick)+4, "end", figure(tick))
	}
	for i, row := range t.rows {
		text(xOf(i), bottom+16, "middle", row.setting)
	}
	for column, name := range t.columns {
		legend, stroke := float64(20+column*(width-30)/len(t.columns)), strokes[column%len(strokes)]
		text(legend+26, 40, "start", name)
		fmt.Fprintf(&svg, `<path fill="none" stroke-width="2" stroke="%s" stroke-dasharray="%s" d="M%.0f 36h22M`, stroke.colour, stroke.dashes, legend)
		for i, row := range t.rows {
			fmt.Fprintf(&svg, " %.1f,%.1f", xOf(i), yOf(row.values[column]))
		}
		fmt.Fprintln(&svg, `"/>`)
	}
	fmt.Fprintln(&svg, "</svg>")
	return svg.Bytes()
}
