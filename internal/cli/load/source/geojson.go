package source

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"pgmosaic/internal/cli/load/spelling"
)

// axisNames are the columns of a GeoJSON position.
var axisNames = []string{"lon", "lat", "ele"}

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

// flattenFeature returns a feature's id, its point's coordinates and its
// properties. A property that is named like one of the former gets a prefix.
func flattenFeature(feature []member) (flat []member, err error) {
	if id := valueOf(feature, "id"); id.Exists() {
		flat = append(flat, member{"id", id})
	}
	position, err := readPoint(valueOf(feature, "geometry"))
	if err != nil {
		return nil, err
	}
	for i, coordinate := range position {
		flat = append(flat, member{axisNames[i], coordinate})
	}

	reserved := len(flat)
	if properties := valueOf(feature, "properties"); properties.IsObject() {
		flat = appendMembers(flat, properties)
	} else if properties.Type != gjson.Null {
		return nil, errors.New("the feature's properties are not an object")
	}
	for i := reserved; i < len(flat); i++ {
		if name := spelling.Name(flat[i].key); slices.ContainsFunc(flat[:reserved], func(m member) bool { return m.key == name }) {
			flat[i].key = "property_" + name
		}
	}
	return flat, nil
}

// readPoint returns two nulls for a null or empty geometry.
func readPoint(geometry gjson.Result) ([]gjson.Result, error) {
	if kind := geometry.Get("type").Str; geometry.Type != gjson.Null && !strings.EqualFold(kind, "Point") {
		return nil, fmt.Errorf("the feature's geometry is a %q, and only points can be loaded: convert it, to its centroid for example", kind)
	}
	position := geometry.Get("coordinates").Array()
	switch {
	case len(position) == 0:
		return make([]gjson.Result, 2), nil
	case len(position) == 1 || len(position) > len(axisNames):
		return nil, fmt.Errorf("the point has %d coordinates, not 2 or 3", len(position))
	}
	return position, nil
}
