package follow

import (
	"slices"

	"pgmosaic/internal/types"
)

// published is a table as the source's catalogs and a subscription's publications show it.
// The JSON names are those of describeTables, and part of the on-disk format.
type published struct {
	OID     uint32   `json:"oid"`
	Schema  string   `json:"schema"`
	Name    string   `json:"name"`
	Columns []column `json:"columns"`
	Key     []string `json:"key,omitempty"` // unique and not null in each part

	// Parts are the table itself, and then the partitions or children whose rows it shows.
	// Format 1 has none.
	Parts       []part `json:"parts,omitempty"`
	Partitioned bool   `json:"partitioned,omitempty"`
	HasChildren bool   `json:"has_children,omitempty"` // by inheritance, whether or not they are Parts
	// ColumnVersions changes whenever a row of pg_attribute does.
	ColumnVersions string `json:"column_versions,omitempty"`
	LastColumn     int    `json:"last_column,omitempty"` // the greatest attnum that has been used
	Identity       string `json:"identity,omitempty"`    // as relreplident
	Deferrable     bool   `json:"deferrable,omitempty"`
	HasPolicies    bool   `json:"has_policies,omitempty"`
	HasColumnGrant bool   `json:"has_column_grant,omitempty"`

	listsDiffer bool
}

// part is a relation that holds some of a table's rows.
type part struct {
	OID  uint32 `json:"oid"`
	Name string `json:"name"`           // quoted, with its schema
	File uint32 `json:"file,omitempty"` // relfilenode; 0 if it is partitioned
	Link uint32 `json:"link,omitempty"` // the transaction that attached it
	// Born is set if it was created as a partition, and has been neither detached nor rewritten.
	Born     bool    `json:"born,omitempty"`
	Unlogged bool    `json:"unlogged,omitempty"` // or foreign: its changes are not in the WAL
	Routes   []route `json:"routes,omitempty"`   // none for a partition, which takes its root's
	// EmptyAt is set if it joined after the copy, without rows, and is a position after that.
	EmptyAt lsn `json:"empty_at,omitempty"`
}

// route is one reason why a relation is published. As long as its ID stays, it has been so
// without a break.
type route struct {
	ID        string   `json:"id"`
	Entry     uint32   `json:"entry,omitempty"` // in pg_publication_rel, if that names the relation itself
	Actions   []string `json:"actions"`
	Columns   []string `json:"columns,omitempty"` // nil without a column list
	Filtered  bool     `json:"filtered,omitempty"`
	Generated bool     `json:"generated,omitempty"` // it has the stored generated columns
	ViaRoot   bool     `json:"via_root,omitempty"`
	Diverted  bool     `json:"diverted,omitempty"` // its changes come as those of an ancestor
}

// column is a column that is published, or is generated from those that are.
type column struct {
	Name   string `json:"name"`
	Number int    `json:"number,omitempty"` // attnum
	form
	Labels []label `json:"labels,omitempty"` // of an enum

	// These are for a computed column. They are set when its table is defined here.
	Formula string `json:"formula,omitempty"`
	Omitted string `json:"omitted,omitempty"` // why Formula cannot be evaluated
}

// form is all that decides a column's values here. A change to it needs a new copy.
type form struct {
	Type      uint32          `json:"type"`
	Mod       int32           `json:"mod"`
	Base      baseType        `json:"base,omitzero"`
	Collation sourceCollation `json:"collation,omitzero"`
	Generated string          `json:"generated,omitempty"`  // as attgenerated
	FormulaID uint32          `json:"formula_id,omitempty"` // in pg_attrdef
	Computed  bool            `json:"computed,omitempty"`   // it is generated, and the stream lacks it
	AsText    bool            `json:"as_text,omitempty"`    // it is an enum, and text here
}

// baseType is a column's type, or that of its elements, with domains looked through.
type baseType struct {
	Schema string    `json:"schema"`
	Name   string    `json:"name"`
	Kind   string    `json:"kind"` // as typtype
	Mod    types.Mod `json:"mod"`
	Array  bool      `json:"array,omitempty"`
	SQL    string    `json:"sql"`
	// Structure changes with the fields and labels inside it, which show in its text form.
	Structure string `json:"structure,omitempty"`
}

type label struct {
	OID     uint32 `json:"oid"`
	Name    string `json:"name"`
	Version string `json:"version"` // changes when it is renamed, even back
}

const (
	enumKind, baseKind, compositeKind = "e", "b", "c"
	storedGenerated                   = "s"
	fullIdentity, noIdentity          = "f", "n"
)

var allActions = []string{"insert", "update", "delete", "truncate"}

func (p published) String() string {
	return types.QuoteIdent(p.Schema) + "." + types.QuoteIdent(p.Name)
}

func filter[T any](all []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return !keep(item) })
}

func find[T any](all []T, matches func(T) bool) *T {
	if i := slices.IndexFunc(all, matches); i >= 0 {
		return &all[i]
	}
	return nil
}

func columnNamed(columns []column, name string) *column {
	return find(columns, func(c column) bool { return c.Name == name })
}

func columnNames(columns []column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.Name
	}
	return names
}

// kept returns the columns that the copy has.
func (p published) kept() []column {
	return filter(p.Columns, func(c column) bool { return c.Omitted == "" })
}

// sent returns the columns that the stream has.
func (p published) sent() []column {
	return filter(p.Columns, func(c column) bool { return !c.Computed })
}

func (p published) part(oid uint32) *part {
	return find(p.Parts, func(k part) bool { return k.OID == oid })
}

// merges reports whether the copy has the rows of children by inheritance. No key is unique across those.
func (p published) merges() bool { return !p.Partitioned && len(p.Parts) > 1 }

func (p published) hasColumnList() bool {
	return slices.ContainsFunc(p.Parts[0].Routes, func(r route) bool { return r.Columns != nil })
}

// actions returns the kinds of change that are published.
func (p published) actions() []string {
	return filter(allActions, func(action string) bool {
		return len(p.Parts) > 0 && slices.ContainsFunc(p.Parts[0].Routes, func(r route) bool { return slices.Contains(r.Actions, action) })
	})
}

// applyRoutes cuts a description down to the routes that apply and the columns that they give.
func (p *published) applyRoutes(enumsAsText bool) {
	own := &p.Parts[0]
	if slices.ContainsFunc(own.Routes, func(r route) bool { return r.Diverted }) {
		own.Routes = nil
	}
	if own.Routes = filter(own.Routes, func(r route) bool { return r.ViaRoot || !p.Partitioned }); len(own.Routes) == 0 {
		return
	}
	sentBy := func(r route) []string {
		if r.Columns != nil {
			return r.Columns
		}
		return columnNames(filter(p.Columns, func(c column) bool { return c.Generated == "" || r.Generated && c.Generated == storedGenerated }))
	}
	sent := sentBy(own.Routes[0])
	p.listsDiffer = slices.ContainsFunc(own.Routes, func(r route) bool { return !slices.Equal(sentBy(r), sent) })
	for i := range p.Columns {
		c := &p.Columns[i]
		c.Computed, c.AsText = !slices.Contains(sent, c.Name), enumsAsText && c.Base.Kind == enumKind
	}
	if p.hasColumnList() {
		p.Columns = p.sent()
	}
	if slices.ContainsFunc(p.Key, func(name string) bool { return columnNamed(p.Columns, name) == nil }) {
		p.Key = nil
	}
}
