package builtin

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"pgmosaic/internal/sql/builtin/earthfuncs"
	"pgmosaic/internal/sql/builtin/postgisfuncs"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/types"
)

// isGlobal reports whether an overload belongs to PostGIS or to earthdistance.
func (o overload) isGlobal() bool {
	return slices.ContainsFunc(o.Args, isPostGIS) || isPostGIS(o.Result) || globalNames()[o.Func.Name] || o.Func.Name == "<@>"
}

func isPostGIS(t *types.Type) bool {
	t = cmp.Or(t.Elem, t)
	return t.IsSpatial() || t == types.Box2D || t == types.Box3D
}

var globalNames = sync.OnceValue(func() map[string]bool {
	r, names := funcs.NewRegistry(), map[string]bool{}
	postgisfuncs.Register(r)
	earthfuncs.Register(r)
	for _, f := range r.Functions() {
		names[f.Name] = true
	}
	return names
})

const (
	squareWithHole = "POLYGON((0 0,10 0,10 10,0 10,0 0),(4 4,6 4,6 6,4 6,4 4))"
	twoTriangles   = "MULTIPOLYGON(((0 0,3 1,0 3,0 0)),((170 -20,179.5 -10,175 5,170 -20)))"
)

var (
	lonLats = list("POINT(0 0)|POINT(1 1)|POINT(5 5)|POINT(10 10)|POINT(175 -9)|POINT(-179.9 0.3)|POINT(180 0)|POINT(12.5 90)|POINT(-0.1276 51.5072)|" +
		"POINT EMPTY|POLYGON EMPTY|POINT Z (1 1 7)|" + squareWithHole + "|" + twoTriangles)
	geometries = slices.Concat(lonLats, list("POINT(4 5)|POINT(1.00000001 1)|POINT(200 -95)|SRID=4326;POINT(2.35 48.85)|SRID=4326;"+squareWithHole+
		"|SRID=3857;POINT(-8238310.2 4970071.6)|LINESTRING(0 0,0.2 0.1,5 3)|MULTIPOINT(1 2,3 4.5)|POINT M (1 2 3)|POINT ZM (1 2 3 4)"))

	// everyKind is for functions of one geometry.
	everyKind = slices.Concat(geometries, list("MULTIPOINT M (EMPTY,(1 2 3))|MULTILINESTRING((0 0,1 1),(2 2,3 1e-9))|GEOMETRYCOLLECTION EMPTY|"+
		"SRID=4326;GEOMETRYCOLLECTION Z (POINT Z (1 2 3),LINESTRING Z EMPTY)|CIRCULARSTRING(0 0,1 1,2 0)|CIRCULARSTRING(0 0,4 0,0 0)|"+
		"COMPOUNDCURVE(CIRCULARSTRING(2 0,0 2,0 -2),(0 -2,5 5))|CURVEPOLYGON(CIRCULARSTRING(0 0,2 0,0 0))|MULTICURVE((0 0,1 1),CIRCULARSTRING(0 0,1 1,2 0))|"+
		"MULTISURFACE(((0 0,1 0,1 1,0 0)))|POLYHEDRALSURFACE(((0 0,1 0,1 1,0 0)))|TRIANGLE((0 0,1 0,1 1,0 0))|TIN(((0 0,1 0,1 1,0 0)))|"+
		"POINT(1e15 -1.23456789012345678e-9)|POINT(0.125 -2.675)|POINT(-0 999.9999999999999)|SRID=4326;POINT(190 -90)|SRID=4326;POINT(0 91)"))

	geometryTexts = slices.Concat(everyKind, list("|point(1 2)|POINTZ(1 2 3)|srid=4326 ; Point(1. .5)|POINT(1)|POINT(1 2|POINT(+1 2)|POINT(1 2) x|POINT(1 2,3 4)|"+
		"POINT(1 2 3 4 5)|POINT Z (1 2)|LINESTRING(1 2)|LINESTRING(1 2,1 2 3)|POLYGON((0 0,1 1,1 0,0 1))|POLYGON((0 0,1 1,0 0))|POLYGON(EMPTY)|MULTIPOLYGON(EMPTY)|"+
		"MULTIPOINT(POINT(1 2))|CIRCULARSTRING(0 0,1 1,2 0,3 3)|COMPOUNDCURVE((0 0,1 1),(2 2,3 3))|TRIANGLE((0 0,1 0,1 1,0 1,0 0))|SRID=-5;POINT(1 2)|"+
		"SRID=1234567;POINT(1 2)|SRID=4326POINT(1 2)|GEOMETRYCOLLECTION(POINT(1 2),POINT(1 2 3))"))
	hexTexts = list("0101000000000000000000F03F0000000000000040|0020000001000010E63FF00000000000004000000000000000|" +
		"01e9030000000000000000f03f00000000000000400000000000000840|0101000000000000000000F03F|01FF000000|010200000001000000000000000000F03F0000000000000040|" +
		"010400000001000000010200000000000000|0102000000FFFFFF7F|0201000000")
	geoJSONs = list(`{"type":"Point","coordinates":[1,2]}|{"type":"point","coordinates":[1,2,3,4]}|{"type":"Point","coordinates":[]}|` +
		`{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1,5],[0,0]]]}|{"type":"MultiPolygon","coordinates":[[[[0,0],[1,0],[1,1],[0,0]]]]}|` +
		`{"type":"GeometryCollection","geometries":[{"type":"LineString","coordinates":[[0,0],[1,1]]}]}|{"type":"Feature"}|{"type":"Point"}|` +
		`{"type":"Point","coordinates":[1]}|{"type":"MultiPoint","coordinates":[[1,2]],"crs":{"type":"name","properties":{"name":"EPSG:3857"}}}|[]`)
)

