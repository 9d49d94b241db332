package postgisfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

const (
	geoHashDigits   = "0123456789bcdefghjkmnpqrstuvwxyz"
	pointHashLength = 20
	// GeoHashBits is how many halvings a character stands for. They take turns, longitude first.
	GeoHashBits = 5
)

// Span is a range of longitudes or of latitudes.
type Span struct{ Lo, Hi float64 }

// The ranges that a geohash starts from.
var (
	Longitudes = Span{-180, 180}
	Latitudes  = Span{-90, 90}
)

// Middle is where the span is halved.
func (s Span) Middle() float64 { return (s.Lo + s.Hi) / 2 }

// Halve keeps the half that holds f, and returns 1 if that is the upper.
func (s *Span) Halve(f float64) byte {
	if middle := s.Middle(); f >= middle {
		s.Lo = middle
		return 1
	}
	s.Hi = s.Middle()
	return 0
}

func geoHash(e geo.EWKB, length int) (types.Value, error) {
	b, ok := e.Bounds()
	switch {
	case !ok:
		return types.Null, nil
	case !geo.IsLonLat(b.MinX, b.MinY) || !geo.IsLonLat(b.MaxX, b.MaxY):
		return types.Null, geo.Errorf("Geohash requires inputs in decimal degrees, got (%.6g %.6g, %.6g %.6g).", b.MinX, b.MinY, b.MaxX, b.MaxY)
	case length > funcs.MaxValueSize:
		return types.Null, sqlerr.New(sqlerr.ProgramLimitExceeded, "requested length too large")
	case length <= 0:
		length = hashLength(b)
	}
	spans, centre := [...]Span{Longitudes, Latitudes}, [...]float64{b.MinX + (b.MaxX-b.MinX)/2, b.MinY + (b.MaxY-b.MinY)/2}
	hash := make([]byte, length)
	for i := range hash {
		var digit byte
		for bit := i * GeoHashBits; bit < (i+1)*GeoHashBits; bit++ {
			digit = digit<<1 | spans[bit%2].Halve(centre[bit%2])
		}
		hash[i] = geoHashDigits[digit]
	}
	return types.NewBytes(hash), nil
}

// hashLength returns the length of the longest geohash whose cell holds all of a box.
func hashLength(b geo.Box) int {
	if b.MinX == b.MaxX && b.MinY == b.MaxY {
		return pointHashLength
	}
	spans, sides := [...]Span{Longitudes, Latitudes}, [...]Span{{b.MinX, b.MaxX}, {b.MinY, b.MaxY}}
	for bits := 0; ; bits++ {
		span, side := &spans[bits%2], sides[bits%2]
		if middle := span.Middle(); !(side.Lo > middle || side.Hi < middle) {
			return bits / GeoHashBits
		}
		span.Halve(side.Lo)
	}
}
