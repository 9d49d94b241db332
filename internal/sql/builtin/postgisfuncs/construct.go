package postgisfuncs

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// mercatorEdge is the easting of the date line.
const mercatorEdge = math.Pi * geo.EquatorialRadius

func (r registrar) addConstructors() {
	for _, name := range []string{"st_makepoint", "st_point"} {
		r.add(typed.As(funcs.MakePoint, typed.Direct(name, types.Geometry, makePoint, float, float)))
	}
	r.add(typed.Direct("st_makepoint", types.Geometry, makePoint, floats(3)...))
	r.add(typed.Direct("st_makepoint", types.Geometry, makePoint, floats(4)...))
	r.add(typed.As(funcs.MakePoint, typed.WithArgNames(typed.Direct("st_point", types.Geometry, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		return valueOf(geo.NewPoint(args[0].Float(), args[1].Float(), sridOf(args[2]))), nil
	}, float, float, types.Int4), "", "", "srid")))

	r.add(typed.Direct("st_makeenvelope", types.Geometry, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		return envelope(boxOf(args), sridOf(args[4])), nil
	}, append(floats(4), types.Int4)...), zero)

	world := envelope(geo.Box{}.Expanded(mercatorEdge, mercatorEdge), geo.WebMercator)
	tile := typed.Direct("st_tileenvelope", types.Geometry, tileEnvelope, types.Int4, types.Int4, types.Int4, types.Geometry, float)
	r.add(typed.WithArgNames(tile, "zoom", "x", "y", "bounds", "margin"), world, zero)

	for _, k := range []typed.Kind[geo.EWKB]{geometry, geography} {
		r.add(typed.As(funcs.SetSRID, typed.Total2("st_setsrid", k, typed.Raw(types.Int4), k, func(e geo.EWKB, srid types.Value) geo.EWKB {
			return e.WithSRID(sridOf(srid))
		})))
	}
}

func makePoint(_ *funcs.Call, args []types.Value) (types.Value, error) {
	if len(args) == 2 {
		return valueOf(geo.NewPoint(args[0].Float(), args[1].Float(), 0)), nil
	}
	g := geo.Geometry{Header: geo.Header{Kind: geo.Point, Layout: geo.Layout{Z: true, M: len(args) == 4}}}
	for _, arg := range args {
		g.Coords = append(g.Coords, arg.Float())
	}
	return valueOf(g.Encode()), nil
}

func boxOf(args []types.Value) geo.Box {
	return geo.Box{MinX: args[0].Float(), MinY: args[1].Float(), MaxX: args[2].Float(), MaxY: args[3].Float()}
}

func envelope(b geo.Box, srid int32) types.Value { return decoded.Make(new(geo.Envelope(b, srid))) }

func tileEnvelope(_ *funcs.Call, args []types.Value) (types.Value, error) {
	zoom, x, y, margin := args[0].Int(), args[1].Int(), args[2].Int(), args[4].Float()
	fail := func(format string, args ...any) (types.Value, error) {
		return types.Null, geo.Errorf("ST_TileEnvelope: "+format, args...)
	}
	world, ok := args[3].EWKB().Bounds()
	switch {
	case !ok:
		return fail("Unable to compute bbox")
	case margin < -0.5:
		return fail("Margin must not be less than -50%%, margin=%f", margin)
	case world.MaxX <= world.MinX || world.MaxY <= world.MinY:
		return fail("Geometric bounds are too small")
	case zoom < 0 || zoom > 31:
		return fail("Invalid tile zoom value, %d", zoom)
	case x < 0 || x >= 1<<zoom:
		return fail("Invalid tile x value, %d", x)
	case y < 0 || y >= 1<<zoom:
		return fail("Invalid tile y value, %d", y)
	}
	tiles, b := math.Ldexp(1, int(zoom)), world
	width, height := (world.MaxX-world.MinX)/tiles, (world.MaxY-world.MinY)/tiles
	if !(1+2*margin > tiles) {
		b.MinX, b.MaxX = world.MinX+float64(width*(float64(x)-margin)), world.MinX+float64(width*(float64(x+1)+margin))
	}
	b.MinY = max(world.MaxY-float64(height*(float64(y+1)+margin)), world.MinY)
	b.MaxY = min(world.MaxY-float64(height*(float64(y)-margin)), world.MaxY)
	return envelope(b, args[3].EWKB().SRID()), nil
}
