package heatmap

import (
	"image"
	"image/color"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
)

// Sizes in pixels.
const (
	plotWidth, plotHeight = 1080, 720 // the room for the cells, each a whole number of pixels
	minSide               = 240
	fontSize              = 15
	gap                   = 10
	lineHeight            = fontSize + gap
	tickLength            = 5
	barWidth              = 16
)

var (
	textColor  = color.RGBA{R: 40, G: 44, B: 52, A: 255}
	background = color.RGBA{R: 255, G: 255, B: 255, A: 255}
)

// surface is what a picture is drawn on.
type surface interface {
	begin(size image.Point)
	fill(r image.Rectangle, with color.RGBA)
	// write puts the baseline of a text at its anchor.
	write(text string, anchor image.Point, align alignment)
}

func newFace() (font.Face, error) {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return nil, err
	}
	return opentype.NewFace(typeface, &opentype.FaceOptions{Size: fontSize, DPI: 72, Hinting: font.HintingFull})
}

// draw lays out the grid with its axes and its legend.
func (g *Grid) draw(c canvas) {
	cell := g.cellSize()
	yTicks, legendTicks := g.y.ticks(8), g.legend.ticks(8)
	plot := image.Rect(0, 0, cell.X*g.x.cells, cell.Y*g.y.cells).Add(image.Pt(max(c.widest(yTicks), c.width(g.y.name))+3*gap, 2*lineHeight))
	bar := image.Rect(plot.Max.X+2*gap, plot.Min.Y, plot.Max.X+2*gap+barWidth, plot.Max.Y)
	size := image.Pt(bar.Max.X+c.widest(legendTicks)+3*gap, plot.Max.Y+2*lineHeight+gap)
	c.begin(size)
	c.fill(image.Rectangle{Max: size}, background)

	for row := range g.y.cells {
		// A run of one colour is one rectangle, which keeps an SVG of sparse data small.
		top := plot.Max.Y - (row+1)*cell.Y
		for start, end := 0, 0; start < g.x.cells; start = end {
			with := ColorOf(g.level(start, row))
			for end < g.x.cells && ColorOf(g.level(end, row)) == with {
				end++
			}
			c.fill(image.Rect(plot.Min.X+start*cell.X, top, plot.Min.X+end*cell.X, top+cell.Y), with)
		}
	}
	for i := range bar.Dy() {
		c.fill(image.Rect(bar.Min.X, bar.Max.Y-i-1, bar.Max.X, bar.Max.Y-i), ColorOf(float64(i)/float64(bar.Dy())))
	}

	middle := (plot.Min.X + plot.Max.X) / 2
	c.text(c.shorten(g.title, plot.Dx()-2*gap), middle, lineHeight, alignCenter)
	c.text(g.x.name, middle, plot.Max.Y+2*lineHeight-gap, alignCenter)
	c.text(g.y.name, plot.Min.X-gap, lineHeight, alignRight)
	c.text(g.legend.caption(), size.X-gap, lineHeight, alignRight)
	for _, t := range c.fittingTicks(&g.x, plot.Dx()) {
		x := plot.Min.X + bucket(t.position, plot.Dx())
		c.fill(image.Rect(x, plot.Max.Y, x+1, plot.Max.Y+tickLength), textColor)
		c.text(t.label, x, plot.Max.Y+fontSize+2, alignCenter)
	}
	c.sideTicks(yTicks, plot, plot.Min.X, -1, alignRight)
	c.sideTicks(legendTicks, bar, bar.Max.X, +1, alignLeft)
}

func (g *Grid) cellSize() image.Point {
	width := min(plotWidth, plotHeight*g.aspect)
	pixels := func(side float64, cells int) int { return max(int(math.Round(side))/cells, (minSide+cells-1)/cells) }
	return image.Pt(pixels(width, g.x.cells), pixels(width/g.aspect, g.y.cells))
}

type canvas struct {
	surface
	face font.Face // measures text
}

// alignment is the number of halves of a text that lie left of its anchor.
type alignment int

const (
	alignLeft alignment = iota
	alignCenter
	alignRight
)

func (c canvas) width(text string) int { return font.MeasureString(c.face, text).Ceil() }

func (c canvas) fittingTicks(a *axis, width int) []tick {
	for maxTicks := 12; ; maxTicks-- {
		if ticks := a.ticks(maxTicks); maxTicks == 1 || (len(ticks)+1)*(c.widest(ticks)+2*gap) <= width {
			return ticks
		}
	}
}

func (c canvas) shorten(text string, width int) string {
	for runes := []rune(text); c.width(text) > width && len(runes) > 0; text = string(runes) + "…" {
		runes = runes[:len(runes)-1]
	}
	return text
}

func (c canvas) widest(ticks []tick) (widest int) {
	for _, t := range ticks {
		widest = max(widest, c.width(t.label))
	}
	return widest
}

// text is centred on y.
func (c canvas) text(text string, x, y int, align alignment) {
	c.write(text, image.Pt(x, y+fontSize/3), align)
}

// sideTicks marks the edge x of r, to the left (-1) or to the right (+1).
func (c canvas) sideTicks(ticks []tick, r image.Rectangle, x, direction int, align alignment) {
	for _, t := range ticks {
		y := r.Max.Y - 1 - bucket(t.position, r.Dy())
		c.fill(image.Rect(x, y, x+direction*tickLength, y+1), textColor)
		c.text(t.label, x+direction*gap, y, align)
	}
}
