package geo

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

var errGeoJSON = Errorf("invalid GeoJson representation")

// geoJSONObject is a geometry of RFC 7946, with the reference system of its first edition.
type geoJSONObject struct {
	Type        string
	Coordinates json.RawMessage
	Geometries  []geoJSONObject
	CRS         struct{ Properties struct{ Name string } }
}

// ParseGeoJSON reads a geometry, which is in srid unless it names another system.
func ParseGeoJSON(text string, srid int32) (Geometry, error) {
	var object geoJSONObject
	if err := json.Unmarshal([]byte(text), &object); err != nil {
		return Geometry{}, Errorf("invalid GeoJson representation").WithDetail("%s.", err)
	}
	g, err := object.geometry(0)
	if err != nil {
		return Geometry{}, err
	}
	hasZ := false
	for list := range g.Lists() {
		hasZ = hasZ || list.Z
	}
	g.SetLayout(Layout{Z: hasZ})
	if name := object.CRS.Properties.Name; strings.Contains(name, "EPSG:") {
		number, _ := strconv.Atoi(name[strings.LastIndexByte(name, ':')+1:])
		srid = ClampSRID(number)
	}
	g.SRID = srid
	return g, nil
}

func (o *geoJSONObject) geometry(depth int) (g Geometry, err error) {
	kind, layout, _ := ParseKind(o.Type)
	switch {
	case kind == AnyKind || kind > Collection || layout != Layout{}:
		return g, errGeoJSON
	case depth >= maxTextNesting:
		return g, errNesting
	case kind != Collection:
		return geoJSONCoordinates(kind, o.Coordinates)
	case o.Geometries == nil:
		return g, Errorf("Unable to find 'geometries' in GeoJSON string")
	}
	g = Geometry{Header: Header{Kind: kind}, Parts: make([]Geometry, len(o.Geometries))}
	for i := 0; i < len(g.Parts) && err == nil; i++ {
		g.Parts[i], err = o.Geometries[i].geometry(depth + 1)
	}
	return g, err
}

var errGeoJSONCoordinates = Errorf("The 'coordinates' in GeoJSON are missing or not sufficiently nested")

func geoJSONCoordinates(kind Kind, text json.RawMessage) (g Geometry, err error) {
	g.Kind = kind
	if !kind.HasParts() {
		return g, g.readPositions(text)
	}
	var parts []json.RawMessage
	if json.Unmarshal(text, &parts) != nil || parts == nil {
		return g, errGeoJSONCoordinates
	}
	for _, text := range parts {
		part, err := geoJSONCoordinates(kinds[kind].parts[0], text)
		if err != nil {
			return g, err
		}
		if kind != Polygon || !part.IsEmpty() {
			g.Parts = append(g.Parts, part)
		}
	}
	return g, nil
}

func (g *Geometry) readPositions(text json.RawMessage) error {
	if g.Kind == Point && text != nil {
		text = slices.Concat([]byte("["), text, []byte("]"))
	}
	var positions [][]json.Number // which may be quoted
	if json.Unmarshal(text, &positions) != nil || positions == nil {
		return errGeoJSONCoordinates
	}
	g.Z = slices.ContainsFunc(positions, func(p []json.Number) bool { return len(p) > 2 })
	for _, p := range positions {
		switch {
		case p == nil:
			return errGeoJSONCoordinates
		case len(p) == 1:
			return Errorf("Too few ordinates in GeoJSON")
		case len(p) == 0:
			continue
		}
		for _, number := range append(p, "0")[:g.Dims()] {
			ordinate, err := number.Float64()
			if err != nil {
				return Errorf("An ordinate in GeoJSON is null or out of range")
			}
			g.Coords = append(g.Coords, ordinate)
		}
	}
	return nil
}

// GeoJSON says how to write a geometry.
type GeoJSON struct {
	Decimals int
	CRS      string // a prefix of the SRID; empty to name no reference system
	Bounds   bool
}

// Append appends g, which loses its m.
func (j GeoJSON) Append(dst []byte, g *Geometry) (_ []byte, err error) {
	g.SetLayout(Layout{Z: g.Z})
	kind := g.Kind
	switch kind {
	case Triangle:
		kind = Polygon
	case Tin:
		kind = Collection
	}
	if kind > Collection {
		return nil, Errorf("lwgeom_to_geojson: '%s' geometry type not supported", kind)
	}
	if dst = fmt.Appendf(dst, `{"type":"%s",`, kind); j.CRS != "" && g.SRID != 0 {
		dst = fmt.Appendf(dst, `"crs":{"type":"name","properties":{"name":"%s%d"}},`, j.CRS, g.SRID)
	}
	if lo, hi, _ := g.Range(); j.Bounds {
		dst = append(dst, `"bbox":[`...)
		for _, f := range slices.Concat(lo[:g.Dims()], hi[:g.Dims()]) {
			dst = append(strconv.AppendFloat(dst, f, 'f', min(max(j.Decimals, 0), DefaultDecimals), 64), ',')
		}
		dst = append(closeList(dst), ',')
	}
	if kind != Collection {
		return append(j.appendCoordinates(append(dst, `"coordinates":`...), g), '}'), nil
	}
	dst = append(dst, `"geometries":[`...)
	for i := range g.Parts {
		if dst, err = (GeoJSON{Decimals: j.Decimals}).Append(dst, &g.Parts[i]); err != nil {
			return nil, err
		}
		dst = append(dst, ',')
	}
	return append(closeList(dst), '}'), nil
}

func (j GeoJSON) appendCoordinates(dst []byte, g *Geometry) []byte {
	if dst = append(dst, '['); g.Kind == Point {
		return append(AppendNumbers(dst, g.Coords, ',', j.Decimals), ']')
	}
	for p := range slices.Chunk(g.Coords, g.Dims()) {
		dst = append(AppendNumbers(append(dst, '['), p, ',', j.Decimals), "],"...)
	}
	for i := range g.Parts {
		dst = append(j.appendCoordinates(dst, &g.Parts[i]), ',')
	}
	return closeList(dst)
}

func closeList(dst []byte) []byte { return append(bytes.TrimSuffix(dst, []byte(",")), ']') }

// AppendJSON appends what a cast of e to json gives.
func (e EWKB) AppendJSON(dst []byte) ([]byte, error) {
	return GeoJSON{Decimals: DefaultDecimals, CRS: "EPSG:"}.Append(dst, new(e.Decode()))
}
