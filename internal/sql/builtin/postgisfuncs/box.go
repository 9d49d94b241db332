package postgisfuncs

import (
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// boxOperators compare the boxes of two geometries, rounded outward to float32.
var boxOperators = []struct {
	name     string
	strategy funcs.Strategy
	test     func(a, b geo.Box) bool
}{
	{"&&", funcs.BoxesOverlap, geo.Box.Overlaps},
	{"~", funcs.BoxContains, geo.Box.Contains},
	{"@", funcs.BoxWithin, func(a, b geo.Box) bool { return b.Contains(a) }},
	{"~=", funcs.NoStrategy, func(a, b geo.Box) bool { return a == b }},
	{"<<", funcs.NoStrategy, func(a, b geo.Box) bool { return a.MaxX < b.MinX }},
	{"&<", funcs.NoStrategy, func(a, b geo.Box) bool { return a.MaxX <= b.MaxX }},
	{"&>", funcs.NoStrategy, func(a, b geo.Box) bool { return a.MinX >= b.MinX }},
	{">>", funcs.NoStrategy, func(a, b geo.Box) bool { return a.MinX > b.MaxX }},
	{"<<|", funcs.NoStrategy, func(a, b geo.Box) bool { return a.MaxY < b.MinY }},
	{"&<|", funcs.NoStrategy, func(a, b geo.Box) bool { return a.MaxY <= b.MaxY }},
	{"|&>", funcs.NoStrategy, func(a, b geo.Box) bool { return a.MinY >= b.MinY }},
	{"|>>", funcs.NoStrategy, func(a, b geo.Box) bool { return a.MinY > b.MaxY }},
}

func (r registrar) addBoxes() {
	for _, o := range boxOperators {
		r.operator(typed.As(o.strategy, typed.Direct(o.name, types.Bool, func(c *funcs.Call, args []types.Value) (types.Value, error) {
			a, hasA := boundsOf(c, args, 0)
			b, hasB := boundsOf(c, args, 1)
			if !hasA || !hasB {
				return types.NewBool(o.name == "~=" && hasA == hasB), nil
			}
			return types.NewBool(o.test(a.Rounded(), b.Rounded())), nil
		}, types.Geometry, types.Geometry)))
	}
	r.addBoxCasts()

	for i, name := range []string{"st_xmin", "st_ymin", "st_zmin", "st_xmax", "st_ymax", "st_zmax"} {
		r.add(typed.Total1(name, box3d, typed.Float8, func(e types.Extent) float64 {
			sides := [...]float64{e.MinX, e.MinY, e.MinZ, e.MaxX, e.MaxY, e.MaxZ}
			if i < 3 {
				return min(sides[i], sides[i+3])
			}
			return max(sides[i-3], sides[i])
		}))
	}
	r.add(typed.Func2("st_makebox2d", geometry, geometry, box2d, makeBox))
	r.add(typed.Total1("st_envelope", geometry, geometry, func(e geo.EWKB) geo.EWKB {
		if b, ok := e.Bounds(); ok {
			return simplest(b, e.SRID()).Encode()
		}
		return e
	}))

	r.add(typed.Total2("st_expand", decoded, typed.Float8, decoded, func(g *geo.Geometry, d float64) *geo.Geometry { return expand(g, d, d, d, d) }))
	r.add(typed.WithArgNames(typed.Direct("st_expand", types.Geometry, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		return decoded.Make(expand(new(args[0].EWKB().Decode()), args[1].Float(), args[2].Float(), args[3].Float(), args[4].Float())), nil
	}, types.Geometry, float, float, float, float), "geom", "dx", "dy", "dz", "dm"), zero, zero)
	r.add(typed.Total2("st_expand", box2d, typed.Float8, box2d, func(e types.Extent, d float64) types.Extent {
		return types.Extent{Box: e.Expanded(d, d)}
	}))
	r.add(typed.Func3("st_expand", box2d, typed.Float8, typed.Float8, box2d, func(e types.Extent, dx, dy float64) (types.Extent, error) {
		return types.Extent{Box: e.Expanded(dx, dy)}, nil
	}))
	r.add(typed.Total2("st_expand", box3d, typed.Float8, box3d, func(e types.Extent, d float64) types.Extent {
		return types.Extent{Box: e.Expanded(d, d), MinZ: e.MinZ - d, MaxZ: e.MaxZ + d, SRID: e.SRID}
	}))
}

