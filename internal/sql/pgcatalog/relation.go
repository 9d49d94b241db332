package pgcatalog

import (
	"reflect"
	"regexp"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// Context is what the rows of a relation are computed from.
type Context struct {
	Snapshot *table.Snapshot
	Registry *funcs.Registry
	Env      *types.Env
	Session  funcs.Session
}

func (c Context) session() Session { return c.Session.(Session) }

func (c Context) scope() Scope { return Scope{c.Snapshot.Catalog(), c.Session.SearchPath()} }

const (
	systemSchema      = "pg_catalog"
	informationSchema = "information_schema"

	systemSchemaOID      types.OID = 11
	informationSchemaOID types.OID = 13000
	firstViewOID         types.OID = 12000 // as in PostgreSQL, the relations from here on are views
)

// IsSystemSchema reports whether a schema is one of those that System serves.
func IsSystemSchema(name string) bool { return name == systemSchema || name == informationSchema }

type qualifiedName struct{ schema, name string }

var (
	systemTables []*catalog.Table
	byName       = map[qualifiedName]*catalog.Table{}
	byOID        = map[types.OID]*catalog.Table{}

	tableFunctions = map[string]*catalog.Table{}
	rowsOf         = map[*catalog.Table]func(Context) ([][]types.Value, error){}
)

// System looks up the system's relations for the binder.
type System struct{}

// Relation returns the relation of pg_catalog or information_schema, or nil.
func (System) Relation(schema, name string) *catalog.Table {
	return byName[qualifiedName{schema, name}]
}

// Function returns the result of a function that gives several columns, or nil.
func (System) Function(name string) *catalog.Table { return tableFunctions[name] }

// Rows computes the rows of a relation that System has returned, or of a sequence.
func Rows(t *catalog.Table, snapshot *table.Snapshot, registry *funcs.Registry, env *types.Env, session funcs.Session) ([][]types.Value, error) {
	if t.Sequence != nil {
		return sequenceStateRows(session.(Session), t)
	}
	return rowsOf[t](Context{snapshot, registry, env, session})
}

func define[Row any](schema, name string, oid types.OID, rows func(Context) ([]Row, error)) {
	t := newRelation(schema, name, oid, rows)
	systemTables, byOID[oid], byName[qualifiedName{schema, name}] = append(systemTables, t), t, t
}

func defineFunction[Row any](name string, rows func(Context) ([]Row, error)) {
	tableFunctions[name] = newRelation(systemSchema, name, 0, rows)
}

// newRelation returns a relation whose rows are structs. Each field is a column:
// its Go type gives the SQL type, and TableName is called table_name.
func newRelation[Row any](schema, name string, oid types.OID, rows func(Context) ([]Row, error)) *catalog.Table {
	t := &catalog.Table{OID: oid, Schema: schema, Name: name}
	var encoders []encoder
	for field := range reflect.TypeFor[Row]().Fields() {
		e := encoderOf(field.Type)
		column := strings.ToLower(wordBoundary.ReplaceAllString(field.Name, "${1}_$2"))
		t.Columns, encoders = append(t.Columns, catalog.Column{Name: column, Type: e.sqlType, Mod: types.NoMod}), append(encoders, e)
	}
	rowsOf[t] = func(c Context) ([][]types.Value, error) {
		structs, err := rows(c)
		encoded := make([][]types.Value, len(structs))
		for i := range structs {
			row := reflect.ValueOf(&structs[i]).Elem()
			encoded[i] = make([]types.Value, len(encoders))
			for j, e := range encoders {
				encoded[i][j] = e.encode(row.Field(j))
			}
		}
		return encoded, err
	}
	return t
}

var wordBoundary = regexp.MustCompile(`([a-z]|^[FN])([A-Z])`)

// always adapts a source of rows that cannot fail.
func always[Row any](rows func(Context) []Row) func(Context) ([]Row, error) {
	return func(c Context) ([]Row, error) { return rows(c), nil }
}

// fixed returns a source of rows that never change.
func fixed[Row any](rows ...Row) func(Context) ([]Row, error) {
	return func(Context) ([]Row, error) { return rows, nil }
}
