package geo

import (
	"math"
	"slices"
)

// Block is a box in space.
type Block struct{ Lo, Hi Vector }

func (b *Block) include(v Vector) {
	for i, f := range v {
		b.Lo[i], b.Hi[i] = min(b.Lo[i], f), max(b.Hi[i], f)
	}
}

// Overlaps reports whether two blocks share a point.
func (b Block) Overlaps(o Block) bool {
	for i := range b.Lo {
		if b.Lo[i] > o.Hi[i] || o.Lo[i] > b.Hi[i] {
			return false
		}
	}
	return true
}

// Rounded widens b to float32, in which PostGIS compares the boxes of geographies.
func (b Block) Rounded() Block {
	for i := range b.Lo {
		b.Lo[i], b.Hi[i] = RoundDown(b.Lo[i]), RoundUp(b.Hi[i])
	}
	return b
}

// Block returns the box in space of a geography, unless that is empty.
func (e EWKB) Block() (Block, bool) {
	if lon, lat, ok := e.XY(); ok {
		v := UnitVector(lon, lat)
		return Block{v, v}, true
	}
	g := e.Decode()
	return g.block(), !g.IsEmpty()
}

func (g *Geometry) block() Block {
	inf := math.Inf(1)
	b := Block{Vector{inf, inf, inf}, Vector{-inf, -inf, -inf}}
	for i := range g.Parts {
		if part := &g.Parts[i]; !part.IsEmpty() {
			inner := part.block()
			b.include(inner.Lo)
			b.include(inner.Hi)
		}
	}
	vertices := g.vertices()
	for i, v := range vertices {
		if b.include(v); i > 0 {
			b.includeBulge(newArc(vertices[i-1], v))
		}
	}
	if g.Kind == Polygon {
		b.includePoles()
	}
	return b
}

func (g *Geometry) vertices() (vertices []Vector) {
	for p := range slices.Chunk(g.Coords, g.Dims()) {
		vertices = append(vertices, UnitVector(p[0], p[1]))
	}
	return vertices
}

// includeBulge adds the points at which an arc goes furthest along each axis.
func (b *Block) includeBulge(a arc) {
	for axis := range b.Lo {
		for _, sign := range [...]float64{-1, 1} {
			var pole Vector
			pole[axis] = sign
			if foot, ok := a.foot(pole); ok {
				b.include(foot)
			}
		}
	}
}

// includePoles takes a polygon whose block surrounds an axis to cover that axis's nearer end, or both.
func (b *Block) includePoles() {
	surrounds := func(axis int) bool { return b.Lo[axis%3] < 0 && b.Hi[axis%3] > 0 }
	for axis := 2; axis >= 0; axis-- {
		if !surrounds(axis+1) || !surrounds(axis+2) {
			continue
		}
		lo, hi := b.Lo[axis], b.Hi[axis]
		if lo <= 0 {
			b.Lo[axis] = -1
		}
		if hi >= 0 {
			b.Hi[axis] = 1
		}
	}
}

// arc is the shorter part of a great circle between two points.
type arc struct {
	from, to Vector
	normal   Vector // NaN if the ends coincide, or are opposite
}

func newArc(from, to Vector) arc { return arc{from, to, from.cross(to.minus(from)).normalized()} }

// spans reports whether the point of the great circle that is nearest to v lies on the arc.
func (a *arc) spans(v Vector) bool {
	return a.normal.cross(a.from).dot(v) > 0 && a.to.cross(a.normal).dot(v) > 0
}

// foot returns that point, if so.
func (a *arc) foot(v Vector) (Vector, bool) {
	height := a.normal.dot(v)
	if math.Abs(height) > 1-1e-15 || !a.spans(v) {
		return Vector{}, false
	}
	return v.minus(a.normal.Scaled(height)).normalized(), true
}

// onBoundary is the angle within which a point counts as lying on an edge: 0.3 micrometres.
const onBoundary = 5e-14

func (a *arc) touches(v Vector) bool {
	return !(math.Abs(a.normal.dot(v)) > onBoundary) && (a.spans(v) || a.from.minus(v).length() <= onBoundary)
}

// Territory is a polygon or a multipolygon on the globe, whose edges are great circles.
// As in PostGIS, a ring's inside is the side that its block suggests, whichever way it runs.
type Territory struct{ polygons []sphericalPolygon }

