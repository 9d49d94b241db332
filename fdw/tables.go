package fdw

import (
	"cmp"
	"slices"
	"strings"
)

func (p *Plan) planSchema(exists bool) {
	if !exists {
		p.add("create the schema", "CREATE SCHEMA %s", quoteName(p.schemas.Local))
	}
}

// planTables drops the foreign tables whose originals are gone, alters those
// that differ, and imports the rest.
func (p *Plan) planTables(local *postgresState, remote []table, shippable []string) {
	for _, foreign := range local.foreignTables {
		if _, there := findTable(remote, foreign.remoteName); !there && p.dropTable(foreign) {
			delete(local.namesInUse, foreign.name)
		}
	}

	var imported, usables []table
	var notImported []string
	for _, original := range remote {
		usable := p.withoutUnknownTypes(original, local, shippable)
		if usables = append(usables, usable); p.planTable(local, usable, len(usable.columns) == len(original.columns)) {
			p.Tables, imported = append(p.Tables, original.name), append(imported, original)
		} else {
			notImported = append(notImported, quoteName(original.name))
		}
	}

	// Even with nothing to import, this proves before the commit that
	// PostgreSQL reaches the sidecar.
	except := ""
	if len(notImported) > 0 {
		except = " EXCEPT (" + strings.Join(notImported, ", ") + ")"
	}
	p.add("import the schema", "IMPORT FOREIGN SCHEMA %s%s FROM SERVER %s INTO %s",
		quoteName(p.schemas.Remote), except, quoteName(p.schemas.server()), quoteName(p.schemas.Local))
	for _, original := range imported {
		p.collateImported(original)
	}
	p.planFetchSizes(local, usables)
}

// planTable reports whether it leaves the table to IMPORT FOREIGN SCHEMA, which
// takes only whole tables.
func (p *Plan) planTable(local *postgresState, original table, whole bool) (imported bool) {
	attached := false
	for _, foreign := range local.foreignTables {
		if foreign.remoteName == original.name {
			attached = true
			p.refreshTable(foreign, p.keepCollations(foreign, original, func(c column) string { return cmp.Or(foreign.parent, c.dependents) }))
		}
	}
	switch name := p.qualified(original.name); {
	case attached:
	case local.namesInUse[original.name]:
		p.warn("%s is not attached, as PostgreSQL has something else of that name: rename one of the two, or attach to another schema", name)
	case whole:
		return true
	default:
		p.add("create "+name, "CREATE FOREIGN TABLE %s () SERVER %s OPTIONS (schema_name %s, table_name %s)",
			name, quoteName(p.schemas.server()), quoteText(p.schemas.Remote), quoteText(original.name))
		p.refreshTable(table{name: original.name}, original)
	}
	return false
}

// withoutUnknownTypes leaves out the columns whose types PostgreSQL will not have.
func (p *Plan) withoutUnknownTypes(t table, local *postgresState, shippable []string) table {
	t.columns = slices.DeleteFunc(slices.Clone(t.columns), func(c column) bool {
		if local.willKnow(c, shippable) {
			return false
		}
		base, remedy := c.elementType(), "create that type"
		if product := map[string]string{"vector": "pgvector", "postgis": "PostGIS"}[c.extension()]; product != "" {
			remedy = "install " + product
		}
		p.warn("%s lacks column %s, as PostgreSQL has no type %s: %s and attach again, or query the sidecar directly",
			p.qualified(t.name), quoteName(c.name), base, remedy)
		return true
	})
	return t
}

func (s *postgresState) willKnow(c column, shippable []string) bool {
	return s.knownTypes[c.typeName] || slices.Contains(shippable, c.extension())
}

// extension returns the one that would define the column's type, or "".
func (c column) extension() string { return extensionOfType[c.elementType()] }

// elementType is the column's type without a modifier or array brackets.
func (c column) elementType() string { return strings.TrimSuffix(c.plainType(), "[]") }

// plainType is the column's type without a modifier.
func (c column) plainType() string {
	before, rest, _ := strings.Cut(c.typeName, "(")
	_, after, _ := strings.Cut(rest, ")")
	return before + after
}

func (p *Plan) dropTable(foreign table) (dropped bool) {
	name := p.qualified(foreign.name)
	// Without one of its partitions, a table would answer with some of its rows.
	if needed := cmp.Or(foreign.parent, foreign.dependents); needed != "" {
		p.warn("%s is gone from the sidecar, but is kept for %s: drop or change that and attach again", name, needed)
		return false
	}
	p.add("drop "+name, "DROP FOREIGN TABLE %s", name)
	return true
}

// refreshTable gives a foreign table the original's columns. If a dependent
// object keeps a stale column, the table cannot be read whole, so it does not
// count as a mirror and is not analyzed.
func (p *Plan) refreshTable(foreign, original table) {
	name := p.qualified(foreign.name)
	var actions []string
	stale := false
	for _, have := range foreign.columns {
		i := slices.IndexFunc(original.columns, func(c column) bool { return c.name == have.remoteName })
		outdated := i < 0 || have.definition() != original.columns[i].definition()
		switch {
		case outdated && have.dependents != "":
			stale = true
			p.warn("column %s of %s is gone or has another type in the sidecar, but is kept for %s: drop or change that and attach again",
				quoteName(have.name), name, have.dependents)
		case i < 0:
			actions = append(actions, "DROP COLUMN "+quoteName(have.name))
		default:
			actions = append(actions, alterColumn(have, original.columns[i])...)
		}
	}
	for _, want := range original.columns {
		if !slices.ContainsFunc(foreign.columns, func(c column) bool { return c.remoteName == want.name }) {
			actions = append(actions, addColumn(want, !foreign.partitioned))
		}
	}
	switch {
	case len(actions) == 0:
	case foreign.parent != "":
		stale = true
		p.warn("%s has other columns in the sidecar, but is a partition of %s: attach all its shards together", name, foreign.parent)
	default:
		p.add("alter "+name, "ALTER TABLE %s %s", name, strings.Join(actions, ", "))
	}
	if !stale {
		p.Tables = append(p.Tables, foreign.name)
	}
}

func (c column) definition() string { return c.typeName + c.collateClause() }

func (c column) collateClause() string {
	if c.collation == "" {
		return ""
	}
	return " COLLATE " + quoteName("pg_catalog", c.collation)
}

func addColumn(c column, foreign bool) string {
	action := "ADD COLUMN " + quoteName(c.name) + " " + c.typeName
	if foreign {
		action += " OPTIONS (column_name " + quoteText(c.name) + ")"
	}
	if action += c.collateClause(); c.notNull {
		action += " NOT NULL"
	}
	return action
}

func alterColumn(have, want column) (actions []string) {
	alter := "ALTER COLUMN " + quoteName(have.name)
	if have.definition() != want.definition() {
		actions = append(actions, alter+" TYPE "+want.definition())
	}
	switch {
	case want.notNull && !have.notNull:
		actions = append(actions, alter+" SET NOT NULL")
	case have.notNull && !want.notNull:
		actions = append(actions, alter+" DROP NOT NULL")
	}
	return actions
}
