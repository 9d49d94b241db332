package heatmap

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// The room around the cells, in characters.
const labelColumns, labelLines = 14, 7

// WriteText draws the grid with its axes and its legend.
func (g *Grid) WriteText(w io.Writer, t Terminal) error {
	legendWidth := 48
	if t.Width > 0 {
		legendWidth = min(legendWidth, max(t.Width-labelColumns-len(" linear scale"), 10))
	}
	repeat := 1
	if !g.isMap {
		repeat = max(legendWidth/g.x.cells, 1)
	}
	width, perLine := g.x.cells*repeat, t.rowsPerLine()
	lines := (g.y.cells + perLine - 1) / perLine

	labels, margin := make([]string, lines), min(utf8.RuneCountInString(g.y.name), labelColumns-2)
	for _, tick := range g.y.ticks(max(lines/3, 2)) {
		labels[(g.y.cells-1-bucket(tick.position, g.y.cells))/perLine] = tick.label
		margin = max(margin, len(tick.label))
	}
	indent := strings.Repeat(" ", margin+1)

	var out strings.Builder
	fmt.Fprintf(&out, "%*s  %s\n", margin, g.y.name, g.title)
	for line, label := range labels {
		edge := "┤"
		if label == "" {
			edge = "│"
		}
		fmt.Fprintf(&out, "%*s %s", margin, label, edge)
		row := g.y.cells - 1 - line*perLine
		fmt.Fprintln(&out, t.paint(width, func(at int) (upper, lower float64) {
			return g.level(at/repeat, row), g.level(at/repeat, row+1-perLine)
		}))
	}
	rule, numbers := ruler(g.x.ticks(max(width/11, 2)), width)
	fmt.Fprintf(&out, "%s└%s\n%[1]s%[3]s\n", indent, rule, numbers)
	fmt.Fprintf(&out, "%s%*s\n%[1]s ", indent, 1+(width+utf8.RuneCountInString(g.x.name))/2, g.x.name)

	out.WriteString(t.paint(legendWidth, func(at int) (upper, lower float64) {
		level := (float64(at) + 0.5) / float64(legendWidth)
		return level, level
	}))
	_, numbers = ruler(g.legend.ticks(7), legendWidth)
	fmt.Fprintf(&out, " %s\n%s%s\n", g.legend.caption(), indent, numbers)
	_, err := io.WriteString(w, out.String())
	return err
}

// bucket returns which of n equal parts holds a position from 0 to 1.
func bucket(position float64, n int) int { return min(max(int(position*float64(n)), 0), n-1) }

// ruler returns a line with tick marks, and their labels for the line below,
// which starts one character further left. It leaves out labels that would touch.
func ruler(ticks []tick, width int) (rule, labels string) {
	marks := []rune(strings.Repeat("─", width))
	for _, tick := range ticks {
		at := bucket(tick.position, width)
		if gap := max(min(at+1-len(tick.label)/2, width+1-len(tick.label)), 0) - len(labels); gap > 0 || labels == "" {
			marks[at] = '┬'
			labels += strings.Repeat(" ", gap) + tick.label
		}
	}
	return string(marks), labels
}