type sphericalPolygon struct {
	block   Block
	outside Vector
	rings   [][]arc
}

// NewTerritory prepares a polygon or a multipolygon.
func NewTerritory(g *Geometry) (*Territory, error) {
	t := &Territory{}
	for _, polygon := range g.Polygons() {
		if polygon.IsEmpty() {
			continue
		}
		p := sphericalPolygon{block: polygon.block().Rounded()}
		for _, ring := range polygon.Parts {
			var arcs []arc
			for vertices := ring.vertices(); len(vertices) > 1; vertices = vertices[1:] {
				if vertices[0].Scaled(-1).minus(vertices[1]).length() <= onBoundary {
					return nil, Errorf("Antipodal (180 degrees long) edge detected!")
				}
				arcs = append(arcs, newArc(vertices[0], vertices[1]))
			}
			p.rings = append(p.rings, arcs)
		}
		p.outside = p.pointOutside()
		t.polygons = append(t.polygons, p)
	}
	return t, nil
}

// pointOutside tries the corners of ever larger blocks. If the polygon's own holds the whole
// globe, it takes a point just to the right of the first edge.
func (p *sphericalPolygon) pointOutside() Vector {
	for growth := radiansPerDegree / 60; growth < math.Pi; growth *= 2 {
		for corner := range 8 {
			v := p.block.Lo.minus(Vector{growth, growth, growth})
			for axis := range v {
				if corner>>axis&1 != 0 {
					v[axis] = p.block.Hi[axis] + growth
				}
			}
			if v = v.normalized(); !p.block.Overlaps(Block{v, v}) {
				return v
			}
		}
	}
	for _, a := range p.rings[0] {
		if !math.IsNaN(a.normal[0]) {
			return a.from.minus(a.to.Scaled(-1)).normalized().minus(a.normal.Scaled(0.2)).normalized()
		}
	}
	return Vector{}
}

// Locate finds a point. PostGIS counts the rim of a hole as part of the hole, and so does this.
func (t *Territory) Locate(v Vector) Location {
	found := Exterior
	for i := range t.polygons {
		if found = t.polygons[i].locate(v); found != Exterior {
			break
		}
	}
	return found
}

func (p *sphericalPolygon) locate(v Vector) Location {
	if near := (Vector{onBoundary, onBoundary, onBoundary}); !p.block.Overlaps(Block{v.minus(near), v.minus(near.Scaled(-1))}) {
		return Exterior
	}
	found := locateInRing(p.rings[0], v, p.outside)
	for _, hole := range p.rings[1:] {
		if found != Exterior && locateInRing(hole, v, p.outside) != Exterior {
			return Exterior
		}
	}
	return found
}

// locateInRing counts the edges that cross the arc from v to a point outside.
func locateInRing(ring []arc, v, outside Vector) Location {
	found, normal := Exterior, v.cross(outside)
	for i := range ring {
		a := &ring[i]
		if a.touches(v) {
			return Boundary
		}
		// Two arcs cross if each has its ends on both sides of the other, in the same sense.
		left := normal.dot(a.from) > 0
		if left != (normal.dot(a.to) > 0) && a.normal.dot(v) > 0 != left && a.normal.dot(outside) > 0 == left {
			found ^= Exterior | Interior
		}
	}
	return found
}

// Distance is zero for a point within the territory. Otherwise it is the metres to the point
// of the boundary that is nearest on the sphere.
func (t *Territory) Distance(lon, lat float64, earth Earth) float64 {
	v := UnitVector(lon, lat)
	if t.Locate(v) != Exterior {
		return 0
	}
	var nearest Vector
	least := math.Inf(1)
	consider := func(w Vector) {
		if gap := w.minus(v); gap.dot(gap) < least {
			nearest, least = w, gap.dot(gap)
		}
	}
	for _, p := range t.polygons {
		for _, ring := range p.rings {
			for i := range ring {
				consider(ring[i].from)
				if foot, ok := ring[i].foot(v); ok {
					consider(foot)
				}
			}
		}
	}
	if least <= onBoundary*onBoundary {
		return 0
	}
	nearLon, nearLat := nearest.lonLat()
	return earth.Distance(lon, lat, nearLon, nearLat)
}
