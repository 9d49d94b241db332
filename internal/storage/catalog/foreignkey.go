package catalog

import (
	"cmp"
	"reflect"
	"slices"

	"pgmosaic/internal/types"
)

// ForeignKey is a FOREIGN KEY constraint. It is never changed once it is in a Table.
type ForeignKey struct {
	OID     types.OID `json:"oid"`
	Name    string    `json:"name"`
	Columns []int     `json:"columns"`

	Parent        types.OID `json:"parent"`
	ParentColumns []int     `json:"parent_columns"` // one for each of Columns
	Index         types.OID `json:"index"`          // of Parent: it is unique on those, in any order

	OnUpdate   Action `json:"on_update"`
	OnDelete   Action `json:"on_delete"`
	DeleteSets []int  `json:"delete_sets,omitempty"` // the columns that OnDelete sets, if not all

	MatchFull  bool `json:"match_full,omitempty"`
	Deferrable bool `json:"deferrable,omitempty"`
	Deferred   bool `json:"deferred,omitempty"`  // initially
	NotValid   bool `json:"not_valid,omitempty"` // older rows may violate it
}

// Action is what happens to the rows that refer to a key that goes away.
type Action string

// The actions, by their letters in pg_constraint.
const (
	NoAction   Action = "a"
	Restrict   Action = "r"
	Cascade    Action = "c"
	SetNull    Action = "n"
	SetDefault Action = "d"
)

// SQL returns the action's keywords.
func (a Action) SQL() string {
	return map[Action]string{NoAction: "NO ACTION", Restrict: "RESTRICT", Cascade: "CASCADE", SetNull: "SET NULL", SetDefault: "SET DEFAULT"}[a]
}

// Reference is a foreign key with the tables at its two ends.
type Reference struct {
	*ForeignKey
	From, To *Table
}

// References returns all foreign keys, in order of OID.
func (c *Catalog) References() []Reference { return c.references }

// Reference finds a foreign key.
func (c *Catalog) Reference(oid types.OID) (Reference, bool) {
	i, found := slices.BinarySearchFunc(c.references, oid, func(r Reference, oid types.OID) int { return cmp.Compare(r.OID, oid) })
	if !found {
		return Reference{}, false
	}
	return c.references[i], true
}

func (c *Catalog) linkReferences() {
	for _, t := range c.tables {
		for _, key := range t.ForeignKeys {
			c.references = append(c.references, Reference{key, t, c.byOID[key.Parent]})
		}
	}
	slices.SortFunc(c.references, func(a, b Reference) int { return cmp.Compare(a.OID, b.OID) })
}

func (c *Catalog) referencesResolve() bool {
	return !slices.ContainsFunc(c.references, func(r Reference) bool { return r.To == nil || r.To.IndexByOID(r.Index) == nil })
}

// sameForeignKeys disregards their names, and whether they have been validated.
func sameForeignKeys(t, u *Table) bool {
	return slices.EqualFunc(t.ForeignKeys, u.ForeignKeys, func(a, b *ForeignKey) bool { return a.OID == b.OID })
}

func (k *ForeignKey) equal(other *ForeignKey) bool { return reflect.DeepEqual(k, other) }

// HasForeignKeys reports whether t is at either end of any.
func (c *Catalog) HasForeignKeys(t *Table) bool {
	return len(t.ForeignKeys) > 0 || slices.ContainsFunc(c.references, func(r Reference) bool { return r.Parent == t.OID })
}
