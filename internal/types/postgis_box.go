package types

import (
	"strconv"
	"strings"

	"pgmosaic/internal/types/geo"
)

// PostGIS's box2d and box3d are both stored as little-endian float64: the low x, y and z, the
// high ones, and the SRID, which only a box3d that was made from a geometry has. PostGIS has no
// binary form for them; ours is the text.
var (
	Box2D = register(extentType("box2d", firstExtensionOID+4, 65, "BOX", 2), firstExtensionOID+5)
	Box3D = register(extentType("box3d", firstExtensionOID+6, 52, "BOX3D", 3), firstExtensionOID+7)
)

// Extent is the value of a box2d or a box3d.
type Extent struct {
	geo.Box
	MinZ, MaxZ float64
	SRID       int32
}

// NewExtent makes a box2d or a box3d.
func NewExtent(e Extent) Value {
	return newFloatRun(e.MinX, e.MinY, e.MinZ, e.MaxX, e.MaxY, e.MaxZ, float64(e.SRID))
}

// Extent returns what NewExtent was given.
func (v Value) Extent() Extent {
	at := func(i int) float64 { return float64At(v.Bytes(), i) }
	return Extent{geo.Box{MinX: at(0), MinY: at(1), MaxX: at(3), MaxY: at(4)}, at(2), at(5), int32(at(6))}
}

func extentType(name string, oid OID, size int16, keyword string, dims int) *Type {
	parse := func(text string) (Value, error) {
		rest, named := strings.CutPrefix(strings.ToUpper(text), keyword+"(")
		first, second, _ := strings.Cut(strings.TrimSuffix(trimBlanks(rest), ")"), ",")
		a, b := parseCorner(first, dims), parseCorner(second, dims)
		if !named || a == nil || b == nil {
			return Null, geo.Errorf("%s parser - couldn't parse. It should look like: %s(xmin ymin,xmax ymax)", name, keyword)
		}
		box := geo.Box{MinX: min(a[0], b[0]), MinY: min(a[1], b[1]), MaxX: max(a[0], b[0]), MaxY: max(a[1], b[1])}
		return NewExtent(Extent{Box: box, MinZ: min(a[2], b[2]), MaxZ: max(a[2], b[2])}), nil
	}
	format := func(dst []byte, v Value) []byte {
		e := v.Extent()
		dst = geo.AppendNumbers(append(dst, keyword+"("...), []float64{e.MinX, e.MinY, e.MinZ}[:dims], ' ', geo.DefaultDecimals)
		return append(geo.AppendNumbers(append(dst, ','), []float64{e.MaxX, e.MaxY, e.MaxZ}[:dims], ' ', geo.DefaultDecimals), ')')
	}
	return &Type{
		OID: oid, Schema: "public", Name: name, Size: size, Category: CategoryUser,
		parse:        func(text string, _ *Env) (Value, error) { return parse(text) },
		appendText:   func(dst []byte, v Value, _ *Env) []byte { return format(dst, v) },
		decodeBinary: func(src []byte) (Value, error) { return parse(string(src)) },
		appendBinary: format,
	}
}

// parseCorner returns nil unless text is two numbers, or as many as dims.
func parseCorner(text string, dims int) *[3]float64 {
	var corner [3]float64
	fields := strings.Fields(text)
	if len(fields) != 2 && len(fields) != dims {
		return nil
	}
	for i, field := range fields {
		var err error
		if corner[i], err = strconv.ParseFloat(field, 64); err != nil {
			return nil
		}
	}
	return &corner
}
