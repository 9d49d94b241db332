package indexkey

import (
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// The key of a geometry is its x and y, or its box. That of a geography is its place in space on
// a sphere of geo.MeanRadius, or its block there: a chord is then never longer than its arc.

// spatialFormat is declaredFormat for a geometry or a geography.
func spatialFormat(t *types.Type, mod types.Mod) (Format, bool) {
	kind := mod.Spatial().Kind
	format := Format{Dims: 2, Rectangles: kind != geo.Point}
	if t == types.Geography {
		format.Dims = 3
	}
	return format, kind != geo.AnyKind
}

// holdsShapes reports whether a key is declared to have extent.
func holdsShapes(t *types.Type, mod types.Mod) bool {
	return t == types.Polygon || t.IsSpatial() && mod.Spatial().Kind > geo.Point
}

func (x *Extractor) readGeometry(e geo.EWKB) bool {
	b, ok := e.Bounds()
	if x.lo = append(x.lo, b.MinX, b.MinY); !e.IsPoint() {
		x.hi = append(x.hi, b.MaxX, b.MaxY)
	}
	return ok && allInRange(x.lo) && allInRange(x.hi)
}

func (x *Extractor) readGeography(e geo.EWKB) bool {
	block, ok := e.Block()
	if !e.IsPoint() {
		block = block.Rounded()
		hi := block.Hi.Scaled(geo.MeanRadius)
		x.hi = append(x.hi, hi[:]...)
	}
	lo := block.Lo.Scaled(geo.MeanRadius)
	x.lo = append(x.lo, lo[:]...)
	return ok && e.SRID() == geo.WGS84 && allInRange(x.lo) && allInRange(x.hi)
}
