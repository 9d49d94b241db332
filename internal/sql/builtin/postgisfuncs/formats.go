package postgisfuncs

import (
	"bytes"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

func (r registrar) addCasts() {
	r.conversion(funcs.Implicit, typed.As(funcs.ToGeography, typed.Func1("", geometry, geography, geo.EWKB.Geography)))
	r.conversion(funcs.Explicit, typed.As(funcs.ToGeometry, typed.Total1("", geography, geometry, func(e geo.EWKB) geo.EWKB { return e })))
	r.conversion(funcs.Implicit, reader("", types.Text, types.Geometry, geo.Parse))
	r.AddCast(funcs.Implicit, typed.Total1("", geometry, typed.Text, func(e geo.EWKB) string { return string(geo.AppendHex(nil, e)) }))
	r.conversion(funcs.Implicit, reader("", types.Bytea, types.Geometry, parseValidWKB))
	r.conversion(funcs.Implicit, reader("", types.Bytea, types.Geography, parseWKB))
	for _, t := range []*types.Type{types.Geometry, types.Geography} {
		r.AddCast(funcs.Implicit, typed.Total1("", stored(t), typed.Bytea, func(e geo.EWKB) string { return string(e) }))
	}
	for _, t := range []*types.Type{types.JSON, types.JSONB} {
		r.AddCast(funcs.Explicit, typed.Func1("", geometry, typed.Raw(t), func(e geo.EWKB) (types.Value, error) {
			text, err := e.AppendJSON(nil)
			if err != nil {
				return types.Null, err
			}
			return t.Parse(string(text), nil)
		}))
	}

	r.conversion(funcs.Explicit, typed.Total1("", typed.Raw(types.Point), geometry, func(v types.Value) geo.EWKB {
		x, y := v.Point()
		return geo.NewPoint(x, y, 0)
	}))
	r.AddCast(funcs.Explicit, typed.Func1("", geometry, typed.Raw(types.Point), func(e geo.EWKB) (types.Value, error) {
		if x, y, ok := e.XY(); ok {
			return types.NewPoint(x, y), nil
		}
		return types.Null, requireKind(e, geo.Point, "geometry_to_point only accepts Points")
	}))
	r.conversion(funcs.Explicit, typed.Total1("", typed.Raw(types.Polygon), decoded, fromPolygon))
	r.AddCast(funcs.Explicit, typed.Func1("", geometry, typed.Raw(types.Polygon), toPolygon))
}

func requireKind(e geo.EWKB, kind geo.Kind, message string) error {
	if e.Header().Kind != kind {
		return geo.Errorf("%s", message)
	}
	return nil
}

func fromPolygon(v types.Value) *geo.Geometry {
	ring := geo.Geometry{Header: geo.Header{Kind: geo.LineString}}
	for i := range v.Polygon().Len() {
		x, y := v.Polygon().At(i)
		ring.Coords = append(ring.Coords, x, y)
	}
	if first := v.Bytes()[:16]; !bytes.HasSuffix(v.Bytes(), first) {
		ring.Coords = append(ring.Coords, ring.Coords[:2]...)
	}
	return &geo.Geometry{Header: geo.Header{Kind: geo.Polygon}, Parts: []geo.Geometry{ring}}
}

func toPolygon(e geo.EWKB) (types.Value, error) {
	g := e.Decode()
	if err := requireKind(e, geo.Polygon, "geometry_to_polygon only accepts Polygons"); err != nil || g.IsEmpty() {
		return types.Null, err
	}
	var polygon types.PolygonView
	for p := range g.Parts[0].Points() {
		polygon = polygon.Append(p[0], p[1])
	}
	return types.NewBytes(polygon), nil
}

func parseWKB(data string) (geo.Geometry, error) { return geo.ParseWKB([]byte(data)) }

func parseValidWKB(data string) (geo.Geometry, error) {
	g, err := parseWKB(data)
	if err != nil {
		return g, err
	}
	return g, g.Validate()
}

// reader defines a function that parses its first argument. A second, if it is given one, is an SRID.
func reader(name string, from, to *types.Type, parse func(string) (geo.Geometry, error)) funcs.Func {
	return typed.Direct(name, to, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		g, err := parse(args[0].Text())
		if err != nil {
			return types.Null, err
		}
		if len(args) > 1 {
			g.SRID = sridOf(args[1])
		}
		if to == types.Geometry {
			return decoded.Make(&g), nil
		}
		e, err := g.Geography()
		return valueOf(e), err
	}, from)
}

