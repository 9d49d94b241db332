package pgcatalog

import (
	"reflect"
	"regexp"
	"strings"

	"pgmosaic/internal/catalog"
	"pgmosaic/internal/funcs"
	"pgmosaic/internal/table"
	"pgmosaic/internal/types"
)

// Relation is a system catalog.
type Relation struct {
	Table *catalog.Table
	Rows  func(Context) ([][]types.Value, error)
}

// Context is what the rows of a Relation are computed from.
type Context struct {
	View     *table.View
	Registry *funcs.Registry
	Env      *types.Env
	Session  funcs.Session
}

func (c Context) session() Session { return c.Session.(Session) }

func (c Context) scope() Scope { return Scope{c.View.Catalog(), c.Session.SearchPath()} }

const (
	systemSchema      = "pg_catalog"
	informationSchema = "information_schema"

	systemSchemaOID      types.OID = 11
	informationSchemaOID types.OID = 13000
	firstViewOID         types.OID = 12000 // as in PostgreSQL, the relations from here on are views
)

// IsSystemSchema reports whether a schema is one of those that Lookup serves.
func IsSystemSchema(name string) bool { return name == systemSchema || name == informationSchema }

type qualifiedName struct{ schema, name string }

var (
	systemTables []*catalog.Table
	byName       = map[qualifiedName]*Relation{}
	byOID        = map[types.OID]*catalog.Table{}

	tableFunctions = map[string]*Relation{}
)

// Lookup returns the relation of pg_catalog or information_schema, or nil.
func Lookup(schema, name string) *Relation { return byName[qualifiedName{schema, name}] }

// LookupFunction returns the result of a function of pg_catalog that takes no
// arguments and gives several columns, or nil.
func LookupFunction(name string) *Relation { return tableFunctions[name] }

func define[Row any](schema, name string, oid types.OID, rows func(Context) ([]Row, error)) {
	r := newRelation(schema, name, oid, rows)
	systemTables, byOID[oid], byName[qualifiedName{schema, name}] = append(systemTables, r.Table), r.Table, r
}

func defineFunction[Row any](name string, rows func(Context) ([]Row, error)) {
	tableFunctions[name] = newRelation(systemSchema, name, 0, rows)
}

// newRelation returns a relation whose rows are structs. Each field is a column:
// its Go type gives the SQL type, and TableName is called table_name.
func newRelation[Row any](schema, name string, oid types.OID, rows func(Context) ([]Row, error)) *Relation {
	t := &catalog.Table{OID: oid, Schema: schema, Name: name}
	var encoders []encoder
	for field := range reflect.TypeFor[Row]().Fields() {
		e := encoderOf(field.Type)
		column := strings.ToLower(wordBoundary.ReplaceAllString(field.Name, "${1}_$2"))
		t.Columns, encoders = append(t.Columns, catalog.Column{Name: column, Type: e.sqlType, Mod: types.NoMod}), append(encoders, e)
	}
	return &Relation{Table: t, Rows: func(c Context) ([][]types.Value, error) {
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
	}}
}

var wordBoundary = regexp.MustCompile(`([a-z]|^N)([A-Z])`)

// always adapts a source of rows that cannot fail.
func always[Row any](rows func(Context) []Row) func(Context) ([]Row, error) {
	return func(c Context) ([]Row, error) { return rows(c), nil }
}

// fixed returns a source of rows that never change.
func fixed[Row any](rows ...Row) func(Context) ([]Row, error) {
	return func(Context) ([]Row, error) { return rows, nil }
}
