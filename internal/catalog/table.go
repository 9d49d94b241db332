package catalog

import (
	"slices"

	"pgmosaic/internal/types"
)

// Table is a table or a view.
type Table struct {
	OID          types.OID
	Schema, Name string
	// Columns keep their positions (attnum - 1) for ever: a dropped one stays.
	Columns []Column
	Indexes []*Index
	Checks  []Check
	View    *View // nil for a table
}

// Column is a column of a table or a view.
type Column struct {
	Name             string
	Type             *types.Type
	Mod              types.Mod
	NotNull, Dropped bool
	Default          string // SQL text; empty if there is none
	Identity         Identity
	Missing          types.Value // of the rows stored before the column was added
}

// Identity says whether a column draws its default from a counter.
type Identity uint8

// The kinds of identity. Their numbers are part of the on-disk format.
const (
	NoIdentity Identity = iota
	Serial
	IdentityByDefault
	IdentityAlways
)

// Check is a CHECK constraint.
type Check struct {
	Name string
	Expr string // SQL text
}

// View is what makes a Table a view.
type View struct {
	Query      string   // SQL text
	SearchPath []string // under which Query is read
	DependsOn  []types.OID
}

// Btree is the Method of an ordered index.
const Btree = "btree"

// Index is an index of a table, or the constraint that it enforces.
type Index struct {
	OID              types.OID
	Name             string
	Method           string // Btree or the name of a family
	Columns, Include []int  // positions in Table.Columns
	Unique, Primary  bool
	Constraint       bool // made by PRIMARY KEY or UNIQUE
	OpClass          string
	Options          map[string]string
}

// Clone returns a copy whose fields and slices may be changed. It shares the
// Index values and the View.
func (t *Table) Clone() *Table {
	c := *t
	c.Columns, c.Indexes, c.Checks = slices.Clone(t.Columns), slices.Clone(t.Indexes), slices.Clone(t.Checks)
	return &c
}

// IndexByOID returns one of the table's indexes, or nil.
func (t *Table) IndexByOID(oid types.OID) *Index {
	for _, ix := range t.Indexes {
		if ix.OID == oid {
			return ix
		}
	}
	return nil
}
