package catalog

import (
	"cmp"
	"maps"
	"slices"
	"sync/atomic"

	"pgmosaic/internal/types"
)

// The schema that a new store has, with the OID that PostgreSQL gives it.
const (
	PublicSchema           = "public"
	PublicOID    types.OID = 2200
)

// SystemSchema holds what is built in, and the opaque types that PostgreSQL has there.
const SystemSchema = "pg_catalog"

// FirstUserOID is the OID of the first object that a user creates.
const FirstUserOID types.OID = 16400

// Schema is a namespace of tables, views and indexes.
type Schema struct {
	OID  types.OID `json:"oid"`
	Name string    `json:"name"`
	Properties
}

// Catalog is a snapshot of all definitions.
type Catalog struct {
	version    uint64
	schemas    []Schema
	tables     []*Table // and views
	sequences  []*Table
	references []Reference
	byOID      map[types.OID]*Table
	relations  map[qualifiedName]relation

	userTypes   []*UserType
	typesByOID  map[types.OID]*types.Type // those of userTypes, and their arrays
	typesByName map[qualifiedName]*types.Type
}

type qualifiedName struct{ schema, name string }

// relation is a table, or one of its indexes: they share a namespace.
type relation struct {
	table *Table
	index *Index
}

var lastVersion atomic.Uint64

// New returns the catalog of the given definitions. It keeps schemas, and sorts tables.
func New(schemas []Schema, tables []*Table, userTypes ...*UserType) *Catalog {
	slices.SortFunc(schemas, func(a, b Schema) int { return cmp.Compare(a.OID, b.OID) })
	slices.SortFunc(tables, func(a, b *Table) int { return cmp.Compare(a.OID, b.OID) })
	c := &Catalog{
		version:   lastVersion.Add(1),
		schemas:   schemas,
		byOID:     make(map[types.OID]*Table, len(tables)),
		relations: make(map[qualifiedName]relation, 2*len(tables)),
	}
	c.addUserTypes(userTypes)
	for _, t := range tables {
		if t = c.withCurrentTypes(t); t.Sequence != nil {
			c.sequences = append(c.sequences, t)
		} else {
			c.tables = append(c.tables, t)
		}
		c.byOID[t.OID] = t
		c.relations[qualifiedName{t.Schema, t.Name}] = relation{table: t}
		for _, ix := range t.Indexes {
			c.relations[qualifiedName{t.Schema, ix.Name}] = relation{t, ix}
		}
	}
	c.linkReferences()
	return c
}

// Version identifies the catalog within this process: equal versions mean equal contents.
func (c *Catalog) Version() uint64 { return c.version }

// Schemas returns the schemas in order of OID, without the system's own.
func (c *Catalog) Schemas() []Schema { return c.schemas }

// Schema finds a schema by name.
func (c *Catalog) Schema(name string) (Schema, bool) {
	for _, s := range c.schemas {
		if s.Name == name {
			return s, true
		}
	}
	return Schema{}, false
}

// HasSchema reports whether Schemas has one of that name.
func (c *Catalog) HasSchema(name string) bool {
	_, ok := c.Schema(name)
	return ok
}

// Tables returns the tables and views in order of OID.
func (c *Catalog) Tables() []*Table { return c.tables }

// Table returns the table, view or sequence of that name, or nil.
func (c *Catalog) Table(schema, name string) *Table {
	if r := c.relations[qualifiedName{schema, name}]; r.index == nil {
		return r.table
	}
	return nil
}

// TableByOID returns the table, view or sequence with that OID, or nil.
func (c *Catalog) TableByOID(oid types.OID) *Table { return c.byOID[oid] }

// Index returns the index of that name and its table, or nil twice.
func (c *Catalog) Index(schema, name string) (*Table, *Index) {
	if r := c.relations[qualifiedName{schema, name}]; r.index != nil {
		return r.table, r.index
	}
	return nil, nil
}

// Owner returns the table that has that name or has an index of it, or nil.
func (c *Catalog) Owner(schema, name string) *Table {
	return c.relations[qualifiedName{schema, name}].table
}

// Consistent reports whether every relation and type has a unique name, in a schema that exists.
func (c *Catalog) Consistent() bool {
	names := 0
	for _, t := range c.byOID {
		if names += 1 + len(t.Indexes); !c.HasSchema(t.Schema) {
			return false
		}
	}
	return names == len(c.relations) && c.checkTypes() == nil && c.sequencesFit() && c.referencesResolve()
}

// WithSchema returns a catalog that has s too.
func (c *Catalog) WithSchema(s Schema) *Catalog {
	return New(append(slices.Clone(c.schemas), s), c.Relations(), c.userTypes...)
}

// WithoutSchema returns a catalog that lacks the named schema.
func (c *Catalog) WithoutSchema(name string) *Catalog {
	schemas := slices.DeleteFunc(slices.Clone(c.schemas), func(s Schema) bool { return s.Name == name })
	return New(schemas, c.Relations(), c.userTypes...)
}

// WithTables returns a catalog in which each given OID has the given
// definition, or none if that is nil.
func (c *Catalog) WithTables(changes map[types.OID]*Table) *Catalog {
	tables := maps.Clone(c.byOID)
	maps.Copy(tables, changes)
	maps.DeleteFunc(tables, func(_ types.OID, t *Table) bool { return t == nil })
	return New(slices.Clone(c.schemas), slices.Collect(maps.Values(tables)), c.userTypes...)
}
