package heatmap

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"golang.org/x/term"
)

// Terminal describes where text is drawn. The zero Terminal is a file or a pipe.
type Terminal struct {
	Colors Colors
	Width  int // in characters; zero if unknown
}

// Colors says how many colours a terminal shows.
type Colors int

const (
	NoColors Colors = iota
	Colors256
	TrueColors
)

// DetectTerminal looks at w and at the variables NO_COLOR, TERM and COLORTERM.
func DetectTerminal(w io.Writer) (t Terminal) {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return t
	}
	t.Width, _, _ = term.GetSize(int(file.Fd())) // zero on failure
	switch depth := os.Getenv("COLORTERM"); {
	case os.Getenv("NO_COLOR") != "" || os.Getenv("TERM") == "dumb":
	case depth == "truecolor" || depth == "24bit":
		t.Colors = TrueColors
	default:
		t.Colors = Colors256
	}
	return t
}

// Fit returns the size of a grid that fits the terminal and is twice as wide as high.
func (t Terminal) Fit() (columns, rows int) {
	const labels = 14
	columns = 64
	if t.Width > 0 {
		columns = min(max(t.Width-labels, 20), 120)
	}
	return columns, columns / 4 * t.rowsPerLine()
}

// With colours, a half block shows two cells in one character.
func (t Terminal) rowsPerLine() int {
	if t.Colors == NoColors {
		return 1
	}
	return 2
}

// paint returns the character for two levels, either of which may be NaN.
func (t Terminal) paint(upper, lower float64) string {
	const shades, foreground, background, reset = ".:-=+*#%@", 38, 48, "\x1b[0m"
	switch noUpper, noLower := math.IsNaN(upper), math.IsNaN(lower); {
	case noUpper && noLower:
		return " "
	case t.Colors == NoColors:
		return string(shades[min(int(upper*float64(len(shades))), len(shades)-1)])
	case noUpper:
		return t.escape(foreground, lower) + "▄" + reset
	case noLower:
		return t.escape(foreground, upper) + "▀" + reset
	default:
		return t.escape(foreground, upper) + t.escape(background, lower) + "▀" + reset
	}
}

func (t Terminal) escape(layer int, level float64) string {
	c := colorOf(level)
	if t.Colors == TrueColors {
		return fmt.Sprintf("\x1b[%d;2;%d;%d;%dm", layer, c.R, c.G, c.B)
	}
	// The palette's cube has the intensities 0, 95, 135, 175, 215 and 255.
	step := func(intensity uint8) int { return max(int(intensity)-35, 0) / 40 }
	return fmt.Sprintf("\x1b[%d;5;%dm", layer, 16+36*step(c.R)+6*step(c.G)+step(c.B))
}

// WriteText draws the grid with its axes and its legend.
func (g *Grid) WriteText(w io.Writer, t Terminal) error {
	const leastWidth = 48
	repeat := max(leastWidth/g.x.cells, 1)
	width, perLine := g.x.cells*repeat, t.rowsPerLine()
	lines := (g.y.cells + perLine - 1) / perLine

	labels, margin := make([]string, lines), len(g.y.name)
	for _, tick := range g.y.ticks(max(lines/3, 2)) {
		labels[(g.y.cells-1-slot(tick.position, g.y.cells))/perLine] = tick.label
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
		for column := range g.x.cells {
			out.WriteString(strings.Repeat(t.paint(g.level(column, row), g.level(column, row+1-perLine)), repeat))
		}
		out.WriteString("\n")
	}
	rule, numbers := ruler(g.x.ticks(max(width/11, 2)), width)
	fmt.Fprintf(&out, "%s└%s %s\n%[1]s%[4]s\n\n%[1]s ", indent, rule, g.x.name, numbers)

	for i := range leastWidth {
		level := (float64(i) + 0.5) / leastWidth
		out.WriteString(t.paint(level, level))
	}
	_, numbers = ruler(g.legend.ticks(7), leastWidth)
	fmt.Fprintf(&out, " %s\n%s%s\n", g.legend.caption(), indent, numbers)
	_, err := io.WriteString(w, out.String())
	return err
}

// level is NaN for an empty cell.
func (g *Grid) level(column, row int) float64 {
	value := g.at(column, row)
	if math.IsNaN(value) {
		return value
	}
	return g.legend.level(value)
}

// slot is the one of n equal parts that holds a position.
func slot(position float64, n int) int { return min(max(int(position*float64(n)), 0), n-1) }

// ruler returns a line with tick marks, and their labels for the line below,
// which starts one character further left. It leaves out labels that would touch.
func ruler(ticks []tick, width int) (rule, labels string) {
	marks := []rune(strings.Repeat("─", width))
	for _, tick := range ticks {
		at := slot(tick.position, width)
		if gap := max(at+1-len(tick.label)/2, 0) - len(labels); gap > 0 || labels == "" {
			marks[at] = '┬'
			labels += strings.Repeat(" ", gap) + tick.label
		}
	}
	return string(marks), labels
}
