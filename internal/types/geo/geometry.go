package geo

import (
	"iter"
	"slices"
	"strings"

	"pgmosaic/internal/sqlerr"
)

// Kind is a geometry's type, numbered as in PostGIS's type modifiers.
type Kind uint8

// The kinds. AnyKind occurs only in modifiers.
const (
	AnyKind Kind = iota
	Point
	LineString
	Polygon
	MultiPoint
	MultiLineString
	MultiPolygon
	Collection
	CircularString
	CompoundCurve
	CurvePolygon
	MultiCurve
	MultiSurface
	PolyhedralSurface
	Triangle
	Tin
)

var kinds = [...]struct {
	name string
	wkb  uint32
	// parts has the kinds that a geometry may hold. Well-known text gives no name to the first.
	parts []Kind
}{
	AnyKind:           {"Geometry", 0, nil},
	Point:             {"Point", 1, nil},
	LineString:        {"LineString", 2, nil},
	Polygon:           {"Polygon", 3, []Kind{LineString}},
	MultiPoint:        {"MultiPoint", 4, []Kind{Point}},
	MultiLineString:   {"MultiLineString", 5, []Kind{LineString}},
	MultiPolygon:      {"MultiPolygon", 6, []Kind{Polygon}},
	Collection:        {"GeometryCollection", 7, []Kind{AnyKind}},
	CircularString:    {"CircularString", 8, nil},
	CompoundCurve:     {"CompoundCurve", 9, []Kind{LineString, CircularString}},
	CurvePolygon:      {"CurvePolygon", 10, []Kind{LineString, CircularString, CompoundCurve}},
	MultiCurve:        {"MultiCurve", 11, []Kind{LineString, CircularString, CompoundCurve}},
	MultiSurface:      {"MultiSurface", 12, []Kind{Polygon, CurvePolygon}},
	PolyhedralSurface: {"PolyhedralSurface", 15, []Kind{Polygon}},
	Triangle:          {"Triangle", 17, []Kind{LineString}},
	Tin:               {"Tin", 16, []Kind{Triangle}},
}

func (k Kind) String() string { return kinds[k].name }

// HasParts reports whether geometries of the kind hold others, and no coordinates of their own.
func (k Kind) HasParts() bool { return kinds[k].parts != nil }

// hasRings reports whether the parts are bare lists of points.
func (k Kind) hasRings() bool { return k == Polygon || k == Triangle }

// IsCollection reports whether the parts are geometries in their own right.
func (k Kind) IsCollection() bool { return k.HasParts() && !k.hasRings() }

func (k Kind) mayHold(part Kind) bool {
	return k == Collection || slices.Contains(kinds[k].parts, part)
}

// Multi returns the narrowest kind of collection that holds geometries of kind k.
func (k Kind) Multi() Kind {
	switch k {
	case Point, LineString, Polygon:
		return k - Point + MultiPoint
	case CircularString, CompoundCurve:
		return MultiCurve
	case CurvePolygon:
		return MultiSurface
	case Triangle:
		return Tin
	default:
		return Collection
	}
}

// Layout says which ordinates follow x and y.
type Layout struct{ Z, M bool }

// Dims is the number of ordinates in a point.
func (l Layout) Dims() int { return 2 + len(l.Suffix()) }

// Suffix is what the layout adds to the name of a kind.
func (l Layout) Suffix() string {
	switch {
	case l.Z && l.M:
		return "ZM"
	case l.Z:
		return "Z"
	case l.M:
		return "M"
	default:
		return ""
	}
}

var layouts = [...]Layout{{}, {Z: true}, {M: true}, {Z: true, M: true}}

// ParseKind reads a name such as pointz.
func ParseKind(name string) (Kind, Layout, bool) {
	for k := range kinds {
		if n := len(kinds[k].name); len(name) >= n && strings.EqualFold(name[:n], kinds[k].name) {
			if l, ok := parseLayout(name[n:]); ok {
				return Kind(k), l, true
			}
		}
	}
	return 0, Layout{}, false
}

func parseLayout(suffix string) (Layout, bool) {
	for _, l := range layouts {
		if strings.EqualFold(suffix, l.Suffix()) {
			return l, true
		}
	}
	return Layout{}, false
}

// The spatial reference systems that are understood. Zero stands for an unknown one.
const (
	WGS84       = 4326
	WebMercator = 3857
)

