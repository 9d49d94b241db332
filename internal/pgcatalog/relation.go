package pgcatalog

import (
	"pgmosaic/internal/catalog"
	"pgmosaic/internal/funcs"
	"pgmosaic/internal/types"
)

// Relation is a system catalog.
type Relation struct {
	Table *catalog.Table
	Rows  func(Context) ([][]types.Value, error)
}

// Context is what the rows of a Relation are computed from.
type Context struct {
	View     interface{ Catalog() *catalog.Catalog }
	Registry *funcs.Registry
	Env      *types.Env
	Session  funcs.Session
}

var relations = map[[2]string]*Relation{}

// Lookup returns the relation of pg_catalog or information_schema, or nil.
func Lookup(schema, name string) *Relation { return relations[[2]string{schema, name}] }

// Register adds the functions that read the catalog.
func Register(*funcs.Registry) {}

// NewNames returns the names that a session sees, for types.Env.
func NewNames(Session) types.Names { return nil }
