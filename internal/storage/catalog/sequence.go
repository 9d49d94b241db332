package catalog

import (
	"slices"

	"pgmosaic/internal/types"
)

// Sequence is the parameters of a sequence. Its state is in a counter, which no transaction rolls back.
type Sequence struct {
	Type      types.OID `json:"type"`
	Start     int64     `json:"start"`
	Increment int64     `json:"increment"`
	Min       int64     `json:"min"`
	Max       int64     `json:"max"`
	Cache     int64     `json:"cache"`
	Cycle     bool      `json:"cycle,omitempty"`

	// Counter identifies the state. RESTART makes a new one, so that it can be rolled back.
	Counter types.OID `json:"counter"`
	First   int64     `json:"first"` // the counter's first value

	OwnedBy ColumnRef `json:"owned_by,omitzero"` // it is dropped with that column
}

// ColumnRef identifies a column of a table.
type ColumnRef struct {
	Table    types.OID `json:"table"`
	Position int       `json:"position"`
}

// Sequences returns the sequences in order of OID.
func (c *Catalog) Sequences() []*Table { return c.sequences }

// Relations returns the tables and views, and then the sequences.
func (c *Catalog) Relations() []*Table { return slices.Concat(c.tables, c.sequences) }

// SequencesOf returns the sequences that a table's columns own.
func (c *Catalog) SequencesOf(table types.OID) []*Table {
	return slices.DeleteFunc(slices.Clone(c.sequences), func(t *Table) bool { return t.Sequence.OwnedBy.Table != table })
}

// sequencesFit reports whether each sequence and column that refers to the other finds it.
func (c *Catalog) sequencesFit() bool {
	lacksSequence := func(column Column) bool { return column.Sequence != 0 && c.byOID[column.Sequence] == nil }
	return !slices.ContainsFunc(c.tables, func(t *Table) bool { return slices.ContainsFunc(t.Columns, lacksSequence) }) &&
		!slices.ContainsFunc(c.sequences, func(t *Table) bool { return t.Sequence.OwnedBy.Table != 0 && c.byOID[t.Sequence.OwnedBy.Table] == nil })
}
