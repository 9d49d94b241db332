package types

import (
	"cmp"
	"fmt"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/geo"
)

// PostGIS's geometry and geography are stored as a geo.EWKB, which is also their binary
// form. Their key form is geo.Order's.
var (
	Geometry = register(spatialType("geometry", geometryOID, geo.Order{},
		func(g *geo.Geometry) (geo.EWKB, error) { return g.Encode(), nil }), geometryOID+1)
	Geography = register(spatialType("geography", geographyOID, geo.Order{Geodetic: true}, (*geo.Geometry).Geography), geographyOID+1)
)

const geometryOID, geographyOID = firstExtensionOID + 8, firstExtensionOID + 10

// IsSpatial reports whether t is geometry or geography.
func (t *Type) IsSpatial() bool { return t.OID == geometryOID || t.OID == geographyOID }

// EWKB views v as a geometry or a geography.
func (v Value) EWKB() geo.EWKB { return v.Bytes() }

func spatialType(name string, oid OID, order geo.Order, encode func(*geo.Geometry) (geo.EWKB, error)) *Type {
	stored := func(g geo.Geometry, err error) (Value, error) {
		if err != nil {
			return Null, err
		}
		e, err := encode(&g)
		return NewBytes(e), err
	}
	return &Type{
		OID: oid, Schema: "public", Name: name, Size: -1, Category: CategoryUser,
		parse:        func(text string, _ *Env) (Value, error) { return stored(geo.Parse(text)) },
		appendText:   func(dst []byte, v Value, _ *Env) []byte { return geo.AppendHex(dst, v.Bytes()) },
		decodeBinary: func(src []byte) (Value, error) { return stored(geo.ParseWKB(src)) },
		appendBinary: func(dst []byte, v Value) []byte { return append(dst, v.Bytes()...) },
		compare:      func(a, b Value) int { return order.Compare(a.EWKB(), b.EWKB()) },
		appendKey:    func(dst []byte, v Value) []byte { return order.AppendKey(dst, v.EWKB()) },
		modifier: &modifier{
			format: func(mod Mod) string { return name + formatSpatialMod(mod.Spatial()) },
			apply:  applySpatialMod,
		},
	}
}

// SpatialMod returns the modifier of a geometry or a geography. Its bits are PostGIS's, from
// the lowest: one each for m and z, six for the kind, and the SRID.
func SpatialMod(h geo.Header) Mod {
	return Mod(h.SRID)<<8 | Mod(h.Kind)<<2 | Mod(NewBool(h.Z).Int()<<1|NewBool(h.M).Int())
}

// Spatial undoes SpatialMod. Parts that are not constrained are zero.
func (m Mod) Spatial() geo.Header {
	m = max(m, 0)
	return geo.Header{Kind: min(geo.Kind(m>>2&63), geo.Tin), Layout: geo.Layout{Z: m&2 != 0, M: m&1 != 0}, SRID: int32(m >> 8 & (1<<20 - 1))}
}

// parseSpatialMod reads the Point and 4326 of geometry(Point, 4326).
func (t *Type) parseSpatialMod(args []string) (Mod, error) {
	var h geo.Header
	var ok bool
	if h.Kind, h.Layout, ok = geo.ParseKind(strings.Trim(args[0], " ")); !ok {
		return NoMod, sqlerr.New(sqlerr.InvalidParameterValue, "Invalid geometry type modifier: %s", args[0])
	}
	if len(args) > 1 {
		srid, err := Int4.Parse(args[1], nil)
		if err != nil {
			return NoMod, err
		}
		h.SRID = geo.ClampSRID(int(srid.Int()))
	}
	if t.OID == geographyOID {
		h.SRID = cmp.Or(h.SRID, geo.WGS84)
		if _, err := geo.NewPoint(0, 0, h.SRID).Geography(); err != nil {
			return NoMod, err
		}
	}
	return SpatialMod(h), nil
}

func formatSpatialMod(h geo.Header) string {
	switch {
	case h == geo.Header{}:
		return ""
	case h.SRID == 0:
		return fmt.Sprintf("(%s%s)", h.Kind, h.Suffix())
	default:
		return fmt.Sprintf("(%s%s,%d)", h.Kind, h.Suffix(), h.SRID)
	}
}

func applySpatialMod(v Value, mod Mod, _ bool) (Value, error) {
	mismatch := func(format string, args ...any) (Value, error) {
		return Null, sqlerr.New(sqlerr.InvalidParameterValue, format, args...)
	}
	want, got := mod.Spatial(), v.EWKB().Header()
	if want.Kind == geo.Point && got.Kind == geo.MultiPoint { // older dumps write an empty point so
		if g := v.EWKB().Decode(); g.IsEmpty() {
			got.Kind = geo.Point
			v = NewBytes((&geo.Geometry{Header: got}).Encode())
		}
	}
	switch {
	case want.SRID != 0 && got.SRID != 0 && got.SRID != want.SRID:
		return mismatch("Geometry SRID (%d) does not match column SRID (%d)", got.SRID, want.SRID)
	case want.Kind != geo.AnyKind && got.Kind != want.Kind:
		return mismatch("Geometry type (%s) does not match column type (%s)", got.Kind, want.Kind)
	case want.Layout != got.Layout:
		ordinate, columnHasIt := "M", want.M
		if want.Z != got.Z {
			ordinate, columnHasIt = "Z", want.Z
		}
		if columnHasIt {
			return mismatch("Column has %s dimension but geometry does not", ordinate)
		}
		return mismatch("Geometry has %s dimension but column does not", ordinate)
	case want.SRID != 0 && got.SRID == 0:
		return NewBytes(v.EWKB().WithSRID(want.SRID)), nil
	default:
		return v, nil
	}
}
