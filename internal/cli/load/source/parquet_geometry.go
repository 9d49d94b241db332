package source

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go/format"
	"github.com/tidwall/gjson"

	"pgmosaic/internal/cli/load/spelling"
	"pgmosaic/internal/types/geo"
)

// geometryColumn is a column that GeoParquet's metadata or its logical type declares a geometry.
type geometryColumn struct {
	crs  crs
	axis int // in GeoArrow's struct of x, y and z, the leaf's position; else wkbEncoded
}

const wkbEncoded = -1

func (s *parquetSchema) geometryOf(leaf *parquetLeaf) (geometryColumn, bool) {
	if len(leaf.listLevels) > 0 || leaf.unreadable != "" {
		return geometryColumn{}, false
	}
	switch t := leaf.element.LogicalType.Value.(type) {
	case *format.GeometryType:
		definition := t.CRS
		if key, ok := strings.CutPrefix(definition, "projjson:"); ok {
			definition = s.footer.lookup(key)
		}
		if strings.HasPrefix(definition, "{") {
			return geometryColumn{parseCRS(gjson.Parse(definition)), wkbEncoded}, true
		}
		return geometryColumn{namedCRS(t.CRS), wkbEncoded}, true
	case *format.GeographyType:
		return geometryColumn{axis: wkbEncoded}, true
	}

	described := gjson.Get(s.footer.lookup("geo"), "columns."+gjson.Escape(leaf.path[0]))
	g := geometryColumn{parseCRS(described.Get("crs")), wkbEncoded}
	switch encoding := described.Get("encoding").Str; {
	case encoding == "point" && len(leaf.path) == 2:
		g.axis = slices.Index([]string{"x", "y", "z"}, leaf.path[1])
		return g, g.axis >= 0
	default:
		return g, encoding == "WKB" && leaf.kind == Bytes
	}
}

// addGeometry adds a column for each coordinate of points. Other geometries stay whole.
func (f *File) addGeometry(leaf *parquetLeaf, g geometryColumn) (err error) {
	name, axes := spelling.Name(leaf.name()), []int{g.axis}
	if g.axis != wkbEncoded {
		name = spelling.Name(leaf.path[0])
	} else {
		points, whole, err := f.scanGeometries(leaf, g.crs.srid())
		switch {
		case err != nil:
			return fmt.Errorf("column %s: %w", name, corrupt(err))
		case whole == nil:
			f.note("column %s holds values that are no geometries, so it stays a bytea", name)
			f.parquet.add(name, Column{Type: "bytea"})
			return nil
		case points == nil || f.options.Geometry:
			f.parquet.add(name, Column{Type: whole.String(), SRID: g.crs.srid()})
			return nil
		}
		leaf.points, axes = points, points.axes
	}

	f.noteCRS(g.crs)
	names, prefix := g.crs.axisNames(), ""
	// The plain names are for a file's only geometry, and never displace another column.
	for i := range f.parquet.leaves {
		if other := &f.parquet.leaves[i]; other != leaf && (g.axis == wkbEncoded || other.path[0] != leaf.path[0]) {
			if _, isGeometry := f.parquet.geometryOf(other); isGeometry || slices.Contains(names[:slices.Max(append(axes, axisY))+1], spelling.Name(other.name())) {
				prefix = name + "_"
			}
		}
	}
	for _, axis := range axes {
		f.parquet.add(prefix+names[axis], Column{Type: "float8", PartOf: name})
	}
	return nil
}

// pointLayout lists the axes that any point of a column has.
type pointLayout struct{ axes []int }

// scanGeometries reads the column, as the metadata need not list the types of geometry. The layout
// is nil if a value is no point, and so is the type if one is no geometry at all.
func (f *File) scanGeometries(leaf *parquetLeaf, srid int32) (*pointLayout, *geometryType, error) {
	layout, whole := &pointLayout{}, &geometryType{}
	found := [axisCount]bool{axisX: true, axisY: true}
	for _, group := range f.parquet.footer.RowGroups {
		chunk := f.readChunk(group, leaf)
		for {
			values, err := chunk.next()
			if errors.Is(err, io.EOF) {
				break
			}
			if err != nil {
				return nil, nil, err
			}
			if values[0].IsNull() {
				continue
			}
			point, ok := readWKBPoint(values[0].ByteArray())
			if !ok {
				layout = nil
			}
			g, err := geo.ParseWKB(values[0].ByteArray())
			if g.SRID = cmp.Or(g.SRID, srid); err != nil {
				whole = nil
			} else if whole != nil {
				whole.observe(g.Header)
			}
			for axis, coordinate := range point {
				found[axis] = found[axis] || !math.IsNaN(coordinate)
			}
		}
	}
	for axis := range found {
		if found[axis] && layout != nil {
			layout.axes = append(layout.axes, axis)
		}
	}
	return layout, whole, nil
}

func (l *pointLayout) read(fields []Field, wkb []byte) {
	point, _ := readWKBPoint(wkb) // scanGeometries has checked it
	for i, axis := range l.axes {
		if fields[i] = (Field{}); !math.IsNaN(point[axis]) {
			fields[i] = Field{Kind: Number, Text: strconv.FormatFloat(point[axis], 'g', -1, 64)}
		}
	}
}

// wkbPointAxes maps ISO WKB's type codes for a point to the coordinates that follow.
var wkbPointAxes = map[uint32][]int{1: {axisX, axisY}, 1001: {axisX, axisY, axisZ}, 2001: {axisX, axisY, axisM}, 3001: {axisX, axisY, axisZ, axisM}}

// readWKBPoint gives NaN for a coordinate that is absent, as WKB does for an empty point.
//
// A point is a byte that is 1 for little-endian, a type code in 4 bytes, and doubles.
func readWKBPoint(wkb []byte) (point [axisCount]float64, ok bool) {
	const header = 5
	if len(wkb) < header {
		return point, false
	}
	var order binary.ByteOrder = binary.BigEndian
	if wkb[0] == 1 {
		order = binary.LittleEndian
	}
	axes, ok := wkbPointAxes[order.Uint32(wkb[1:])]
	if !ok || len(wkb) != header+8*len(axes) {
		return point, false
	}
	point[axisZ], point[axisM] = math.NaN(), math.NaN()
	for i, axis := range axes {
		point[axis] = math.Float64frombits(order.Uint64(wkb[header+8*i:]))
	}
	return point, true
}