// only makes a reader give NULL for all kinds but one.
func only(kind geo.Kind, f funcs.Func) funcs.Func {
	read := f.Scalar
	f.Scalar = func(c *funcs.Call, args []types.Value) (types.Value, error) {
		v, err := read(c, args)
		if err != nil || v.EWKB().Header().TypeName() != strings.ToUpper(kind.String()) {
			return types.Null, err
		}
		return v, nil
	}
	return f
}

func (r registrar) addInput() {
	fromText := func(name string) funcs.Func { return reader(name, types.Text, types.Geometry, geo.ParseWKT) }
	for _, f := range []funcs.Func{
		fromText("st_geomfromtext"), fromText("st_geometryfromtext"), reader("st_geomfromwkb", types.Bytea, types.Geometry, parseValidWKB),
		only(geo.Point, fromText("st_pointfromtext")), only(geo.Polygon, fromText("st_polygonfromtext")),
	} {
		r.add(f)
		f.Args = []*types.Type{f.Args[0], types.Int4}
		r.add(f)
	}
	r.add(reader("st_geomfromewkt", types.Text, types.Geometry, geo.Parse))
	r.add(reader("st_geomfromewkb", types.Bytea, types.Geometry, parseValidWKB))
	r.add(reader("st_geogfromtext", types.Text, types.Geography, geo.ParseWKT))
	r.add(reader("st_geographyfromtext", types.Text, types.Geography, geo.ParseWKT))
	r.add(reader("st_geogfromwkb", types.Bytea, types.Geography, parseWKB))
	for _, t := range []*types.Type{types.Text, types.JSON, types.JSONB} {
		r.add(reader("st_geomfromgeojson", t, types.Geometry, func(text string) (geo.Geometry, error) { return geo.ParseGeoJSON(text, geo.WGS84) }))
	}
}

func (r registrar) addOutput() {
	for _, t := range []*types.Type{types.Geometry, types.Geography} {
		r.addTextWriter("st_astext", t, false)
		r.addTextWriter("st_asewkt", t, true)
		r.addBinaryWriter("st_asbinary", t, types.Bytea, true)
	}
	r.addBinaryWriter("st_asewkb", types.Geometry, types.Bytea, false)
	r.addBinaryWriter("st_ashexewkb", types.Geometry, types.Text, false)

	decimals := types.NewInt(9)
	write := func(first *types.Type, name string) funcs.Func {
		return typed.WithArgNames(typed.Func3("st_asgeojson", decodedAs(first), typed.Int4, typed.Int4, typed.Text, asGeoJSON), name, "maxdecimaldigits", "options")
	}
	r.add(write(types.Geometry, "geom"), decimals, types.NewInt(geoJSONUnusualCRS))
	r.add(write(types.Geography, "geog"), decimals, zero)
	r.add(forText(typed.WithDefaults(write(types.Geometry, ""), decimals, zero)))
}

func (r registrar) addTextWriter(name string, t *types.Type, extended bool) {
	f := typed.Total2(name, decodedAs(t), typed.Int4, typed.Text, func(g *geo.Geometry, decimals int) string {
		return string(geo.Text{Extended: extended, Decimals: decimals}.Append(nil, g))
	})
	decimals := types.NewInt(geo.DefaultDecimals)
	if r.add(f, decimals); t == types.Geometry {
		r.add(forText(typed.WithDefaults(f, decimals)))
	}
}

func (r registrar) addBinaryWriter(name string, t, result *types.Type, iso bool) {
	r.add(typed.Total2(name, decodedAs(t), typed.Text, typed.Raw(result), func(g *geo.Geometry, order string) types.Value {
		data := geo.Binary{ISO: iso, BigEndian: strings.HasPrefix(order, "xdr") || strings.HasPrefix(order, "XDR")}.Append(nil, g)
		if result == types.Text {
			data = geo.AppendHex(nil, data)
		}
		return types.NewBytes(data)
	}), types.NewText("NDR"))
}

// The bits of ST_AsGeoJSON's options.
const (
	geoJSONBounds = 1 << iota
	geoJSONShortCRS
	geoJSONLongCRS
	geoJSONUnusualCRS // the short form, unless the SRID is 4326
)

func asGeoJSON(g *geo.Geometry, decimals, options int) (string, error) {
	format := geo.GeoJSON{Decimals: decimals, Bounds: options&geoJSONBounds != 0}
	switch {
	case options&geoJSONLongCRS != 0:
		format.CRS = "urn:ogc:def:crs:EPSG::"
	case options&geoJSONShortCRS != 0, options&geoJSONUnusualCRS != 0 && g.SRID != geo.WGS84:
		format.CRS = "EPSG:"
	}
	text, err := format.Append(nil, g)
	return string(text), err
}