func (r registrar) addBoxCasts() {
	// ofGeometry defines a cast of a geometry's box. An empty geometry has none.
	ofGeometry := func(to *types.Type, convert func(types.Extent) types.Value) funcs.Func {
		return typed.Total1("", decoded, typed.Raw(to), func(g *geo.Geometry) types.Value {
			g.SetLayout(geo.Layout{Z: true})
			lo, hi, ok := g.Range()
			if !ok {
				return types.Null
			}
			return convert(types.Extent{Box: geo.Box{MinX: lo[0], MinY: lo[1], MaxX: hi[0], MaxY: hi[1]}, MinZ: lo[2], MaxZ: hi[2], SRID: g.SRID})
		})
	}
	flat := func(e types.Extent) types.Value { return types.NewExtent(types.Extent{Box: e.Box}) }
	native := func(e types.Extent) types.Value { return types.NewBoxAsGiven(e.MinX, e.MinY, e.MaxX, e.MaxY) }

	r.conversion(funcs.Implicit, ofGeometry(types.Box2D, flat))
	r.conversion(funcs.Implicit, ofGeometry(types.Box3D, types.NewExtent))
	r.AddCast(funcs.Assignment, ofGeometry(types.Box, native))
	r.conversion(funcs.Implicit, typed.Total1("", box3d, typed.Raw(types.Box2D), flat))
	r.conversion(funcs.Implicit, typed.Total1("", box2d, typed.Raw(types.Box3D), flat))
	r.AddCast(funcs.Implicit, typed.Total1("", box3d, typed.Raw(types.Box), native))
	r.conversion(funcs.Implicit, typed.Total1("", box2d, decoded, func(e types.Extent) *geo.Geometry { return simplest(e.Box, 0) }))
	r.conversion(funcs.Implicit, typed.Func1("", box3d, decoded, func(e types.Extent) (*geo.Geometry, error) {
		if e.MinZ != e.MaxZ {
			return nil, sqlerr.Unsupported("a cast to geometry of a box3d that is not flat")
		}
		g := simplest(e.Box, e.SRID)
		g.SetLayout(geo.Layout{Z: true})
		for p := range g.Points() {
			p[2] = e.MinZ
		}
		return g, nil
	}))
}

// simplest returns a box as a point, a line or a polygon.
func simplest(b geo.Box, srid int32) *geo.Geometry {
	switch corners := []float64{b.MinX, b.MinY, b.MaxX, b.MaxY}; {
	case b.MinX == b.MaxX && b.MinY == b.MaxY:
		return &geo.Geometry{Header: geo.Header{Kind: geo.Point, SRID: srid}, Coords: corners[:2]}
	case b.MinX == b.MaxX || b.MinY == b.MaxY:
		return &geo.Geometry{Header: geo.Header{Kind: geo.LineString, SRID: srid}, Coords: corners}
	default:
		return new(geo.Envelope(b, srid))
	}
}

func makeBox(a, b geo.EWKB) (types.Extent, error) {
	x1, y1, okA := a.XY()
	x2, y2, okB := b.XY()
	if !okA || !okB {
		return types.Extent{}, geo.Errorf("BOX2D_construct: arguments must be points, and not empty")
	}
	return types.Extent{Box: geo.Box{MinX: min(x1, x2), MinY: min(y1, y2), MaxX: max(x1, x2), MaxY: max(y1, y2)}}, sameSRID("BOX2D_construct", a, b)
}

// expand returns the polygon of g's box, widened. Its right side has the greatest z and m.
func expand(g *geo.Geometry, dx, dy, dz, dm float64) *geo.Geometry {
	layout, all := g.Layout, geo.Layout{Z: true, M: true}
	if g.IsEmpty() {
		return g
	}
	g.SetLayout(all)
	lo, hi, _ := g.Range()
	for i, d := range [...]float64{dx, dy, dz, dm} {
		lo[i], hi[i] = lo[i]-d, hi[i]+d
	}
	ring := geo.Geometry{Header: geo.Header{Kind: geo.LineString, Layout: all}}
	ring.Coords = slices.Concat(lo[:], []float64{lo[0], hi[1], lo[2], lo[3]}, hi[:], []float64{hi[0], lo[1], hi[2], hi[3]}, lo[:])
	g.Kind, g.Coords, g.Parts = geo.Polygon, nil, []geo.Geometry{ring}
	g.SetLayout(layout)
	return g
}
