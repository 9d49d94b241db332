package geo

import (
	"math"
	"slices"
)

// areaGrid indexes an Area. A cell that no edge comes near has one location throughout.
// For a point in another cell, only the edges of its band of y are tested.
type areaGrid struct {
	bounds Box
	x, y   ruler
	cells  []Location // row after row

	bands     ruler
	bandStart []int32 // where each band's edges start, and where the last one's end
	edges     []edge
}

// ruler cuts a range into equal parts.
type ruler struct {
	origin, scale float64
	count         int
}

func newRuler(lo, hi float64, count int) ruler { return ruler{lo, float64(count) / (hi - lo), count} }

// part rises with f.
func (r ruler) part(f float64) int {
	switch at := (f - r.origin) * r.scale; {
	case at < 1:
		return 0
	case at < float64(r.count):
		return int(at)
	default:
		return r.count - 1
	}
}

// at returns the value that lies so many parts from the origin.
func (r ruler) at(parts float64) float64 { return r.origin + parts/r.scale }

const (
	minGridSide, maxGridSide = 32, 1024
	// gridMargin is the share of a cell by which an edge must miss it: far more than rounding.
	gridMargin = 1.0 / 64
)

// newAreaGrid returns nil for an area whose location could change away from its edges, or whose
// cells would be lost in rounding.
func newAreaGrid(a *Area) *areaGrid {
	b, count := a.Bounds, float64(len(a.edges))
	width, height := b.MaxX-b.MinX, b.MaxY-b.MinY
	if !a.closed || !(b.Magnitude() < 1e100) || !(min(width, height) > max(1e-9*b.Magnitude(), 1e-100)) || count == 0 {
		return nil
	}
	// Long edges lie in many cells and bands, so they call for fewer.
	across, up := 1.0, 1.0
	for _, e := range a.edges {
		across, up = across+math.Abs(e.to.x-e.from.x)/width, up+math.Abs(e.to.y-e.from.y)/height
	}
	side := int(max(minGridSide, min(4*math.Sqrt(count), 32*count/(across+up), maxGridSide)))
	g := &areaGrid{
		bounds: b, x: newRuler(b.MinX, b.MaxX, side), y: newRuler(b.MinY, b.MaxY, side), cells: make([]Location, side*side),
		bands: newRuler(b.MinY, b.MaxY, int(count/up)+1),
	}
	g.fillBands(a.edges)
	for _, e := range a.edges {
		g.markBoundary(e)
	}
	g.fillCells()
	return g
}

func (g *areaGrid) fillBands(edges []edge) {
	bandsOf := func(e *edge) (first, last int) {
		first, last = g.bands.part(e.from.y), g.bands.part(e.to.y)
		return min(first, last), max(first, last)
	}
	g.bandStart = make([]int32, g.bands.count+1)
	for i := range edges {
		for band, last := bandsOf(&edges[i]); band <= last; band++ {
			g.bandStart[band+1]++
		}
	}
	for band := range g.bands.count {
		g.bandStart[band+1] += g.bandStart[band]
	}
	g.edges = make([]edge, g.bandStart[g.bands.count])
	next := slices.Clone(g.bandStart)
	for i := range edges {
		for band, last := bandsOf(&edges[i]); band <= last; band++ {
			g.edges[next[band]] = edges[i]
			next[band]++
		}
	}
}

func (g *areaGrid) markBoundary(e edge) {
	low, high := e.from, e.to
	if low.y > high.y {
		low, high = high, low
	}
	xAt := func(y float64) float64 { return low.x + (high.x-low.x)*min(max((y-low.y)/(high.y-low.y), 0), 1) }
	marginX, marginY := gridMargin/g.x.scale, gridMargin/g.y.scale
	first, last := g.y.part(low.y-marginY), g.y.part(high.y+marginY)
	for row := first; row <= last; row++ {
		from, to := low.x, high.x
		if first < last && low.y < high.y {
			from, to = xAt(g.y.at(float64(row)-gridMargin)), xAt(g.y.at(float64(row+1)+gridMargin))
		}
		if from > to {
			from, to = to, from
		}
		for column, end := g.x.part(from-marginX), g.x.part(to+marginX); column <= end; column++ {
			g.cells[row*g.x.count+column] = Anywhere
		}
	}
}

// fillCells gives each run of free cells in a row the location of its first.
func (g *areaGrid) fillCells() {
	for row := range g.y.count {
		cells, previous := g.row(row), Anywhere
		for column, cell := range cells {
			switch {
			case cell == Anywhere:
			case previous != Anywhere:
				cell = previous
			case row > 0 && g.row(row - 1)[column] != Anywhere:
				cell = g.row(row - 1)[column]
			default:
				cell = g.locateInBand(point{g.x.at(float64(column) + 0.5), g.y.at(float64(row) + 0.5)})
			}
			cells[column], previous = cell, cell
		}
	}
}

func (g *areaGrid) row(row int) []Location { return g.cells[row*g.x.count:][:g.x.count] }

func (g *areaGrid) locate(p point) Location {
	if cell := g.cells[g.y.part(p.y)*g.x.count+g.x.part(p.x)]; cell != Anywhere {
		return cell
	}
	return g.locateInBand(p)
}

func (g *areaGrid) locateInBand(p point) Location {
	band := g.bands.part(p.y)
	return locateAmong(g.edges[g.bandStart[band]:g.bandStart[band+1]], p)
}

func (g *areaGrid) locateBox(b Box) (found Location) {
	if !g.bounds.Contains(b) {
		found = Exterior
	}
	first, last := g.x.part(b.MinX), g.x.part(b.MaxX)
	for row, end := g.y.part(b.MinY), g.y.part(b.MaxY); row <= end && found != Anywhere; row++ {
		for _, cell := range g.row(row)[first : last+1] {
			found |= cell
		}
	}
	return found
}
