package postgisfuncs

import (
	"math"
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

func (r registrar) addTransforms() {
	r.add(typed.As(funcs.Reproject, typed.Func2("st_transform", geometry, typed.Int4, geometry, transform)))
	for _, numbers := range []int{1, 2, 4} {
		r.add(typed.As(funcs.SnapToGrid, typed.Direct("st_snaptogrid", types.Geometry, snapToGrid, append([]*types.Type{types.Geometry}, floats(numbers)...)...)))
	}
	r.add(typed.As(funcs.GeoHash, typed.WithArgNames(typed.Func2("st_geohash", geometry, typed.Int4, typed.Raw(types.Text), geoHash), "geom", "maxchars")), zero)
	r.add(typed.As(funcs.GeoHash, typed.WithArgNames(typed.Func2("st_geohash", geography, typed.Int4, typed.Raw(types.Text), geoHash), "geog", "maxchars")), zero)
	r.add(typed.Total1("st_force2d", decoded, decoded, func(g *geo.Geometry) *geo.Geometry {
		g.SetLayout(geo.Layout{})
		return g
	}))
	r.add(typed.Total1("st_flipcoordinates", decoded, decoded, func(g *geo.Geometry) *geo.Geometry {
		for p := range g.Points() {
			p[0], p[1] = p[1], p[0]
		}
		return g
	}))
}

func transform(e geo.EWKB, srid int) (geo.EWKB, error) {
	from, to := e.SRID(), int32(srid)
	projection := ProjectionBetween(from, to)
	switch {
	case to == 0:
		return nil, geo.Errorf("ST_Transform: 0 is an invalid target SRID")
	case from == 0:
		return nil, geo.Errorf("ST_Transform: Input geometry has unknown (0) SRID")
	case from == to:
		return e, nil
	case projection == nil:
		return nil, sqlerr.Unsupported("ST_Transform from SRID %d to SRID %d", from, to).
			WithDetail("It transforms between 4326 and 3857.").WithHint(funcs.KeepLocalHint)
	}
	return mapPoints(e, to, func(x, y float64) (_, _ float64, err error) {
		if x, err = projection.X(x); err == nil {
			y, err = projection.Y(y)
		}
		return x, y, err
	})
}

// mapPoints moves each point of a geometry, and gives it an SRID.
func mapPoints(e geo.EWKB, srid int32, move func(x, y float64) (_, _ float64, err error)) (_ geo.EWKB, err error) {
	if x, y, ok := e.XY(); ok && len(e) <= geo.MaxPointSize {
		x, y, err = move(x, y)
		return geo.NewPoint(x, y, srid), err
	}
	g := e.Decode()
	for p := range g.Points() {
		if p[0], p[1], err = move(p[0], p[1]); err != nil {
			return nil, err
		}
	}
	g.SRID = srid
	return g.Encode(), nil
}

// Lattice is the lines of a grid along one axis. It has none unless Size is positive.
type Lattice struct{ Origin, Size float64 }

// Lattices reads the arguments of ST_SnapToGrid that follow the geometry.
func Lattices(args []types.Value) (x, y Lattice) {
	if len(args) == 4 {
		return Lattice{args[0].Float(), args[2].Float()}, Lattice{args[1].Float(), args[3].Float()}
	}
	return Lattice{Size: args[0].Float()}, Lattice{Size: args[len(args)-1].Float()}
}

// Snap returns the nearest line.
func (l Lattice) Snap(f float64) float64 {
	if l.Size > 0 {
		return float64(math.RoundToEven((f-l.Origin)/l.Size)*l.Size) + l.Origin
	}
	return f
}

func snapToGrid(_ *funcs.Call, args []types.Value) (types.Value, error) {
	e := args[0].EWKB()
	alongX, alongY := Lattices(args[1:])
	snapped, _ := mapPoints(e, e.SRID(), func(x, y float64) (_, _ float64, _ error) { return alongX.Snap(x), alongY.Snap(y), nil })
	if e.IsPoint() || alongX.Size == 0 && alongY.Size == 0 {
		return valueOf(snapped), nil
	}
	g := snapped.Decode()
	if g.Kind > geo.Collection {
		return types.Null, sqlerr.Unsupported("ST_SnapToGrid of a %s", g.Kind).WithHint(funcs.KeepLocalHint)
	}
	if !g.IsEmpty() {
		dropCollapsed(&g, 2)
	}
	return decoded.Make(&g), nil
}

// dropCollapsed removes repeated points, and then lines of fewer than least points, and empty parts.
func dropCollapsed(g *geo.Geometry, least int) {
	if g.Kind == geo.LineString {
		points := slices.CompactFunc(slices.Collect(g.Points()), slices.Equal)
		if g.Coords = slices.Concat(points...); len(points) < least {
			g.Coords = nil
		}
	}
	if least = 2; g.Kind == geo.Polygon {
		least = 4
	}
	for i := range g.Parts {
		dropCollapsed(&g.Parts[i], least)
	}
	if g.Kind == geo.Polygon && len(g.Parts) > 0 && g.Parts[0].IsEmpty() {
		g.Parts = nil
	}
	g.Parts = slices.DeleteFunc(g.Parts, func(part geo.Geometry) bool { return part.IsEmpty() })
}
