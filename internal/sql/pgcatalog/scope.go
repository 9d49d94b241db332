package pgcatalog

import (
	"cmp"
	"slices"

	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// Object is a table, a view, a sequence or, if Index is set, an index of Table.
type Object struct {
	Table *catalog.Table
	Index *catalog.Index
}

// Name returns the object's name, without its schema.
func (o Object) Name() string {
	if o.Index != nil {
		return o.Index.Name
	}
	return o.Table.Name
}

// OID returns the object's own.
func (o Object) OID() oid {
	if o.Index != nil {
		return o.Index.OID
	}
	return o.Table.OID
}

func (o Object) fullName() string {
	return types.QuoteIdent(o.Table.Schema) + "." + types.QuoteIdent(o.Name())
}

func isView(t *catalog.Table) bool {
	return t.View != nil || IsSystemSchema(t.Schema) && t.OID >= firstViewOID
}

// Scope is the user's objects and the system's, as a search path shows them.
type Scope struct {
	Catalog    *catalog.Catalog
	SearchPath []string
}

// NoSuchSchema returns the error for a schema that does not exist.
func NoSuchSchema(name string) *sqlerr.Error {
	return cmp.Or(unsupported.Schema(name), sqlerr.New(sqlerr.InvalidSchemaName, `schema "%s" does not exist`, name))
}

// HasSchema reports whether a schema exists.
func (s Scope) HasSchema(name string) bool { return IsSystemSchema(name) || s.Catalog.HasSchema(name) }

func (s Scope) schemas() []catalog.Schema {
	system := []catalog.Schema{{OID: systemSchemaOID, Name: systemSchema}, {OID: informationSchemaOID, Name: informationSchema}}
	return append(system, s.Catalog.Schemas()...)
}

// schemaOID returns the OID of an object's schema. That of cube and vector, public,
// may have been dropped.
func (s Scope) schemaOID(name string) oid {
	switch schema, ok := s.Catalog.Schema(name); {
	case ok:
		return schema.OID
	case name == systemSchema:
		return systemSchemaOID
	case name == informationSchema:
		return informationSchemaOID
	default:
		return catalog.PublicOID
	}
}

// path returns the schemas in which an unqualified name is looked for.
func (s Scope) path() []string {
	if slices.Contains(s.SearchPath, systemSchema) {
		return s.SearchPath
	}
	return append([]string{systemSchema}, s.SearchPath...)
}

// ExplicitPath returns the search path without the temporary schema, which only the session puts there.
func (s Scope) ExplicitPath() []string {
	if len(s.SearchPath) > 0 && catalog.IsTemporary(s.SearchPath[0]) {
		return s.SearchPath[1:]
	}
	return s.SearchPath
}

// Find returns the relation of that name. An empty schema means the search path.
func (s Scope) Find(schema, name string) (Object, error) {
	schemas, written := s.path(), name
	if schema = catalog.ResolveTemp(schema, s.SearchPath); schema != "" {
		if !s.HasSchema(schema) {
			return Object{}, NoSuchSchema(schema)
		}
		schemas, written = []string{schema}, schema+"."+name
	}
	for _, schema := range schemas {
		if system := byName[qualifiedName{schema, name}]; system != nil {
			return Object{Table: system}, nil
		}
		if t := s.Catalog.Owner(schema, name); t != nil {
			_, ix := s.Catalog.Index(schema, name)
			return Object{t, ix}, nil
		}
	}
	return Object{}, cmp.Or(unsupported.Relation(schemas, name), sqlerr.New(sqlerr.UndefinedTable, `relation "%s" does not exist`, written))
}

func (s Scope) isVisible(o Object) bool {
	found, err := s.Find("", o.Name())
	return err == nil && found.OID() == o.OID()
}

// QualifiedName returns the quoted name that finds o: with its schema only if
// the search path does not.
func (s Scope) QualifiedName(o Object) string {
	if s.isVisible(o) {
		return types.QuoteIdent(o.Name())
	}
	return o.fullName()
}

// tables returns the system's tables and views, and then the user's.
func (s Scope) tables() []*catalog.Table { return slices.Concat(systemTables, s.Catalog.Tables()) }

// relations returns the tables, the views and the sequences.
func (s Scope) relations() []*catalog.Table { return append(s.tables(), s.Catalog.Sequences()...) }

func (s Scope) indexes() (all []Object) {
	for _, t := range s.Catalog.Tables() {
		for _, ix := range t.Indexes {
			all = append(all, Object{t, ix})
		}
	}
	return all
}

func (s Scope) object(id oid) (Object, bool) {
	if t := byOID[id]; t != nil {
		return Object{Table: t}, true
	}
	if t := s.Catalog.TableByOID(id); t != nil {
		return Object{Table: t}, true
	}
	for _, t := range s.Catalog.Tables() {
		if ix := t.IndexByOID(id); ix != nil {
			return Object{t, ix}, true
		}
	}
	return Object{}, false
}

// TypeName returns a type's name as format_type does.
func (s Scope) TypeName(t *types.Type, mod types.Mod) string {
	if t.Schema == systemSchema || s.isTypeVisible(t) {
		return choose(mod < 0, t.SQLName, t.FormatMod(mod))
	}
	return types.QuoteIdent(t.Schema) + "." + t.FormatMod(mod)
}
