package load

import (
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"pgmosaic/internal/cli/load/spelling"
	"pgmosaic/internal/types"
)

// Gather makes one column of several.
type Gather struct {
	Name    string
	Type    *types.Type // vector or cube
	Columns []string    // names, patterns such as d*, and ranges such as a..z
}

// target is a column of the table, and the file's columns that fill it.
type target struct {
	name     string
	columns  []*column
	gathered bool

	// As the table has them.
	sqlType *types.Type
	mod     types.Mod
	notNull bool
}

// pick finds the columns that a flag's names, patterns and ranges stand for.
func (l *loader) pick(flag string, selectors []string) (picked []*column, err error) {
	named := func(name string) int {
		return slices.IndexFunc(l.columns, func(c *column) bool { return c.Name == spelling.Name(name) })
	}
	for _, selector := range selectors {
		before := len(picked)
		from, to, isRange := strings.Cut(selector, "..")
		if i := named(selector); i >= 0 {
			picked = append(picked, l.columns[i])
		} else if first, last := named(from), named(to); isRange && first >= 0 && last >= first {
			picked = append(picked, l.columns[first:last+1]...)
		} else {
			for _, c := range l.columns {
				if matches, _ := path.Match(spelling.Name(selector), c.Name); matches || c.PartOf != "" && c.PartOf == spelling.Name(selector) {
					picked = append(picked, c)
				}
			}
		}
		if len(picked) == before {
			return nil, fmt.Errorf("%s names %q, but the file's columns are %s", flag, selector, listNames(l.columns, func(c *column) string { return c.Name }))
		}
	}
	return picked, nil
}

func listNames[T any](items []T, name func(T) string) string {
	const most = 20
	var names []string
	for _, item := range items[:min(len(items), most)] {
		names = append(names, name(item))
	}
	if len(items) > most {
		names = append(names, fmt.Sprintf("and %d more", len(items)-most))
	}
	return strings.Join(names, ", ")
}

// planTargets lists the columns that the file gives the table, the gathered ones last.
func (l *loader) planTargets() error {
	excluded, err := l.pick("--ignore", l.Ignore)
	if err != nil {
		return err
	}
	var gathered []*target
	for _, g := range l.Gather {
		parts, err := l.pick("--"+g.Type.Name, g.Columns)
		if err != nil {
			return err
		}
		excluded = append(excluded, parts...)
		gathered = append(gathered, &target{name: spelling.Name(g.Name), columns: parts, gathered: true, sqlType: g.Type})
	}
	// Delimiters at the ends of the lines make empty, unnamed columns.
	columns := l.columns
	for n := len(columns) - 1; n >= 0 && columns[n].Unnamed && columns[n].values == 0; n-- {
		columns = columns[:n]
	}
	for _, c := range columns {
		if !slices.Contains(excluded, c) {
			l.targets = append(l.targets, &target{name: c.Name, columns: []*column{c}})
		}
	}
	l.targets = append(l.targets, gathered...)
	if len(l.targets) == 0 {
		return errors.New("the file has no columns to load")
	}

	for i, t := range l.targets {
		if slices.ContainsFunc(l.targets[:i], func(other *target) bool { return other.name == t.name }) {
			return fmt.Errorf("there would be two columns named %s: gather into another name", t.name)
		}
		for _, c := range t.columns {
			if c.Unreadable != "" {
				return fmt.Errorf("column %s cannot be loaded, as %s: leave it out with --ignore %[1]s", c.Name, c.Unreadable)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(l.Types)) {
		if !slices.ContainsFunc(l.targets, func(t *target) bool { return t.name == name }) {
			return fmt.Errorf("--type names %q, but the columns are %s", name, listNames(l.targets, func(t *target) string { return t.name }))
		}
	}
	return nil
}
