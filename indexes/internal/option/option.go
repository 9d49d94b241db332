package option

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/indexes"
)

// Int is an integer option. Value holds its default until Parse sets it.
type Int struct {
	Name     string
	Value    *int
	Min, Max int
}

// PageSize is the option that every paged family takes: the bytes of the file
// that a node may fill, bolt.PageOverhead included. A family exceeds it only
// where a node would hold too few entries.
func PageSize(value *int) Int {
	return Int{Name: "page_size", Value: value, Min: 256, Max: 1 << 20}
}

// Parse sets the known options that are given, or returns an
// *indexes.OptionError in PostgreSQL's words.
func Parse(given map[string]string, known ...Int) error {
	for _, name := range slices.Sorted(maps.Keys(given)) {
		at := slices.IndexFunc(known, func(o Int) bool { return o.Name == name })
		if at < 0 {
			return refuse("unrecognized parameter %q", name)
		}
		o, text := known[at], given[name]
		value, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil {
			return refuse("invalid value for integer option %q: %s", name, text)
		}
		if value < o.Min || value > o.Max {
			return refuse("value %s out of bounds for option %q: valid values are between %d and %d", text, name, o.Min, o.Max)
		}
		*o.Value = value
	}
	return nil
}

func refuse(format string, args ...any) error {
	return &indexes.OptionError{Message: fmt.Sprintf(format, args...)}
}
