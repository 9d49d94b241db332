package fdw

import (
	"maps"
	"slices"
	"strings"
)

// options are those of a foreign server or a user mapping, by name.
type options map[string]string

// clauseFor returns the OPTIONS clause that gives o the wanted values, or "" if
// it has them. An empty value is unwanted; options not named are left alone.
// For a nil o the clause suits CREATE, otherwise ALTER.
func (o options) clauseFor(wanted options) string {
	var edits []string
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		value := wanted[name]
		switch present, set := o[name]; {
		case present == value:
		case value == "":
			edits = append(edits, "DROP "+name)
		case set:
			edits = append(edits, "SET "+name+" "+quoteText(value))
		default:
			edits = append(edits, name+" "+quoteText(value))
		}
	}
	if len(edits) == 0 {
		return ""
	}
	return "OPTIONS (" + strings.Join(edits, ", ") + ")"
}

// parseOptions reads a catalog's array of name=value. NULL gives nil.
func parseOptions(list []string) options {
	if list == nil {
		return nil
	}
	parsed := options{}
	for _, option := range list {
		name, value, _ := strings.Cut(option, "=")
		parsed[name] = value
	}
	return parsed
}
