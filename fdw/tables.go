package fdw

import (
	"slices"
	"strings"
)

// planTables drops the foreign tables whose originals are gone, alters those
// that differ, and imports the rest.
func (p *Plan) planTables(local *postgresState, remote []table, shippable []string) {
	if !local.hasSchema {
		p.add("create the schema", "CREATE SCHEMA %s", quoteName(p.schemas.Local))
	}
	for _, foreign := range local.foreignTables {
		gone := !slices.ContainsFunc(remote, func(t table) bool { return t.name == foreign.remoteName })
		if gone && p.dropTable(foreign) {
			delete(local.namesInUse, foreign.name)
		}
	}

	var notImported []string
	for _, original := range remote {
		usable := p.withoutUnknownTypes(original, local, shippable)
		if p.planTable(local, usable, len(usable.columns) == len(original.columns)) {
			p.Tables = append(p.Tables, original.name)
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
}

// planTable reports whether it leaves the table to IMPORT FOREIGN SCHEMA, which
// takes only whole tables.
func (p *Plan) planTable(local *postgresState, original table, whole bool) (imported bool) {
	attached := false
	for _, foreign := range local.foreignTables {
		if foreign.remoteName == original.name {
			attached = true
			p.refreshTable(foreign, original)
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
		base, _, _ := strings.Cut(strings.TrimSuffix(c.typeName, "[]"), "(")
		extension, inPublic := strings.CutPrefix(base, "public.")
		if local.knownTypes[c.typeName] || inPublic && slices.Contains(shippable, extension) {
			return false
		}
		remedy := "create that type"
		if base == "public.vector" {
			remedy = "install pgvector"
		}
		p.warn("%s lacks column %s, as PostgreSQL has no type %s: %s and attach again, or query the sidecar directly",
			p.qualified(t.name), quoteName(c.name), base, remedy)
		return true
	})
	return t
}

func (p *Plan) dropTable(foreign table) (dropped bool) {
	name := p.qualified(foreign.name)
	if foreign.dependents != "" {
		p.warn("%s is gone from the sidecar, but is kept for %s: drop or change that and attach again", name, foreign.dependents)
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
			actions = append(actions, addColumn(want))
		}
	}
	if len(actions) > 0 {
		p.add("alter "+name, "ALTER FOREIGN TABLE %s %s", name, strings.Join(actions, ", "))
	}
	if !stale {
		p.Tables = append(p.Tables, foreign.name)
	}
}

func (c column) definition() string {
	if c.collation == "" {
		return c.typeName
	}
	return c.typeName + " COLLATE " + quoteName("pg_catalog", c.collation)
}

func addColumn(c column) string {
	action := "ADD COLUMN " + quoteName(c.name) + " " + c.definition() + " OPTIONS (column_name " + quoteText(c.name) + ")"
	if c.notNull {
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
