package source

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"pgmosaic/internal/load/spelling"
)

// axisNames are the columns of a GeoJSON position.
var axisNames = []string{"lon", "lat", "ele"}

func valueOf(members []member, key string) json.RawMessage {
	if i := slices.IndexFunc(members, func(m member) bool { return m.key == key }); i >= 0 {
		return members[i].value
	}
	return nil
}

func isFeature(members []member) bool {
	return string(valueOf(members, "type")) == `"Feature"` && valueOf(members, "geometry") != nil
}

// flattenFeature returns a feature's id, its point's coordinates and its
// properties. A property that is named like one of the former gets a prefix.
func flattenFeature(feature []member) (flat []member, err error) {
	reserved := axisNames[:2:2]
	if id := valueOf(feature, "id"); id != nil {
		flat, reserved = append(flat, member{"id", id}), append(reserved, "id")
	}
	position, err := readPoint(valueOf(feature, "geometry"))
	if err != nil {
		return nil, err
	}
	for i, coordinate := range position {
		flat, reserved = append(flat, member{axisNames[i], coordinate}), append(reserved, axisNames[i])
	}

	d := json.NewDecoder(bytes.NewReader(valueOf(feature, "properties")))
	if opening, _ := d.Token(); opening == nil {
		return flat, nil
	} else if opening != json.Delim('{') {
		return nil, errors.New("the feature's properties are not an object")
	}
	properties, err := readMembers(d)
	for _, property := range properties {
		if name := spelling.Name(property.key); slices.Contains(reserved, name) {
			property.key = "property_" + name
		}
		flat = append(flat, property)
	}
	return flat, err
}

// readPoint gives a feature without a place two nulls.
func readPoint(geometry json.RawMessage) ([]json.RawMessage, error) {
	var point *struct {
		Type        string
		Coordinates []json.RawMessage
	}
	switch err := json.Unmarshal(geometry, &point); {
	case err != nil:
		return nil, fmt.Errorf("the feature's geometry: %w", err)
	case point != nil && point.Type != "Point":
		return nil, fmt.Errorf("the feature's geometry is a %q, and only points can be loaded: convert it, to its centroid for example", point.Type)
	case point == nil || len(point.Coordinates) == 0:
		return []json.RawMessage{json.RawMessage("null"), json.RawMessage("null")}, nil
	case len(point.Coordinates) == 1 || len(point.Coordinates) > len(axisNames):
		return nil, fmt.Errorf("the point has %d coordinates, not 2 or 3", len(point.Coordinates))
	}
	return point.Coordinates, nil
}
