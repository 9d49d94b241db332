package pgcatalog

import "pgmosaic/internal/storage/catalog"

type pgTables struct {
	Schemaname, Tablename, Tableowner              name
	Tablespace                                     *name
	Hasindexes, Hasrules, Hastriggers, Rowsecurity bool
}

func tablesRows(c Context) (rows []pgTables) {
	for _, t := range c.scope().tables() {
		if !isView(t) {
			rows = append(rows, pgTables{Schemaname: name(t.Schema), Tablename: name(t.Name), Tableowner: c.ownerOf(t.Properties), Hasindexes: len(t.Indexes) > 0})
		}
	}
	return rows
}

type pgViews struct {
	Schemaname, Viewname, Viewowner name
	Definition                      *string
}

func viewsRows(c Context) (rows []pgViews) {
	for _, t := range c.scope().tables() {
		if isView(t) {
			rows = append(rows, pgViews{name(t.Schema), name(t.Name), c.ownerOf(t.Properties), nullIfZero(viewDefinition(t))})
		}
	}
	return rows
}

// viewDefinition is empty for a table, and for a view of the system.
func viewDefinition(t *catalog.Table) string {
	if t.View == nil {
		return ""
	}
	return " " + t.View.Query + ";"
}

type pgIndexes struct {
	Schemaname, Tablename, Indexname name
	Tablespace                       *name
	Indexdef                         string
}

func indexesRows(c Context) (rows []pgIndexes) {
	for _, o := range c.scope().indexes() {
		definition := c.scope().indexDefinition(o, false)
		rows = append(rows, pgIndexes{name(o.Table.Schema), name(o.Table.Name), name(o.Name()), nil, definition})
	}
	return rows
}