func init() {
	pools[types.Geometry], pools[types.Geography] = geometries, append(slices.Clip(lonLats), "LINESTRING(0 0,5 3)")
	pools[types.Box2D] = list("BOX(0 0,1 2)|box(3 4,-1.5 4)|BOX(1 1,1 1)")
	pools[types.Box3D] = list("BOX3D(0 0,1 2)|BOX3D(3 4 5,-1.5 4 5)|BOX3D(0 0 0,1 1 1)")
	pools[types.Polygon] = list("(0,0)|0,0,1,1|((0,0),(0,1),(1,1),(1,0))|((1,1),(0,1),(0,0),(1,0))|(0,0),(3,0),(3,4)|((-3,0.3),(0.1,7),(5,-1),(0,1),(-1,-2))|" +
		"((1,0),(2,0),(1,1.0000005))|((0,0),(1e308,0),(0,-1e308))|((0,0),(NaN,1),(2,2))")
	differences = append(differences, globalDifferences...)
}

// globalPool is pool for an overload that isGlobal.
func (o overload) globalPool(position int) []string {
	name, t := o.Func.Name, o.Args[position]
	switch {
	case t == types.Geometry && !slices.Contains(o.Args[1:], t):
		return everyKind
	case t == types.Geometry.Array:
		return list("{}|{NULL}|{POINT(1 2):NULL:POINT(3 4)}|{POINT(1 2):POLYGON EMPTY}|{POINT(1 2):SRID=4326;POINT(3 4)}|{POINT(1 2):POINT(1 2 3)}")
	case name == "st_geomfromgeojson":
		return geoJSONs
	case t == types.Text && position == 0 && o.Result.IsSpatial() && strings.HasSuffix(name, "text"):
		return geometryTexts
	case t == types.Text && o.Result.IsSpatial():
		return slices.Concat(geometryTexts, hexTexts)
	case t == types.Text && o.Args[0] == types.Text:
		return geometries
	case t == types.Text:
		return list("NDR|XDR|xdr")
	case t == types.Bytea:
		return list(`\x` + strings.Join(hexTexts, `|\x`))
	case t == types.Cube:
		return list("(6378168,0,0)|(0,0,-6378168)|(0,-3826900.8,5102534.4)")
	case t == types.Point:
		return list("(0,0)|(179,10)|(-179.5,-10)|(180,0)|(2.35,48.85)")
	case t == types.Float8 && name == "st_dwithin":
		return list("0|-1|1|1.5|156899.5|157249.6|2e7")
	case t == types.Float8:
		return list("0|-0.6|0.1|1|2.5|-45|179|1e7|3e7")
	case t == types.Int4 && strings.HasPrefix(name, "postgis_typmod"):
		return list("-1|0|4|1107460|987419")
	case t == types.Int4 && named("st_(transform|setsrid|point|makeenv|geom.*from|polygonfrom)").MatchString(name):
		return list("0|4326|3857|-1")
	case t == types.Int4:
		return list("0|1|2|3|5|8|-1|40")
	default:
		return poolOf(t)
	}
}