// ClampSRID maps any number into the range of SRIDs, as PostGIS does.
func ClampSRID(srid int) int32 {
	const most, firstReserved = 999_999, 999_000
	if srid > most {
		srid = firstReserved + srid%(most-firstReserved)
	}
	return int32(max(srid, 0))
}

// Header is what is known of a geometry without reading its coordinates.
type Header struct {
	Kind Kind
	Layout
	SRID int32
}

// Geometry is a decoded value. All its parts have its Layout, and their SRIDs mean nothing.
// The rings of a polygon are parts of kind LineString.
type Geometry struct {
	Header
	Coords []float64 // Dims for each point
	Parts  []Geometry
}

// Envelope returns the polygon of a box, clockwise from its first corner.
func Envelope(b Box, srid int32) Geometry {
	ring := Geometry{Header: Header{Kind: LineString}}
	ring.Coords = []float64{b.MinX, b.MinY, b.MinX, b.MaxY, b.MaxX, b.MaxY, b.MaxX, b.MinY, b.MinX, b.MinY}
	return Geometry{Header: Header{Kind: Polygon, SRID: srid}, Parts: []Geometry{ring}}
}

// Lists yields each geometry within g that has coordinates of its own.
func (g *Geometry) Lists() iter.Seq[*Geometry] {
	return func(yield func(*Geometry) bool) { g.yieldLists(yield) }
}

func (g *Geometry) yieldLists(yield func(*Geometry) bool) bool {
	for i := range g.Parts {
		if !g.Parts[i].yieldLists(yield) {
			return false
		}
	}
	return len(g.Coords) == 0 || yield(g)
}

// Points yields the ordinates of each point, which may be changed in place.
func (g *Geometry) Points() iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		for list := range g.Lists() {
			for p := range slices.Chunk(list.Coords, g.Dims()) {
				if !yield(p) {
					return
				}
			}
		}
	}
}

// NumPoints counts the points of all parts.
func (g *Geometry) NumPoints() (n int) {
	for list := range g.Lists() {
		n += len(list.Coords) / g.Dims()
	}
	return n
}

// IsEmpty reports whether g has no point.
func (g *Geometry) IsEmpty() bool { return g.yieldLists(func(*Geometry) bool { return false }) }

// Polygons returns g if it is a polygon, and otherwise its parts.
func (g *Geometry) Polygons() []Geometry {
	if g.Kind == Polygon {
		return []Geometry{*g}
	}
	return g.Parts
}

// SetLayout gives all points another layout. An ordinate that they lacked is zero.
func (g *Geometry) SetLayout(to Layout) {
	for i := range g.Parts {
		g.Parts[i].SetLayout(to)
	}
	if g.Layout == to {
		return
	}
	var coords []float64
	for p := range slices.Chunk(g.Coords, g.Dims()) {
		z, m := g.ZM(p)
		if coords = append(coords, p[:2]...); to.Z {
			coords = append(coords, z)
		}
		if to.M {
			coords = append(coords, m)
		}
	}
	g.Layout, g.Coords = to, coords
}

// ZM returns the further ordinates of a point, or zeros.
func (l Layout) ZM(p []float64) (z, m float64) {
	if l.Z {
		z = p[2]
	}
	if l.M {
		m = p[len(p)-1]
	}
	return z, m
}

// maxNesting bounds the recursion of everything that walks a geometry.
const maxNesting = 200

// maxTextNesting leaves room below for the parts that text does not name.
const maxTextNesting = maxNesting - 2

var errNesting = Errorf("Geometry has too many chained collections")

// Errorf returns an error of PostGIS's, nearly all of which have the SQLSTATE XX000.
func Errorf(format string, args ...any) *sqlerr.Error {
	return sqlerr.New(sqlerr.InternalError, format, args...)
}

// TypeName is the kind in upper case, with an M if that is the only further ordinate.
func (h Header) TypeName() string {
	if h.M && !h.Z {
		return strings.ToUpper(h.Kind.String()) + "M"
	}
	return strings.ToUpper(h.Kind.String())
}

// IsArea reports whether k is Polygon or MultiPolygon.
func (k Kind) IsArea() bool { return k == Polygon || k == MultiPolygon }

// CheckNesting refuses a geometry that is too deep to be read back as a part of another.
func (g *Geometry) CheckNesting() error {
	if g.depth()+1 >= maxNesting {
		return errNesting
	}
	return nil
}

func (g *Geometry) depth() (levels int) {
	for i := range g.Parts {
		levels = max(levels, 1+g.Parts[i].depth())
	}
	return levels
}
