package catalog

import (
	"maps"
	"reflect"
	"slices"
)

// Equal reports whether two definitions, either of which may be nil, are alike.
func (t *Table) Equal(u *Table) bool {
	if t == nil || u == nil {
		return t == u
	}
	return t.OID == u.OID && t.Schema == u.Schema && t.Name == u.Name && t.SameRows(u) && t.Following == u.Following &&
		slices.EqualFunc(t.Indexes, u.Indexes, (*Index).equal) && reflect.DeepEqual(t.Properties, u.Properties) &&
		reflect.DeepEqual(t.Sequence, u.Sequence) && slices.EqualFunc(t.ForeignKeys, u.ForeignKeys, (*ForeignKey).equal) && t.View.equal(u.View)
}

// SameRows reports whether two definitions have the same columns, checks and foreign keys, so that
// a row that is valid for one is valid for the other.
func (t *Table) SameRows(u *Table) bool {
	return t == u || slices.EqualFunc(t.Columns, u.Columns, Column.equal) && slices.Equal(t.Checks, u.Checks) && sameForeignKeys(t, u)
}

// Admits reports whether every row that is valid for old is valid for t.
func (t *Table) Admits(old *Table) bool {
	for i, c := range t.Columns {
		was := Column{Type: c.Type, Mod: c.Mod, NotNull: !c.Missing.IsNull()}
		if i < len(old.Columns) {
			was = old.Columns[i]
		}
		if !c.Dropped && (c.Type != was.Type || c.Mod != was.Mod || c.NotNull && !was.NotNull) {
			return false
		}
	}
	return !slices.ContainsFunc(t.Checks, func(c Check) bool { return !slices.Contains(old.Checks, c) })
}

func (c Column) equal(d Column) bool {
	same := c.Missing.Identical(d.Missing) && c.Type.OID == d.Type.OID // an altered enum keeps its values
	c.Missing, c.Type = d.Missing, d.Type
	return same && c == d
}

func (ix *Index) equal(other *Index) bool {
	return ix.sameEntries(other) && ix.Name == other.Name && ix.Primary == other.Primary && ix.Constraint == other.Constraint &&
		slices.Equal(ix.Expressions, other.Expressions) && ix.Predicate == other.Predicate
}

// sameEntries ignores the text of expressions, which changes only when something is renamed.
func (ix *Index) sameEntries(other *Index) bool {
	return ix == other || ix.OID == other.OID && ix.Method == other.Method && ix.Unique == other.Unique &&
		slices.Equal(ix.Columns, other.Columns) && slices.Equal(ix.Include, other.Include) &&
		slices.Equal(ix.Order, other.Order) && ix.NullsNotDistinct == other.NullsNotDistinct &&
		ix.OpClass == other.OpClass && maps.Equal(ix.Options, other.Options)
}

// SharesIndex reports whether t, which may be nil, has u's index ix with the same
// entries, so that it need not be rebuilt.
func (t *Table) SharesIndex(u *Table, ix *Index) bool {
	if t == nil {
		return false
	}
	own := t.IndexByOID(ix.OID)
	differs := func(i int) bool {
		if i == Computed {
			return false
		}
		a, b := &t.Columns[i], &u.Columns[i]
		return a.Type.OID != b.Type.OID || a.Mod != b.Mod || a.Collation != b.Collation && !ix.IsPlain()
	}
	return own != nil && own.sameEntries(ix) && !slices.ContainsFunc(ix.Columns, differs) && !slices.ContainsFunc(ix.Include, differs) &&
		(ix.Bound == nil || !slices.ContainsFunc(ix.Bound.Reads, differs))
}

func (v *View) equal(w *View) bool {
	if v == nil || w == nil {
		return v == w
	}
	return v.Query == w.Query && slices.Equal(v.SearchPath, w.SearchPath) && slices.Equal(v.DependsOn, w.DependsOn) && maps.Equal(v.Options, w.Options)
}
