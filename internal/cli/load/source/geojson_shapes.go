package source

import (
	"errors"
	"fmt"

	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// ErrStartOver ends a pass that has found the file to have other columns than it gave so far.
var ErrStartOver = errors.New("the file must be read again")

// geometryKey is the column of features' geometries, when they are kept whole.
const geometryKey = "geometry"

// geometryType works out a column's type from its values.
type geometryType struct {
	geo.Header
	seen, mixed bool
}

func (t *geometryType) observe(h geo.Header) {
	if !t.seen {
		t.Header, t.seen = h, true
	}
	t.mixed = t.mixed || h.Layout != t.Layout || h.SRID != t.SRID
	// The next file may have multipolygons where this one has polygons.
	if h.Kind != geo.Point {
		t.Kind = geo.AnyKind
	}
}

func (t *geometryType) String() string {
	if t.mixed || !t.seen {
		return types.Geometry.Name
	}
	return types.Geometry.FormatMod(types.SpatialMod(t.Header))
}

// keepGeometries switches to whole geometries, at the first that is no point.
func (f *File) keepGeometries() error {
	f.options.Geometry, f.Notes = true, f.Notes[:f.openingNotes]
	return ErrStartOver
}

// setGeometry turns the text of a feature's geometry into its binary form.
func (r *jsonReader) setGeometry(field *Field) error {
	if field.Kind != Null {
		g, err := geo.ParseGeoJSON(field.Text, r.crs.srid())
		if err == nil {
			err = g.Validate()
		}
		if err != nil {
			return fmt.Errorf("the feature's geometry cannot be read: %w", err)
		}
		if b, ok := g.Bounds(); ok && g.SRID == geo.WGS84 && !r.notedRange && !(geo.Box{}).Expanded(360, 90.001).Contains(b) {
			r.file.note("the geometry on %v is not in degrees of longitude and latitude, in that order, but gets SRID 4326: is a crs missing?", r.position)
			r.notedRange = true
		}
		r.geometries.observe(g.Header)
		field.Kind, field.Text = Bytes, string(g.Encode())
	}
	r.list[r.byKey[columnKey{geometryKey, true}]].Type = r.geometries.String()
	return nil
}