var globalDifferences = []difference{
	{
		overloads: named(`st_(intersects|covers|coveredby|contains|within|touches|disjoint|equals|distance|dwithin)|<->\(geo`),
		explains: func(r result) bool {
			return fails("0A000")(r) && (r.has("LINESTRING|MULTIPOINT") || strings.Count(r.args, "POLYGON(") == 2)
		},
	},
	{overloads: named(`st_(centroid|snaptogrid)`), explains: func(r result) bool { return fails("0A000")(r) && r.has("LINE|CIRC|COLLECTION|SURFACE|TRIANGLE|TIN") }},
	{overloads: named(`st_geog|text::geography`), explains: func(r result) bool { return fails("0A000")(r) && r.has("SRID=1234567") }},
	{overloads: named(`st_transform`), explains: func(r result) bool { return fails("0A000")(r) && r.has(`"-1"`) }},
	{overloads: named(`box3d::geometry|geometry\(box3d`), explains: func(r result) bool { return fails("0A000")(r) && r.has(`1 1 1`) }},
	// PostGIS writes JSON with a hole for an empty point, and leaves the decimals of a box unbounded.
	{overloads: named(`st_asgeojson|geometry::json`), explains: given(`\(EMPTY,|"(-1|40)" "(1|3|5|-1)"`)},
	// It compares z too, and orders other geographies than points by their boxes in space.
	{overloads: named(`st_cover(s|edby)\(geography`), explains: given(`POINT Z`)},
	{overloads: named(`[<>]=?\(geography`), explains: given(`POLYGON\(|LINE`)},
	{
		// Metres agree to a micrometre.
		overloads: named(`st_distance(sphere|\(geography)|<->\(geography`),
		explains: func(r result) bool {
			got, errGot := strconv.ParseFloat(r.got, 64)
			want, errWant := strconv.ParseFloat(r.want, 64)
			return errGot == nil && errWant == nil && math.Abs(got-want) <= 1e-6
		},
	},
}

// Every overload gives PostGIS's or earthdistance's result, or its SQLSTATE.
func TestOverloadsAgreeWithPostGIS(t *testing.T) {
	pg := newOracle(t)
	pgtest.Exec(t, pg.Conn, "CREATE EXTENSION postgis; CREATE EXTENSION earthdistance")
	for _, o := range overloads(t) {
		if !o.isGlobal() || o.Func.Name == "<>" || strings.HasSuffix(o.Func.Name, "_version") { // <> came with PostGIS 3.5
			continue
		}
		inputs := o.inputs()
		if differences := pg.compare(t, o, inputs); len(differences) > 0 {
			t.Errorf("%s: %d of %d calls differ:\n%s", o, len(differences), len(inputs), strings.Join(differences[:min(len(differences), 3)], "\n"))
		}
	}
}
