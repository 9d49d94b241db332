package follow

import (
	"fmt"
	"slices"
)

// difference is what has happened to a table on the source, of which the stream says nothing.
type difference struct {
	// outdates is why the rows here can no longer be kept right. If it is set, nothing else counts.
	outdates string
	// alters is set if columns were added or renamed, or enums have gained labels.
	alters bool
	// attached are the new parts that may have brought rows with them.
	attached []part
}

func (d difference) isHarmless() bool { return d.outdates == "" && !d.alters && d.attached == nil }

// compare tells how a table has changed between two descriptions. Whatever came and went
// between them must show too, which is why they hold versions of catalog rows.
func compare(was, now published) (d difference) {
	switch {
	case was.Parts == nil:
		return difference{outdates: "its copy is from a release that did not watch the source's catalogs"}
	case was.OID != now.OID:
		return difference{outdates: "it was replaced"}
	case was.merges() != now.merges():
		return difference{outdates: "it has gained or lost its children"}
	}
	if d.outdates, d.alters = compareColumns(was, now); d.outdates != "" {
		return d
	}
	if !slices.Equal(was.keyNumbers(), now.keyNumbers()) {
		return difference{outdates: "its key has changed"}
	}
	for _, old := range was.Parts {
		if d.outdates = comparePart(old, was, now); d.outdates != "" {
			return d
		}
	}
	added := filter(now.Parts, func(k part) bool { return was.part(k.OID) == nil })
	if slices.ContainsFunc(added, func(k part) bool { return !k.Born }) {
		d.attached = added
	}
	return d
}

func (p published) keyNumbers() (numbers []int) {
	for _, name := range p.Key {
		numbers = append(numbers, columnNamed(p.Columns, name).Number)
	}
	return numbers
}

func compareColumns(was, now published) (outdates string, alters bool) {
	// Children and formulas know columns by name.
	namesMatter := was.merges() || len(was.sent()) < len(was.Columns)
	for i, old := range was.Columns {
		if i >= len(now.Columns) || now.Columns[i].Number != old.Number {
			return fmt.Sprintf(`column "%s" was dropped, or the column list has changed`, old.Name), false
		}
		switch c := now.Columns[i]; {
		case c.form != old.form:
			return fmt.Sprintf(`column "%s" has another type or formula`, old.Name), false
		case slices.ContainsFunc(old.Labels, func(l label) bool { return !slices.Contains(c.Labels, l) }):
			return fmt.Sprintf(`a label of column "%s" was renamed`, old.Name), false
		case c.Name != old.Name && namesMatter:
			return fmt.Sprintf(`column "%s" was renamed`, old.Name), false
		case c.Name != old.Name || len(c.Labels) > len(old.Labels):
			alters = true
		}
	}
	added := now.Columns[len(was.Columns):]
	if now.LastColumn-was.LastColumn > len(added) && !now.hasColumnList() { // the stream's would be taken for a later one
		return "a column was added and dropped", false
	}
	for _, c := range added {
		if alters = true; c.Generated != "" || was.merges() { // a child may have had the column, with values
			return fmt.Sprintf(`column "%s" was added`, c.Name), false
		}
	}
	return "", alters
}

func comparePart(old part, was, now published) (outdates string) {
	k := now.part(old.OID)
	switch {
	case k == nil || k.Link != old.Link:
		return old.Name + " was detached or dropped"
	case !publishAlike(old.Routes, k.Routes):
		return "its publications have changed"
	case k.File == old.File:
		return ""
	}
	// The stream has the TRUNCATE of a whole table, and VACUUM FULL changes no row. But ALTER
	// TABLE does, and so can a spell of being unlogged, which only a publication by name prevents.
	named := slices.ContainsFunc(k.Routes, func(r route) bool { return r.Entry != 0 })
	if len(was.Parts) > 1 || was.ColumnVersions != now.ColumnVersions || !named {
		return old.Name + " was truncated or rewritten"
	}
	return ""
}

// publishAlike reports whether a relation's routes have given the same changes throughout.
func publishAlike(was, now []route) bool {
	if slices.EqualFunc(was, now, func(a, b route) bool { return a.ID == b.ID }) {
		return true
	}
	lasting := find(was, func(r route) bool {
		return !r.Filtered && len(r.Actions) == len(allActions) && slices.ContainsFunc(now, func(s route) bool { return s.ID == r.ID })
	})
	return lasting != nil && !slices.ContainsFunc(slices.Concat(was, now), func(r route) bool { return r.Columns != nil })
}

// succeeding returns p with what only its earlier description knows. It keeps the earlier
// name, by which a table that takes its place is noticed.
func (p published) succeeding(was published) published {
	p.Schema, p.Name, p.Columns, p.Parts = was.Schema, was.Name, slices.Clone(p.Columns), slices.Clone(p.Parts)
	for i, old := range was.Columns {
		p.Columns[i].Formula, p.Columns[i].Omitted = old.Formula, old.Omitted
	}
	for i, k := range p.Parts {
		if old := was.part(k.OID); old != nil {
			p.Parts[i].EmptyAt = old.EmptyAt
		}
	}
	return p
}
