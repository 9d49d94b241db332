package source

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"pgmosaic/internal/types/geo"

	"github.com/tidwall/gjson"
)

func valueOf(members []member, key string) gjson.Result {
	if i := slices.IndexFunc(members, func(m member) bool { return m.key == key }); i >= 0 {
		return members[i].value
	}
	return gjson.Result{}
}

// isFeature accepts a misspelt type if the object has a geometry and properties.
func isFeature(members []member) bool {
	geometry := valueOf(members, "geometry")
	return geometry.Exists() && (valueOf(members, "type").Str == "Feature" || geometry.Type != gjson.String && valueOf(members, "properties").IsObject())
}

// isBareGeometry is true of a geometry that stands without a feature around it.
func isBareGeometry(members []member) bool {
	kind, _, _ := geo.ParseKind(valueOf(members, "type").Str)
	return kind != geo.AnyKind && kind.String() == valueOf(members, "type").Str && valueOf(members, "coordinates").IsArray() &&
		!slices.ContainsFunc(members, func(m member) bool { return !slices.Contains([]string{"type", "coordinates", "bbox", "crs"}, m.key) })
}

var featureMembers = []string{"type", "id", "geometry", "properties", "bbox", "crs"}

// flattenFeature returns a feature's id, its geometry or its point's coordinates, and its properties.
func (r *jsonReader) flattenFeature(feature []member) (flat []member, err error) {
	if id := valueOf(feature, "id"); id.Exists() {
		flat = append(flat, member{"id", id, true})
	}
	geometry := valueOf(feature, "geometry")
	system := r.file.json.crs
	for _, declared := range []gjson.Result{valueOf(feature, "crs"), geometry.Get("crs")} {
		if declared.Exists() {
			system = parseCRS(declared)
		}
	}
	// A feature without a point has the columns of the one before it.
	if geometry.Type == gjson.Null && r.rows > 1 {
		system = r.crs
	}
	if system != r.crs {
		r.file.noteCRS(system)
	}
	r.crs = system
	if r.file.options.Geometry {
		flat = append(flat, member{geometryKey, geometry, true})
	} else if flat, err = r.appendPoint(flat, geometry); err != nil {
		return nil, err
	}
	for _, m := range feature {
		if !slices.Contains(featureMembers, m.key) && len(r.foreign) < maxForeignNotes && !slices.Contains(r.foreign, m.key) {
			r.foreign = append(r.foreign, m.key)
			r.file.note("left out the features' member %.40q, which is not among their properties", m.key)
		}
	}
	properties := valueOf(feature, "properties")
	if properties.IsObject() {
		return appendMembers(flat, properties), nil
	}
	if properties.Type != gjson.Null {
		return nil, errors.New("the feature's properties are not an object")
	}
	return flat, nil
}

const maxForeignNotes = 10

// appendPoint appends two nulls for a null or empty geometry.
func (r *jsonReader) appendPoint(flat []member, geometry gjson.Result) ([]member, error) {
	if geometry.Type != gjson.Null && !strings.EqualFold(geometry.Get("type").Str, "Point") {
		return nil, r.file.keepGeometries()
	}
	position := geometry.Get("coordinates").Array()
	switch {
	case len(position) == 0:
		position = make([]gjson.Result, 2)
	case len(position) == 1 || len(position) > axisCount:
		return nil, fmt.Errorf("the point has %d coordinates, not 2 to %d", len(position), axisCount)
	}
	if r.crs.name == "" && !r.notedRange && (math.Abs(position[axisX].Float()) > 360 || math.Abs(position[axisY].Float()) > 90) {
		r.file.note("the point on %v is not in degrees of longitude and latitude, in that order, but loads as lon and lat: is a crs missing?", r.position)
		r.notedRange = true
	}
	for axis, coordinate := range position {
		flat = append(flat, member{r.crs.axisNames()[axis], coordinate, true})
	}
	return flat, nil
}
