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
	Colors        Colors
	Width, Height int // in characters; zero if unknown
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
	t.Width, t.Height, _ = term.GetSize(int(file.Fd())) // zero on failure
	switch depth := os.Getenv("COLORTERM"); {
	case os.Getenv("NO_COLOR") != "" || os.Getenv("TERM") == "dumb":
	case depth == "truecolor" || depth == "24bit":
		t.Colors = TrueColors
	default:
		t.Colors = Colors256
	}
	return t
}

// With colours, a half block shows two cells in one character.
func (t Terminal) rowsPerLine() int {
	if t.Colors == NoColors {
		return 1
	}
	return 2
}

// paint returns a line of characters, given the upper and the lower level of each.
// With colours it paints a dark background, as a terminal's may be white.
func (t Terminal) paint(width int, levels func(at int) (upper, lower float64)) string {
	const shades, foreground, background, reset = ".:-=+*#%@", 38, 48, "\x1b[0m"
	var line strings.Builder
	var pen string
	for at := range width {
		switch upper, lower := levels(at); {
		case t.Colors != NoColors:
			if next := t.escape(foreground, upper) + t.escape(background, lower); next != pen {
				pen = next
				line.WriteString(pen)
			}
			line.WriteString("▀")
		case math.IsNaN(upper):
			line.WriteByte(' ')
		default:
			line.WriteByte(shades[bucket(upper, len(shades))])
		}
	}
	if t.Colors == NoColors {
		return strings.TrimRight(line.String(), " ")
	}
	return line.String() + reset
}

func (t Terminal) escape(layer int, level float64) string {
	if level == outside {
		return "\x1b[49m" // the terminal's own background
	}
	if t.Colors == TrueColors {
		c := ColorOf(level)
		return fmt.Sprintf("\x1b[%d;2;%d;%d;%dm", layer, c.R, c.G, c.B)
	}
	index := blackInPalette
	if !math.IsNaN(level) {
		index = rampInPalette[bucket(level, len(rampInPalette))]
	}
	return fmt.Sprintf("\x1b[%d;5;%dm", layer, index)
}

// rampInPalette is chosen for rising lightness, which the ramp's nearest colours of the 256 lack.
var rampInPalette = []int{18, 19, 25, 31, 37, 43, 78, 114, 149, 185, 227, 230}

const blackInPalette = 233
