package source

import (
	"fmt"

	"github.com/tidwall/gjson"

	"pgmosaic/internal/cli/load/spelling"
)

// member is a key and its value, in the order of the file.
type member struct {
	key       string
	value     gjson.Result
	ofFeature bool // it is a GeoJSON feature's id, coordinate or geometry, and not a property
}

func appendMembers(members []member, object gjson.Result) []member {
	object.ForEach(func(key, value gjson.Result) bool {
		members = append(members, member{key: key.Str, value: value})
		return true
	})
	return members
}

// jsonColumns is the part of a Reader that gives each key of any object a column.
type jsonColumns struct {
	columns
	byKey, byName map[columnKey]int
	fields        []Field
	present       []bool
}

type columnKey struct {
	text      string
	ofFeature bool
}

func (c *jsonColumns) addColumn(heading string) {
	c.add(heading, Column{})
	c.fields, c.present = append(c.fields, Field{}), append(c.present, false)
}

func (c *jsonColumns) clear() {
	clear(c.fields)
	clear(c.present)
}

func (c *jsonColumns) setAll(members []member) error {
	for _, m := range members {
		if _, err := c.set(m); err != nil {
			return err
		}
	}
	return nil
}

func (c *jsonColumns) set(m member) (*Field, error) {
	key := columnKey{m.key, m.ofFeature}
	i, known := c.byKey[key]
	if !known {
		if len(c.byKey) == maxColumns {
			return nil, fmt.Errorf("the records have more than %d different keys", maxColumns)
		}
		i = c.columnFor(key)
	}
	if c.present[i] {
		return nil, fmt.Errorf("the record has two keys for column %s: rename one", c.list[i].Name)
	}
	c.present[i], c.fields[i] = true, jsonField(m.value)
	return &c.fields[i], nil
}

// columnFor finds or adds the column of a new key. Keys that fold to one name share it.
// A property that is named like a feature's id or coordinate gets a prefix, whichever
// of the two the file shows first.
func (c *jsonColumns) columnFor(key columnKey) int {
	if c.byKey == nil {
		c.byKey, c.byName = map[columnKey]int{}, map[columnKey]int{}
	}
	name := columnKey{spelling.Name(key.text), key.ofFeature}
	i, known := c.byName[name]
	if !known {
		i = len(c.list)
		heading, prefixed := key.text, "property_"+name.text
		if rival, ok := c.byName[columnKey{name.text, !key.ofFeature}]; ok && key.ofFeature {
			c.rename(rival, prefixed)
		} else if ok {
			heading = prefixed
		}
		if c.addColumn(heading); key.ofFeature && key.text != "id" && key.text != geometryKey {
			c.list[i].PartOf = "geometry"
		}
	}
	c.byKey[key], c.byName[name] = i, i
	return i
}

func jsonField(value gjson.Result) Field {
	switch value.Type {
	case gjson.String:
		return Field{Kind: String, Text: value.Str}
	case gjson.JSON:
		return Field{Kind: JSON, Text: value.Raw}
	case gjson.True, gjson.False:
		return Field{Kind: Literal, Text: value.Raw}
	case gjson.Number:
		return Field{Kind: Number, Text: value.Raw}
	}
	return Field{}
}
