package geo

import "math"

// Location says where a point lies with respect to a geometry. As a set of bits, it says
// where the points of a box may lie.
type Location uint8

// The locations.
const (
	Exterior Location = 1 << iota
	Boundary
	Interior

	Anywhere = Exterior | Boundary | Interior
)

// Area is a polygon or a multipolygon on the plane, prepared for many tests of points.
// It decides them by winding numbers in float64, to the same bit as PostGIS.
// It is safe for concurrent use only after Index.
type Area struct {
	Bounds Box
	edges  []edge // ring after ring
	closed bool   // every ring ends where it starts

	tests int
	grid  *areaGrid
}

type edge struct {
	from, to    point
	ring, shell int32 // the numbers of its ring, and of the first ring of its polygon
}

// NewArea prepares a polygon or a multipolygon.
func NewArea(g *Geometry) *Area {
	a := &Area{edges: make([]edge, 0, g.NumPoints()), closed: true}
	a.Bounds, _ = g.Bounds()
	dims, number := g.Dims(), int32(0)
	for _, polygon := range g.Polygons() {
		shell := number
		for _, ring := range polygon.Parts {
			c := ring.Coords
			for ; len(c) > dims; c = c[dims:] {
				if from, to := xy(c), xy(c[dims:]); from != to {
					a.edges = append(a.edges, edge{from, to, number, shell})
				}
			}
			a.closed = a.closed && (len(c) == 0 || xy(c) == xy(ring.Coords))
			number++
		}
	}
	return a
}

// IsRectangle reports whether the area is just its Bounds.
func (a *Area) IsRectangle() bool {
	if len(a.edges) != 4 || !a.closed || a.edges[3].ring != 0 {
		return false
	}
	for i, e := range a.edges {
		isUpright, nextIsUpright := e.from.x == e.to.x, a.edges[(i+1)%4].from.x == a.edges[(i+1)%4].to.x
		if isUpright == (e.from.y == e.to.y) || isUpright == nextIsUpright {
			return false
		}
	}
	return true
}

// testsBeforeIndex is about how many passes over the edges an index costs.
const testsBeforeIndex = 32

// Locate finds a point. Once it has been called often, it indexes the area.
func (a *Area) Locate(x, y float64) Location {
	switch {
	case !a.Bounds.Holds(x, y):
		return Exterior
	case a.grid != nil:
		return a.grid.locate(point{x, y})
	case a.tests == testsBeforeIndex:
		a.Index()
	case a.tests < testsBeforeIndex:
		a.tests++
	}
	return locateAmong(a.edges, point{x, y})
}

// Index speeds up Locate, and lets LocateBox tell the interior from the boundary.
func (a *Area) Index() {
	if a.tests <= testsBeforeIndex {
		a.grid, a.tests = newAreaGrid(a), testsBeforeIndex+1
	}
}

// LocateBox returns all the locations that the points of a box may have.
func (a *Area) LocateBox(b Box) Location {
	switch {
	case !a.Bounds.Overlaps(b):
		return Exterior
	case a.grid == nil:
		return Anywhere
	default:
		return a.grid.locateBox(b)
	}
}

// locateAmong needs at least the edges whose range of y holds p's, in their order.
func locateAmong(edges []edge, p point) Location {
	const noShell = -1
	within := int32(noShell) // the shell that holds p, while none of its holes does
	for i := 0; i < len(edges); {
		ring, shell := edges[i].ring, edges[i].shell
		if within != noShell && shell != within {
			break
		}
		winding, touches := 0, false
		for ; i < len(edges) && edges[i].ring == ring; i++ {
			e := &edges[i]
			if e.from.y < p.y && e.to.y < p.y || e.from.y > p.y && e.to.y > p.y {
				continue
			}
			switch s := side(e.from, e.to, p); {
			case s == 0:
				touches = touches || min(e.from.x, e.to.x) <= p.x && p.x <= max(e.from.x, e.to.x)
			case s > 0 && p.y < e.to.y:
				winding++
			case s < 0 && p.y < e.from.y:
				winding--
			}
		}
		switch {
		case ring != shell && within == noShell:
		case touches:
			return Boundary
		case winding != 0 && ring == shell:
			within = shell
		case winding != 0:
			within = noShell
		}
	}
	if within == noShell {
		return Exterior
	}
	return Interior
}

// Distance is zero for a point within the area, and otherwise that to the nearest edge.
func (a *Area) Distance(x, y float64) float64 {
	if a.Locate(x, y) != Exterior {
		return 0
	}
	if len(a.edges) == 0 {
		return Distance(x, y, a.Bounds.MinX, a.Bounds.MinY)
	}
	p, least := point{x, y}, math.Inf(1)
	for _, e := range a.edges {
		along, nearest := e.to.minus(e.from), e.from
		if share := p.minus(e.from).dot(along) / along.dot(along); share >= 1 {
			nearest = e.to
		} else if share > 0 {
			nearest = point{e.from.x + float64(share*along.x), e.from.y + float64(share*along.y)}
		}
		gap := nearest.minus(p)
		least = min(least, gap.dot(gap))
	}
	return math.Sqrt(least)
}
