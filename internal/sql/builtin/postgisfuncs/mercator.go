package postgisfuncs

// The C library's functions give the bits that PROJ gets from them.

// #cgo LDFLAGS: -lm
// #include <math.h>
// static double isometric_latitude(double phi) { return asinh(tan(phi)); }
// static double gudermannian(double psi) { return atan(sinh(psi)); }
import "C"

import (
	"math"

	"pgmosaic/internal/types/geo"
)

const (
	radiansPerDegree = math.Pi / 180
	// angleTolerance is how far an angle may pass the date line or a pole and still count as on it.
	angleTolerance = 1e-12
	// maxLongitude is the most radians that are wrapped, and not refused.
	maxLongitude = 10
)

var errCoordinate = geo.Errorf("transform: Invalid coordinate (2049)")

// Projection maps x and y apart.
type Projection struct {
	X, Y func(float64) (float64, error)
	// Domain is where both succeed and, to within rounding, rise.
	Domain geo.Box
}

// ProjectionBetween returns nil unless one system is WGS 84 and the other is Web Mercator.
func ProjectionBetween(from, to int32) *Projection {
	switch {
	case from == geo.WGS84 && to == geo.WebMercator:
		return &toMercator
	case from == geo.WebMercator && to == geo.WGS84:
		return &fromMercator
	default:
		return nil
	}
}

var (
	toMercator   = Projection{easting, northing, geo.Box{}.Expanded(180, 90)}
	fromMercator = Projection{longitude, latitude, geo.Box{}.Expanded(mercatorEdge, 20*mercatorEdge)}
)

func wrapped(angle float64) float64 {
	if math.Abs(angle) < math.Pi+angleTolerance {
		return angle
	}
	angle += math.Pi
	return angle - float64(2*math.Pi*math.Floor(angle/(2*math.Pi))) - math.Pi
}

func easting(lon float64) (float64, error) {
	if lon *= radiansPerDegree; math.Abs(lon) > maxLongitude {
		return 0, errCoordinate
	}
	return geo.EquatorialRadius * wrapped(lon), nil
}

func northing(lat float64) (float64, error) {
	if lat *= radiansPerDegree; math.Abs(lat)-math.Pi/2 > angleTolerance {
		return 0, errCoordinate
	}
	return geo.EquatorialRadius * float64(C.isometric_latitude(C.double(max(-math.Pi/2, min(lat, math.Pi/2))))), nil
}

func longitude(x float64) (float64, error) {
	if math.IsInf(x, 0) {
		return 0, errCoordinate
	}
	return wrapped(x*(1/geo.EquatorialRadius)) / radiansPerDegree, nil
}

func latitude(y float64) (float64, error) {
	if math.IsInf(y, 0) {
		return 0, errCoordinate
	}
	return float64(C.gudermannian(C.double(y*(1/geo.EquatorialRadius)))) / radiansPerDegree, nil
}
