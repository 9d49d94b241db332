package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

// relation is a table, a view or, if index is set, an index of the table.
type relation = pgcatalog.Object

// kindOf returns which of table, view, sequence and index a relation is.
func kindOf(rel relation) pg.ObjectType {
	switch {
	case rel.Index != nil:
		return pg.ObjectType_OBJECT_INDEX
	case rel.Table.Sequence != nil:
		return pg.ObjectType_OBJECT_SEQUENCE
	case rel.Table.View != nil:
		return pg.ObjectType_OBJECT_VIEW
	default:
		return pg.ObjectType_OBJECT_TABLE
	}
}

func isRelationKind(kind pg.ObjectType) bool {
	return kind == pg.ObjectType_OBJECT_TABLE || kind == pg.ObjectType_OBJECT_VIEW || kind == pg.ObjectType_OBJECT_INDEX || kind == pg.ObjectType_OBJECT_SEQUENCE
}

func noun(kind pg.ObjectType) string { return strings.ToLower(unsupported.ObjectKind(kind)) }

func withArticle(kind pg.ObjectType) string {
	if kind == pg.ObjectType_OBJECT_INDEX {
		return "an index"
	}
	return "a " + noun(kind)
}

func errNotA(kind pg.ObjectType, rel relation) *sqlerr.Error {
	return sqlerr.New(sqlerr.WrongObjectType, `"%s" is not %s`, rel.Name(), withArticle(kind))
}

func (r *runner) scope() pgcatalog.Scope {
	return pgcatalog.Scope{Catalog: r.catalog(), SearchPath: r.Bind.SearchPath}
}

// describe names a relation as messages about dependencies do: view a.v.
func (r *runner) describe(rel relation) string {
	return noun(kindOf(rel)) + " " + r.scope().QualifiedName(rel)
}

// find returns the relation that a statement is to change, and locks it.
func (r *runner) find(n *pg.RangeVar) (relation, error) {
	rel, err := r.scope().Find(n.Schemaname, n.Relname)
	if err == nil && pgcatalog.IsSystemSchema(rel.Table.Schema) {
		err = sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied: "%s" is a system catalog`, n.Relname)
	}
	if err == nil {
		err = r.checkMayChange(rel)
	}
	if err == nil {
		err = r.lock(rel.Table.OID)
	}
	return rel, err
}

// qualifiedName reads a list of names as that of a relation.
func qualifiedName(list []*pg.Node) (*pg.RangeVar, error) {
	names := parse.Names(list)
	if len(names) > 3 {
		return nil, sqlerr.New(sqlerr.SyntaxError, "improper relation name (too many dotted names): %s", strings.Join(names, "."))
	}
	name := &pg.RangeVar{Relname: names[len(names)-1]}
	if len(names) > 1 {
		name.Schemaname = names[len(names)-2]
	}
	return name, nil
}

func isMissing(err error) bool {
	return sqlerr.Is(err, sqlerr.UndefinedTable) || sqlerr.Is(err, sqlerr.InvalidSchemaName)
}

// findTable is find for a statement that takes neither views nor indexes.
func (r *runner) findTable(n *pg.RangeVar) (*catalog.Table, error) {
	rel, err := r.find(n)
	if err == nil && kindOf(rel) != pg.ObjectType_OBJECT_TABLE {
		err = errNotA(pg.ObjectType_OBJECT_TABLE, rel)
	}
	return rel.Table, err
}

// creationSchema returns the schema that a new table or view goes in.
func (r *runner) creationSchema(n *pg.RangeVar) (string, error) {
	if n.Relpersistence == "u" {
		return "", sqlerr.Unsupported("an UNLOGGED table")
	}
	schema, scope := n.Schemaname, r.scope()
	switch {
	case r.isTempSchema(schema) || schema == "" && n.Relpersistence == "t":
		return r.tempSchema()
	case catalog.IsTemporary(schema):
		return "", sqlerr.New(sqlerr.InvalidTableDefinition, "cannot create relations in temporary schemas of other sessions").At(n.Location)
	case n.Relpersistence == "t":
		return "", sqlerr.New(sqlerr.InvalidTableDefinition, "cannot create temporary relation in non-temporary schema").At(n.Location)
	case schema == "":
		i := slices.IndexFunc(scope.ExplicitPath(), scope.HasSchema)
		if i < 0 {
			return "", sqlerr.New(sqlerr.InvalidSchemaName, "no schema has been selected to create in")
		}
		schema = scope.ExplicitPath()[i]
	}
	if pgcatalog.IsSystemSchema(schema) {
		return "", sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied to create "%s.%s"`, schema, n.Relname).
			WithDetail("System catalog modifications are currently disallowed.")
	}
	switch found, ok := r.catalog().Schema(schema); {
	case !ok:
		return "", pgcatalog.NoSuchSchema(schema)
	case r.user().SchemaPrivileges(found)&catalog.Create == 0:
		return "", pgcatalog.ErrSchemaDenied(schema)
	default:
		return schema, nil
	}
}

// destinationSchema is creationSchema for SET SCHEMA.
func (r *runner) destinationSchema(from, to, name string) (string, error) {
	if catalog.IsTemporary(from) || catalog.IsTemporary(to) || to == catalog.TempAlias {
		return "", sqlerr.New(sqlerr.FeatureNotSupported, "cannot move objects into or out of temporary schemas")
	}
	return r.creationSchema(&pg.RangeVar{Schemaname: to, Relname: name})
}

func (r *runner) hasRelation(schema, name string) bool { return r.catalog().Owner(schema, name) != nil }

func errRelationExists(name string) *sqlerr.Error {
	return sqlerr.New(sqlerr.DuplicateTable, `relation "%s" already exists`, name)
}

// columnPosition returns where t has a column of that name, or -1.
func columnPosition(t *catalog.Table, name string) int {
	return slices.IndexFunc(t.Columns, func(c catalog.Column) bool { return !c.Dropped && c.Name == name })
}

func errNoSuchColumn(t *catalog.Table, name string) *sqlerr.Error {
	return sqlerr.New(sqlerr.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, t.Name)
}

func errColumnExists(t *catalog.Table, name string) *sqlerr.Error {
	return sqlerr.New(sqlerr.DuplicateColumn, `column "%s" of relation "%s" already exists`, name, t.Name)
}

// at gives err a position in the statement, unless it has one already.
func at(err error, location int32) error {
	if err == nil {
		return nil
	}
	return sqlerr.From(err).At(location)
}
