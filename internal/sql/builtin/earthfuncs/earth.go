package earthfuncs

import (
	"math"

	"pgmosaic/internal/sql/builtin/cubefuncs"
	"pgmosaic/internal/sql/builtin/mathfuncs"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// Radius is that of the extension's sphere, in metres.
const Radius = 6378168.0

const (
	radiusInMiles    = 3958.747716
	radiansPerDegree = math.Pi / 180
)

var (
	place = typed.Raw(types.Cube)
	point = typed.Raw(types.Point)
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	function, operator := typed.Extension(r, types.Cube)
	function(typed.Direct("earth", types.Float8, func(*funcs.Call, []types.Value) (types.Value, error) { return types.NewFloat(Radius), nil }))
	function(typed.As(funcs.ArcOfChord, typed.Total1("sec_to_gc", typed.Float8, typed.Float8, arcOf)))
	function(typed.Total1("gc_to_sec", typed.Float8, typed.Float8, chordOf))
	function(typed.Func2("ll_to_earth", typed.Float8, typed.Float8, place, placeAt))
	function(typed.Total1("latitude", place, typed.Float8, func(v types.Value) float64 {
		return mathfuncs.Asin(max(-1, min(coordinate(v, 2)/Radius, 1))) / radiansPerDegree
	}))
	function(typed.Total1("longitude", place, typed.Float8, func(v types.Value) float64 {
		return mathfuncs.Atan2(coordinate(v, 1), coordinate(v, 0)) / radiansPerDegree
	}))
	function(typed.As(funcs.ArcBetweenCubes, typed.Direct("earth_distance", types.Float8, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		chord, err := cubefuncs.Distance(c, args)
		return types.NewFloat(arcOf(chord.Float())), err
	}, types.Cube, types.Cube)))
	function(typed.Func2("earth_box", place, typed.Float8, place, func(v types.Value, arc float64) (types.Value, error) {
		return cubefuncs.Enlarge(v.Cube(), chordOf(arc), 3)
	}))
	operator("<@>", typed.Total2("geo_distance", point, point, typed.Float8, miles))
}

func coordinate(v types.Value, i int) float64 {
	if c := v.Cube(); i < c.Dims() {
		return c.Lower(i)
	}
	return 0
}

// arcOf and chordOf count NaN as greater than any number, as SQL does.
func arcOf(chord float64) float64 {
	switch {
	case chord < 0:
		return 0
	case chord <= 2*Radius:
		return 2 * Radius * mathfuncs.Asin(chord/(2*Radius))
	default:
		return math.Pi * Radius
	}
}

func chordOf(arc float64) float64 {
	switch {
	case arc < 0:
		return 0
	case arc/Radius <= math.Pi:
		return 2 * Radius * mathfuncs.Sin(arc/(2*Radius))
	default:
		return 2 * Radius
	}
}

func placeAt(lat, lon float64) (types.Value, error) {
	switch {
	case checked.IsInf(lat) || checked.IsInf(lon):
		return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "input is out of range")
	case math.IsNaN(lat) || math.IsNaN(lon):
		return types.Null, sqlerr.New(sqlerr.CheckViolation, `value for domain earth violates check constraint "on_surface"`)
	}
	lat, lon = lat*radiansPerDegree, lon*radiansPerDegree
	fromAxis := Radius * mathfuncs.Cos(lat)
	corner := []float64{fromAxis * mathfuncs.Cos(lon), fromAxis * mathfuncs.Sin(lon), Radius * mathfuncs.Sin(lat)}
	return types.NewCubePoint(corner), nil
}

// miles is the haversine formula, for points of longitude and latitude.
func miles(p, q types.Value) float64 {
	lon1, lat1 := p.Point()
	lon2, lat2 := q.Point()
	radians := func(degrees float64) float64 { return float64(degrees / 360 * (2 * math.Pi)) }
	lat1, lat2 = radians(lat1), radians(lat2)
	east := math.Abs(radians(lon1) - radians(lon2))
	if east > math.Pi {
		east = 2*math.Pi - east
	}
	up, across := mathfuncs.Sin(math.Abs(lat1-lat2)/2), mathfuncs.Sin(east/2)
	half := math.Sqrt(float64(up*up) + float64(mathfuncs.Cos(lat1)*mathfuncs.Cos(lat2)*across*across))
	return 2 * radiusInMiles * mathfuncs.Asin(min(half, 1))
}
