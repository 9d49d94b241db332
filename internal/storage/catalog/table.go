package catalog

import (
	"slices"

	"pgmosaic/internal/types"
)

// Table is a table, a view or a sequence. The JSON names here are part of the on-disk format.
type Table struct {
	OID    types.OID `json:"oid"`
	Schema string    `json:"schema"`
	Name   string    `json:"name"`
	// Columns keep their positions (attnum - 1) for ever: a dropped one stays.
	Columns []Column `json:"columns,omitempty"`
	Indexes []*Index `json:"indexes,omitempty"`
	Checks  []Check  `json:"checks,omitempty"`
	View    *View    `json:"view,omitempty"` // nil for a table

	ForeignKeys []*ForeignKey `json:"foreign_keys,omitempty"`

	Properties
	Sequence *Sequence `json:"sequence,omitempty"`
	OnCommit OnCommit  `json:"on_commit,omitempty"`

	Following Following `json:"following,omitzero"`
}

// Following ties a table to the subscription that alone may change its rows.
type Following struct {
	Subscription types.OID `json:"subscription"`
	// Copying is set during the initial copy, when the rows match no snapshot of the source.
	Copying bool `json:"copying,omitempty"`
	// Shadow marks a copy that is being made to take the place of another table.
	Shadow bool `json:"shadow,omitempty"`
}

// Column is a column of a table or a view.
type Column struct {
	Name             string
	Type             *types.Type
	Mod              types.Mod
	Collation        types.Collation
	NotNull, Dropped bool
	Default          string // SQL text; empty if there is none
	Generated        bool   // Default reads the row, and is the column's only value
	Identity         Identity
	Sequence         types.OID   // of an Identity
	Missing          types.Value // the value in rows stored before the column was added
}

// Identity says whether a column takes its default from a sequence.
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
	OID  types.OID `json:"oid"`
	Name string    `json:"name"`
	Expr string    `json:"expr"` // SQL text
}

// View is the definition of a view.
type View struct {
	Query      string      `json:"query"`                 // SQL text
	SearchPath []string    `json:"search_path,omitempty"` // under which Query is read
	DependsOn  []types.OID `json:"depends_on,omitempty"`

	Options map[string]bool `json:"options,omitempty"`
}

// The options of a view.
const (
	SecurityBarrier = "security_barrier" // a query's expressions never see the rows that it leaves out
	SecurityInvoker = "security_invoker" // it reads with its user's privileges, and not its owner's
)

// Btree is the Method of an ordered index.
const Btree = "btree"

// Index is an index of a table, or the constraint that it enforces.
type Index struct {
	OID        types.OID         `json:"oid"`
	Name       string            `json:"name"`
	Method     string            `json:"method"`  // Btree, GIN, Packed or the name of a family
	Columns    []int             `json:"columns"` // positions in Table.Columns, or Computed
	Include    []int             `json:"include,omitempty"`
	Unique     bool              `json:"unique,omitempty"`
	Primary    bool              `json:"primary,omitempty"`
	Constraint bool              `json:"constraint,omitempty"` // made by PRIMARY KEY or UNIQUE
	OpClass    string            `json:"opclass,omitempty"`
	Options    map[string]string `json:"options,omitempty"`

	// These are nil, or have an element for each of Columns.
	Expressions []string   `json:"expressions,omitempty"` // SQL text; empty for a column
	Order       []KeyOrder `json:"order,omitempty"`

	Predicate        string `json:"predicate,omitempty"` // SQL text; empty unless it is partial
	NullsNotDistinct bool   `json:"nulls_not_distinct,omitempty"`

	Bound *BoundIndex `json:"-"` // nil if it is plain
}

// Clone returns a copy whose fields and slices may be changed. It shares the
// Index values and the View.
func (t *Table) Clone() *Table {
	c := *t
	c.Columns, c.Indexes, c.Checks = slices.Clone(t.Columns), slices.Clone(t.Indexes), slices.Clone(t.Checks)
	c.ForeignKeys = slices.Clone(t.ForeignKeys)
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
