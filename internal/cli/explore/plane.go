package explore

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Projection says how coordinates are laid out on the map.
type Projection string

const (
	// Auto is Mercator if the columns' names or SRID, and their values, suggest degrees.
	Auto     Projection = "auto"
	Mercator Projection = "mercator"
	Plain    Projection = "plain"
)

const (
	sridDegrees     = 4326
	sridWebMercator = 3857
	metresPerDegree = 6378137 * math.Pi / 180 // in Web Mercator
)

// encoding says how an axis' stored values relate to the plane.
type encoding int

const (
	inPlane    encoding = iota // they are the plane's coordinates
	inLatitude                 // degrees north, which Mercator's projection stretches
	inMetres                   // the plane's coordinates times metresPerDegree
)

// axis is a coordinate of the rows' positions.
type axis struct {
	scalar
	extent
	encoding encoding
}

func mercatorOf(latitude float64) float64 {
	return math.Asinh(math.Tan(min(max(latitude, -90), 90)*math.Pi/180)) * 180 / math.Pi
}

func latitudeOf(mercator float64) float64 {
	return math.Atan(math.Sinh(mercator*math.Pi/180)) * 180 / math.Pi
}

func (a axis) toPlane(stored float64) float64 {
	switch a.encoding {
	case inLatitude:
		return mercatorOf(stored)
	case inMetres:
		return stored / metresPerDegree
	default:
		return stored
	}
}

func (a axis) toStored(inPlane float64) float64 {
	switch a.encoding {
	case inLatitude:
		return latitudeOf(inPlane)
	case inMetres:
		return inPlane * metresPerDegree
	default:
		return inPlane
	}
}

// cell is the SQL that cuts an interval of the plane into equal cells.
func (a axis) cell(over interval, cells int) string {
	if a.encoding == inLatitude {
		return bucket("degrees(asinh(tan(radians("+a.number(a.sql)+"))))", over, cells)
	}
	return bucket(a.number(a.sql), interval{a.toStored(over[0]), a.toStored(over[1])}, cells)
}

// region is a rectangle, as an interval of x and one of y.
type region [2]interval

// plane lays the rows out on the map.
type plane struct {
	axes       [2]axis
	isMercator bool
}

func (t *table) newPlane(ctx context.Context, position position, projection Projection) (p plane, err error) {
	x, y := &p.axes[0], &p.axes[1]
	srid := 0
	if !isPostGISType(position[0].typeName) {
		x.scalar, y.scalar = position.coordinates()
	} else if x.scalar, y.scalar, srid, err = t.geometryCoordinates(ctx, position[0]); err != nil {
		return p, err
	}
	for _, a := range []*axis{x, y} {
		if a.extent, err = t.measure(ctx, a.scalar); err != nil {
			return p, fmt.Errorf("%s: %w", a.name, err)
		}
	}

	areDegrees := !x.isTime() && !y.isTime() && x.bulk.within(-180, 180) && y.bulk.within(-90, 90)
	switch {
	case projection == Plain:
	case srid == sridWebMercator:
		p.isMercator, x.encoding, y.encoding = true, inMetres, inMetres
	case areDegrees && (projection == Mercator || srid == sridDegrees || position.suggestsDegrees()):
		p.isMercator, y.encoding = true, inLatitude
	case projection == Mercator:
		return p, fmt.Errorf("%s and %s are not longitudes from -180 to 180 and latitudes from -90 to 90", x.name, y.name)
	}
	return p, nil
}

// contains returns the conditions for a region of stored values.
func (p plane) contains(stored region) []string {
	// The world's last tile also holds the date line.
	if p.isMercator && stored[0][1] == p.axes[0].toStored(180) {
		stored[0][1] = math.Nextafter(stored[0][1], math.Inf(1))
	}
	return slices.Concat(p.axes[0].between(stored[0][0], stored[0][1]), p.axes[1].between(stored[1][0], stored[1][1]))
}

func (p plane) toStored(r region) region {
	for i, a := range p.axes {
		r[i] = interval{a.toStored(r[i][0]), a.toStored(r[i][1])}
	}
	return r
}

// fromBox converts a box as users write it, in degrees if the plane is Mercator's, to stored values.
func (p plane) fromBox(box region) region {
	if p.axes[1].encoding != inMetres {
		return box
	}
	return p.toStored(region{box[0], {mercatorOf(box[1][0]), mercatorOf(box[1][1])}})
}

// world is the region of the tile at zoom 0. With plain axes it holds every row.
func (p plane) world() (r region) {
	if p.isMercator {
		return region{{-180, 180}, {-180, 180}}
	}
	for i, a := range p.axes {
		r[i] = padded(a.all, a.unit())
	}
	return r
}

// cover returns the region of the plane that holds the stored intervals, up to the world's edges.
func (p plane) cover(x, y interval) (r region) {
	for i, stored := range []interval{x, y} {
		a, world := p.axes[i], p.world()[i]
		clamped := func(value float64) float64 { return min(max(a.toPlane(value), world[0]), world[1]) }
		r[i] = padded(interval{clamped(stored[0]), clamped(stored[1])}, a.unit())
		r[i] = interval{max(r[i][0], world[0]), min(r[i][1], world[1])}
	}
	return r
}

// padded returns an interval that has some width, and that holds i though its own end is excluded.
func padded(i interval, unit float64) interval {
	margin := unit / 2
	if margin == 0 && i.width() == 0 {
		margin = 0.5
	}
	margin = max(margin, 1e-9*max(math.Abs(i[0]), math.Abs(i[1])))
	return interval{i[0] - margin, i[1] + margin}
}
