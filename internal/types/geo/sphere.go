package geo

import (
	"cmp"
	"math"

	"pgmosaic/internal/sqlerr"
)

const radiansPerDegree = math.Pi / 180

// The spheroid of WGS 84, and the sphere of its mean radius, in metres.
const (
	EquatorialRadius = 6378137.0
	flattening       = 1 / 298.257223563
	polarRadius      = EquatorialRadius * (1 - flattening)
	MeanRadius       = (2*EquatorialRadius + polarRadius) / 3
)

// SpheroidMargin bounds the share by which a distance on the spheroid differs from that between
// the same coordinates on the sphere. Its radii of curvature are within 0.56% of MeanRadius.
const SpheroidMargin = 0.006

// The Taylor series of sin(x)/x and cos(x) in x², from the highest power down. They
// reach float64's precision within an eighth of a turn.
var sinSeries, cosSeries = func() (sin, cos [9]float64) {
	term := 1.0
	for n := range sin {
		cos[len(cos)-1-n], term = term, term/float64(2*n+1)
		sin[len(sin)-1-n], term = term, -term/float64(2*n+2)
	}
	return sin, cos
}()

// sincos takes degrees. Unlike the library's it is exact at right angles, and gives
// the same bits on every processor, as stored keys need.
func sincos(degrees float64) (sin, cos float64) {
	quarters := math.RoundToEven(degrees / 90)
	x := (degrees - float64(90*quarters)) * radiansPerDegree
	square := x * x
	for i := range sinSeries {
		sin, cos = float64(sin*square)+sinSeries[i], float64(cos*square)+cosSeries[i]
	}
	switch sin = float64(sin * x); int(quarters) & 3 {
	case 1:
		return cos, -sin
	case 2:
		return -sin, -cos
	case 3:
		return -cos, sin
	default:
		return sin, cos
	}
}

// Vector is a point in space. The globe is the unit sphere, with the north pole at z = 1.
type Vector [3]float64

// UnitVector returns the point of the globe at a longitude and a latitude.
func UnitVector(lon, lat float64) Vector {
	sinLon, cosLon := sincos(lon)
	sinLat, cosLat := sincos(lat)
	return Vector{float64(cosLat * cosLon), float64(cosLat * sinLon), sinLat}
}

func (v Vector) dot(w Vector) float64 {
	return float64(v[0]*w[0]) + float64(v[1]*w[1]) + float64(v[2]*w[2])
}

func (v Vector) cross(w Vector) Vector {
	return Vector{
		float64(v[1]*w[2]) - float64(v[2]*w[1]), float64(v[2]*w[0]) - float64(v[0]*w[2]), float64(v[0]*w[1]) - float64(v[1]*w[0]),
	}
}

func (v Vector) minus(w Vector) Vector { return Vector{v[0] - w[0], v[1] - w[1], v[2] - w[2]} }
func (v Vector) length() float64       { return math.Sqrt(v.dot(v)) }

// Scaled multiplies each coordinate.
func (v Vector) Scaled(by float64) Vector {
	return Vector{float64(v[0] * by), float64(v[1] * by), float64(v[2] * by)}
}

func (v Vector) normalized() Vector { return v.Scaled(1 / v.length()) }

// Angle returns the arc between two points of the globe, in radians.
func (v Vector) Angle(w Vector) float64 { return math.Atan2(v.cross(w.minus(v)).length(), v.dot(w)) }

func (v Vector) lonLat() (lon, lat float64) {
	return math.Atan2(v[1], v[0]) / radiansPerDegree, math.Atan2(v[2], math.Hypot(v[0], v[1])) / radiansPerDegree
}

// Chord returns the straight distance through the globe across an arc in radians.
func Chord(arc float64) float64 { return 2 * math.Sin(min(arc, math.Pi)/2) }

// Earth is a model of the globe.
type Earth bool

// The models.
const (
	Sphere   Earth = false
	Spheroid Earth = true
)

// Distance returns the metres between two points.
func (e Earth) Distance(lon1, lat1, lon2, lat2 float64) float64 {
	if e == Spheroid {
		return geodesicLength(lon1, lat1, lon2, lat2)
	}
	return MeanRadius * UnitVector(lon1, lat1).Angle(UnitVector(lon2, lat2))
}

// Arcs returns two angles. Points that are less than the first apart are surely within so
// many metres, and those that are more than the second apart surely are not.
func (e Earth) Arcs(metres float64) (inner, outer float64) {
	const rounding = 1e-6 // metres
	margin := 1e-9
	if e == Spheroid {
		margin = SpheroidMargin
	}
	return (metres*(1-margin) - rounding) / MeanRadius, (metres*(1+margin) + rounding) / MeanRadius
}

// IsLonLat reports whether coordinates are in the range of a geography.
func IsLonLat(lon, lat float64) bool { return !(math.Abs(lon) > 180 || math.Abs(lat) > 90) }

// ToLonLat brings coordinates into the range of a geography as PostGIS does, which folds a
// latitude at the pole without turning the longitude.
func ToLonLat(lon, lat float64) (float64, float64) {
	nudged := func(f, limit float64) float64 {
		if excess := math.Abs(f) - limit; excess > 0 && excess <= 1e-10 {
			return math.Copysign(limit, f)
		}
		return f
	}
	if lon, lat = nudged(lon, 180), nudged(lat, 90); IsLonLat(lon, lat) {
		return lon, lat
	}
	if math.Abs(lon) > 360 {
		lon = math.Remainder(lon, 360)
	}
	if lon > 180 {
		lon -= 360
	} else if lon <= -180 {
		lon += 360
	}
	if math.Abs(lat) > 360 {
		lat = math.Remainder(lat, 360)
	}
	for math.Abs(lat) > 90 {
		lat = math.Copysign(180, lat) - lat
	}
	return lon, lat
}

// Geography casts e to type geography. The result may be e itself.
func (e EWKB) Geography() (EWKB, error) {
	if x, y, ok := e.XY(); ok && e.SRID() == WGS84 && IsLonLat(x, y) {
		return e, nil
	}
	g := e.Decode()
	if g.Kind > Collection {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, "Geography type does not support %s", g.Kind)
	}
	return g.Geography()
}

// Geography brings g into range, in place, and encodes it as a value of type geography.
func (g *Geometry) Geography() (EWKB, error) {
	const firstLonLatSRID, lastLonLatSRID = 4001, 4999
	switch g.SRID = cmp.Or(g.SRID, WGS84); {
	case g.SRID == WebMercator:
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, "Only lon/lat coordinate systems are supported in geography.")
	case g.SRID < firstLonLatSRID || g.SRID > lastLonLatSRID:
		return nil, sqlerr.Unsupported("a geography with SRID %d", g.SRID)
	case g.oddKind() != AnyKind:
		return nil, Errorf("Geography type does not support %s", g.oddKind())
	}
	for p := range g.Points() {
		p[0], p[1] = ToLonLat(p[0], p[1])
	}
	return g.Encode(), nil
}

// oddKind returns a kind within g that is not one of the seven simple ones, or AnyKind.
func (g *Geometry) oddKind() Kind {
	if g.Kind > Collection {
		return g.Kind
	}
	for i := range g.Parts {
		if kind := g.Parts[i].oddKind(); kind != AnyKind {
			return kind
		}
	}
	return AnyKind
}
