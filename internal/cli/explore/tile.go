package explore

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"net/url"
	"slices"
	"sync"

	"pgmosaic/internal/cli/heatmap"
)

const (
	maxZoom   = 22
	tileCells = 128 // along each side
)

// tile is numbered as on the web's maps: x from the left and y from the top, each below 2^z.
type tile struct{ z, x, y int }

func (t tile) exists() bool {
	return 0 <= t.z && t.z <= maxZoom && 0 <= min(t.x, t.y) && max(t.x, t.y) < 1<<t.z
}

// region computes an edge in the same way for both tiles that share it.
func (t tile) region(world region) region {
	edge := func(of interval, i int) float64 { return of[0] + of.width()*math.Ldexp(float64(i), -t.z) }
	below := 1<<t.z - 1 - t.y
	return region{{edge(world[0], t.x), edge(world[0], t.x+1)}, {edge(world[1], below), edge(world[1], below+1)}}
}

func (t *table) tileGrid(ctx context.Context, of tile, s selection) (grid, error) {
	return t.grid(ctx, of.region(t.plane.world()), tileCells, tileCells, s)
}

// peaks remembers for each zoom the count that gets the brightest colour, so that all its
// tiles have one scale. It is the greatest count in one tile: that which holds the fullest
// cell of the zoom before. The true maximum would take a query of every tile.
type peaks struct {
	mu     sync.Mutex
	counts []int
	next   tile
}

func (p *peaks) at(ctx context.Context, t *table, zoom int) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.counts) <= zoom {
		g, err := t.tileGrid(ctx, p.next, selection{})
		if err != nil {
			return 0, err
		}
		peak := slices.Max(g.Counts)
		cell := slices.Index(g.Counts, peak)
		p.counts = append(p.counts, peak)
		p.next = tile{p.next.z + 1, 2*p.next.x + cell%tileCells*2/tileCells, 2*p.next.y + cell/tileCells*2/tileCells}
	}
	return p.counts[zoom], nil
}

// palette has the colours from the lowest value to the highest.
var palette = func() (colors [255]color.RGBA) {
	for i := range colors {
		colors[i] = heatmap.ColorOf(float64(i) / float64(len(colors)-1))
	}
	return colors
}()

func hexColor(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

// minPeak keeps single rows dim where no cell has many.
const minPeak = 10

// coloredGrid is a tile's grid, with the values at the two ends of the palette.
// Counts have a logarithmic scale, and means a linear one.
type coloredGrid struct {
	grid
	scale interval
}

// shade returns the place in the palette of a cell that is not empty.
func (g coloredGrid) shade(cell int) int {
	var level float64
	if g.Means != nil {
		level = (g.Means[cell] - g.scale[0]) / g.scale.width()
	} else {
		level = math.Log(float64(g.Counts[cell])/g.scale[0]) / math.Log(g.scale[1]/g.scale[0])
	}
	return int(math.Round(min(max(level, 0), 1) * float64(len(palette)-1)))
}

// tileScale depends on the zoom, but not on the tile or its filters.
func (e *Explorer) tileScale(ctx context.Context, zoom int, s selection, parameters url.Values) (interval, error) {
	switch {
	case parameters.Has("scale"):
		ends, err := parseNumbers(parameters, "scale", 2)
		if err != nil {
			return interval{}, err
		}
		if ends[0] >= ends[1] || s.mean == nil && ends[0] <= 0 {
			return interval{}, badRequest("scale must rise, and be positive for counts")
		}
		return interval(ends), nil
	case s.mean != nil:
		return padded(s.mean.bulk, 0), nil
	default:
		peak, err := e.peaks.at(ctx, e.table, zoom)
		return interval{1, float64(max(peak, minPeak))}, err
	}
}

const tilePixels = 256

// png leaves empty cells transparent.
func (g coloredGrid) png() ([]byte, error) {
	colors := color.Palette{color.Transparent}
	for _, c := range palette {
		colors = append(colors, c)
	}
	picture := image.NewPaletted(image.Rect(0, 0, tilePixels, tilePixels), colors)
	const side = tilePixels / tileCells
	for cell, count := range g.Counts {
		if count == 0 {
			continue
		}
		shade := uint8(1 + g.shade(cell))
		for i := range side * side {
			picture.SetColorIndex(cell%tileCells*side+i%side, cell/tileCells*side+i/side, shade)
		}
	}
	var encoded bytes.Buffer
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&encoded, picture)
	return encoded.Bytes(), err
}
