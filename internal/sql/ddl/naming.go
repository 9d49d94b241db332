package ddl

import (
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/storage/catalog"
)

// freeName returns the first of PostgreSQL's generated names that is not taken:
// t_a_key, t_a_key1 and so on.
func freeName(table string, columns []string, label string, taken func(string) bool) string {
	name := pgcatalog.GeneratedName(table, strings.Join(columns, "_"), label)
	for pass := 1; taken(name); pass++ {
		name = pgcatalog.GeneratedName(table, strings.Join(columns, "_"), label+strconv.Itoa(pass))
	}
	return name
}

// indexName makes up a name for a new index of t.
func (r *runner) indexName(t *catalog.Table, ix *catalog.Index) string {
	label, columns := "idx", pgcatalog.IndexColumnNames(t, ix)
	if ix.Primary {
		label, columns = "pkey", nil
	} else if ix.Constraint {
		label = "key"
	}
	return freeName(t.Name, columns, label, func(name string) bool {
		return r.relationNameTaken(t, name) || ix.Constraint && r.constraintNameTaken(t, name)
	})
}

// checkName makes up a name for a new check of t that reads the given columns.
func (r *runner) checkName(t *catalog.Table, positions []int) string {
	var columns []string
	if len(positions) == 1 {
		columns = []string{t.Columns[positions[0]].Name}
	}
	return freeName(t.Name, columns, "check", func(name string) bool { return r.constraintNameTaken(t, name) })
}

// relationNameTaken looks in t's schema and in t, which may not be stored yet.
func (r *runner) relationNameTaken(t *catalog.Table, name string) bool {
	return name == t.Name || r.hasRelation(t.Schema, name) ||
		slices.ContainsFunc(t.Indexes, func(ix *catalog.Index) bool { return ix.Name == name })
}

func (r *runner) constraintNameTaken(t *catalog.Table, name string) bool {
	return hasConstraint(t, name) || slices.ContainsFunc(r.catalog().Tables(), func(other *catalog.Table) bool {
		return other.Schema == t.Schema && hasConstraint(other, name)
	})
}

func hasConstraint(t *catalog.Table, name string) bool {
	return checkPosition(t, name) >= 0 || keyPosition(t, name) >= 0 || foreignKeyPosition(t, name) >= 0
}

// checkPosition returns where t.Checks has the named constraint, or -1.
func checkPosition(t *catalog.Table, name string) int {
	return slices.IndexFunc(t.Checks, func(c catalog.Check) bool { return c.Name == name })
}

// keyPosition returns where t.Indexes has the named constraint, or -1.
func keyPosition(t *catalog.Table, name string) int {
	return slices.IndexFunc(t.Indexes, func(ix *catalog.Index) bool { return ix.Constraint && ix.Name == name })
}
