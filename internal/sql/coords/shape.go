package coords

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/types/geo"
)

// undecided leaves every point to the condition itself.
type undecided struct{}

func (undecided) OfBox(_, _ []float64) indexes.Side { return indexes.Across }
func (undecided) OfPoint([]float64) indexes.Side    { return indexes.Across }

// area is the points that have one of some locations in a polygon or a multipolygon.
type area struct {
	*geo.Area
	wanted geo.Location
}

// areaShape returns nil if that is all points of its box.
func areaShape(a *geo.Area, wanted geo.Location) indexes.Shape {
	if wanted == geo.Interior|geo.Boundary && a.IsRectangle() {
		return nil
	}
	a.Index()
	return area{a, wanted}
}

func (a area) side(found geo.Location) indexes.Side {
	switch found & a.wanted {
	case 0:
		return indexes.Outside
	case found:
		return indexes.Inside
	default:
		return indexes.Across
	}
}

func (a area) OfBox(lo, hi []float64) indexes.Side {
	return a.side(a.LocateBox(geo.Box{MinX: lo[0], MinY: lo[1], MaxX: hi[0], MaxY: hi[1]}))
}

func (a area) OfPoint(p []float64) indexes.Side { return a.side(a.Locate(p[0], p[1])) }

// shell decides by a measure that rises with the distance from a centre. Between inner and outer it is in doubt.
type shell struct{ inner, outer float64 }

func (s shell) side(nearest, farthest float64) indexes.Side {
	switch {
	case farthest < s.inner:
		return indexes.Inside
	case nearest > s.outer:
		return indexes.Outside
	default:
		return indexes.Across
	}
}

// ball is the points within a straight distance. Its shell is of squared distances.
type ball struct {
	shell
	centre []float64
}

func newBall(centre []float64, inner, outer float64) *ball {
	return &ball{shell{max(inner, 0) * inner, outer * outer}, centre}
}

func (b *ball) OfBox(lo, hi []float64) indexes.Side {
	var nearest, farthest float64
	for i, c := range b.centre {
		near, far := max(lo[i]-c, c-hi[i], 0), max(c-lo[i], hi[i]-c)
		nearest, farthest = nearest+near*near, farthest+far*far
	}
	return b.side(nearest, farthest)
}

func (b *ball) OfPoint(p []float64) indexes.Side {
	var square float64
	for i, c := range b.centre {
		square += (p[i] - c) * (p[i] - c)
	}
	return b.side(square, square)
}

// sphericalCap is the longitudes and latitudes within some metres of a place.
type sphericalCap struct {
	lon, lat float64
	centre   geo.Vector
	arcs     shell
	chords   *ball
}

const degreesPerRadian = 180 / math.Pi

func newCap(lon, lat float64, earth geo.Earth, metres float64) *sphericalCap {
	c := &sphericalCap{lon: lon, lat: lat, centre: geo.UnitVector(lon, lat)}
	c.arcs.inner, c.arcs.outer = earth.Arcs(metres)
	c.chords = newBall(c.centre[:], geo.Chord(c.arcs.inner)-relativeRounding, geo.Chord(c.arcs.outer)+relativeRounding)
	return c
}

// bounds has all longitudes if the cap reaches the date line, or nearly a pole.
func (c *sphericalCap) bounds() geo.Box {
	const nearPole, margin = 89, 1 + 1e-6
	degrees := c.arcs.outer * degreesPerRadian * margin
	b := geo.Box{MinX: -180, MinY: c.lat - degrees, MaxX: 180, MaxY: c.lat + degrees}
	if math.Abs(c.lat)+degrees < nearPole {
		width := math.Asin(math.Sin(c.arcs.outer)/math.Cos(c.lat/degreesPerRadian)) * degreesPerRadian * margin
		if math.Abs(c.lon)+width < 180 {
			b.MinX, b.MaxX = c.lon-width, c.lon+width
		}
	}
	return b
}

// OfBox bounds the way from the box's middle to any of its points: along a parallel, and then a meridian.
func (c *sphericalCap) OfBox(lo, hi []float64) indexes.Side {
	lat := (lo[1] + hi[1]) / 2
	middle := c.centre.Angle(geo.UnitVector((lo[0]+hi[0])/2, lat))
	way := ((hi[0]-lo[0])*math.Cos(lat/degreesPerRadian)+hi[1]-lo[1])/2/degreesPerRadian + relativeRounding
	return c.arcs.side(middle-way, middle+way)
}

func (c *sphericalCap) OfPoint(p []float64) indexes.Side {
	v := geo.UnitVector(p[0], p[1])
	return c.chords.OfPoint(v[:])
}
