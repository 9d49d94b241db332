package postgisfuncs

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

func (r registrar) addCollections() {
	one := []*types.Type{types.Geometry}
	r.add(funcs.Func{
		Name: "st_collect", Args: one, Result: types.Geometry, Strategy: funcs.Collect, Collects: true,
		Aggregate: func(*funcs.Call) funcs.Accumulator { return new(collection) },
	})
	r.add(funcs.Func{
		Name: "st_extent", Args: one, Result: types.Box2D, Strategy: funcs.Extent,
		Aggregate: func(*funcs.Call) funcs.Accumulator { return new(extent) },
	})
	r.add(typed.NonStrict(typed.Direct("st_collect", types.Geometry, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		if args[0].IsNull() || args[1].IsNull() {
			return cmp.Or(args[0], args[1]), nil
		}
		return collect(slices.Values(args))
	}, types.Geometry, types.Geometry)))
	r.add(typed.Func1("st_collect", typed.Raw(types.Geometry.Array), typed.Raw(types.Geometry), func(array types.Value) (types.Value, error) {
		return collect(array.Array(types.Geometry).All())
	}))

	r.add(typed.Total1("st_multi", decoded, decoded, func(g *geo.Geometry) *geo.Geometry {
		if g.Kind.Multi() == geo.Collection {
			return g
		}
		multi := &geo.Geometry{Header: g.Header}
		if multi.Kind = g.Kind.Multi(); !g.IsEmpty() {
			multi.Parts = []geo.Geometry{*g}
		}
		return multi
	}))
	r.add(typed.Total1("st_numgeometries", decoded, typed.Int4, func(g *geo.Geometry) int { return len(members(g)) }))
	r.add(typed.Total2("st_geometryn", decoded, typed.Int4, decoded, func(g *geo.Geometry, n int) *geo.Geometry {
		all := members(g)
		if len(all) > 0 && (g.Kind == geo.CompoundCurve || g.Kind == geo.CurvePolygon) {
			all = []geo.Geometry{*g}
		}
		if n < 1 || n > len(all) {
			return nil
		}
		all[n-1].SRID = g.SRID
		return &all[n-1]
	}))
	r.add(typed.As(funcs.Centroid, typed.Func1("st_centroid", decoded, geometry, centroid)))
}

// members returns the parts of a collection, or else g alone. An empty geometry has none.
func members(g *geo.Geometry) []geo.Geometry {
	switch {
	case g.IsEmpty():
		return nil
	case g.Kind.IsCollection():
		return g.Parts
	default:
		return []geo.Geometry{*g}
	}
}

// collection is the state of ST_Collect.
type collection struct {
	first geo.EWKB
	all   geo.Geometry
}

func collect(values iter.Seq[types.Value]) (types.Value, error) {
	var c collection
	for v := range values {
		if v.IsNull() {
			continue
		}
		if err := c.Add([]types.Value{v}); err != nil {
			return types.Null, err
		}
	}
	return c.Result()
}

func (c *collection) Add(args []types.Value) error {
	g := args[0].EWKB().Decode()
	switch {
	case c.first == nil:
		c.first, c.all.Header = args[0].Clone().EWKB(), geo.Header{Kind: g.Kind.Multi(), Layout: g.Layout, SRID: g.SRID}
	case g.SRID != c.all.SRID:
		return sameSRID("ST_Collect", c.first, args[0].EWKB())
	case g.Layout != c.all.Layout:
		return geo.Errorf("Cannot ST_Collect geometries with differing dimensionality.")
	case g.Kind.Multi() != c.all.Kind:
		c.all.Kind = geo.Collection
	}
	c.all.Parts = append(c.all.Parts, g)
	return g.CheckNesting()
}

func (c *collection) Result() (types.Value, error) {
	if c.first == nil {
		return types.Null, nil
	}
	return decoded.Make(&c.all), nil
}

// extent is the state of ST_Extent.
type extent struct {
	box   geo.Box
	found bool
}

func (e *extent) Add(args []types.Value) error {
	b, ok := args[0].EWKB().Bounds()
	if ok && e.found {
		b = b.Union(e.box)
	}
	if ok {
		e.box, e.found = b, true
	}
	return nil
}

func (e *extent) Result() (types.Value, error) {
	if !e.found {
		return types.Null, nil
	}
	return types.NewExtent(types.Extent{Box: e.box}), nil
}

// moments sums weighted points.
type moments struct{ x, y, weight float64 }

func (m *moments) add(x, y, weight float64) {
	m.x, m.y, m.weight = m.x+float64(weight*x), m.y+float64(weight*y), m.weight+weight
}

// centroid takes points, and polygons that have an area.
func centroid(g *geo.Geometry) (geo.EWKB, error) {
	var m moments
	switch {
	case g.IsEmpty():
		return geo.NewPoint(math.NaN(), math.NaN(), g.SRID), nil
	case g.Kind == geo.Point || g.Kind == geo.MultiPoint:
		for p := range g.Points() {
			m.add(p[0], p[1], 1)
		}
	case g.Kind.IsArea():
		for _, polygon := range g.Polygons() {
			for i := range polygon.Parts {
				m.addRing(&polygon.Parts[i], polygon.Parts[0].Coords, i > 0)
			}
		}
		m.x, m.y = m.x/3, m.y/3
	}
	if m.weight == 0 {
		return nil, sqlerr.Unsupported("ST_Centroid of a %s", g.Kind).
			WithDetail("It takes points, and polygons that have an area.").WithHint(funcs.KeepLocalHint)
	}
	return geo.NewPoint(m.x/m.weight+0, m.y/m.weight+0, g.SRID), nil
}

// addRing adds the triangle from an apex to each edge: the sum of its corners, weighted by twice its area.
func (m *moments) addRing(ring *geo.Geometry, apex []float64, isHole bool) {
	triangles := func(to *moments, sign float64) {
		for c, dims := ring.Coords, ring.Dims(); len(c) > dims; c = c[dims:] {
			area := float64((c[0]-apex[0])*(c[dims+1]-apex[1])) - float64((c[dims]-apex[0])*(c[1]-apex[1]))
			to.add(apex[0]+c[0]+c[dims], apex[1]+c[1]+c[dims+1], sign*area)
		}
	}
	var own moments
	if triangles(&own, 1); own.weight < 0 == isHole {
		triangles(m, 1)
	} else {
		triangles(m, -1)
	}
}

// ExtentOfBounds is ST_Extent of points, given their least x and y, and their greatest.
var ExtentOfBounds = &funcs.Func{Name: "st_extent", Scalar: func(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewExtent(types.Extent{Box: boxOf(args)}), nil
}}

// CentroidOfMeans is the centroid of points, given their mean x and y, how many are not NULL, and their SRID.
var CentroidOfMeans = &funcs.Func{Name: "st_centroid", TakesNulls: true, Scalar: func(_ *funcs.Call, args []types.Value) (types.Value, error) {
	switch {
	case args[2].Int() == 0:
		return types.Null, nil
	case args[0].IsNull():
		return valueOf(geo.NewPoint(math.NaN(), math.NaN(), sridOf(args[3]))), nil
	default:
		return valueOf(geo.NewPoint(args[0].Float()+0, args[1].Float()+0, sridOf(args[3]))), nil
	}
}}
