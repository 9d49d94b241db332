package catalog

import (
	"slices"

	"pgmosaic/internal/types"
)

// Methods that keep their entries in a B-tree, as Btree does, but give no order.
const (
	GIN    = "gin"    // an inverted index of jsonb or arrays
	Packed = "packed" // a compact copy of bit strings or sparse vectors, which a search reads whole
)

// Computed stands in Index.Columns for a key that is an expression.
const Computed = -1

// KeyOrder is how a key of an ordered index sorts. The zero value is ASC NULLS LAST.
type KeyOrder struct {
	Descending bool `json:"descending,omitempty"`
	NullsFirst bool `json:"nulls_first,omitempty"`
}

// BoundIndex is the meaning of an index's expressions and predicate. Storage knows no
// SQL, so a Binder supplies it whenever the definition is read or changed.
type BoundIndex struct {
	Keys    []Column // the name and type of each key
	Reads   []int    // the columns that the expressions and the predicate read
	Program Program

	// Deparse writes one of the index's texts as pg_get_expr shows it.
	Deparse func(text string) string

	// Err is set if the text no longer binds. The index then serves no query and
	// refuses writes, but the store opens, and it can be dropped.
	Err error
}

// Binder binds an index of t that is not plain. c need not have t.
type Binder func(c *Catalog, t *Table, ix *Index) *BoundIndex

// Program is the bound expressions and predicate of an index.
type Program interface {
	// Compile returns functions of the values that row, which has one for each column of
	// the table, holds at each call. The predicate is nil if there is none.
	Compile(row []types.Value) (predicate Func, keys []Func)
}

// Func evaluates an expression.
type Func = func() (types.Value, error)

// IsFamily reports whether the index is one of the multidimensional families', and not a B-tree.
func (ix *Index) IsFamily() bool {
	return ix.Method != Btree && ix.Method != GIN && ix.Method != Packed
}

// IsPlain reports whether the index has only columns for keys, and an entry for every row.
func (ix *Index) IsPlain() bool { return ix.Expressions == nil && ix.Predicate == "" }

// Key describes the i-th key of an index of t.
func (ix *Index) Key(t *Table, i int) *Column {
	if ix.Columns[i] == Computed {
		return &ix.Bound.Keys[i]
	}
	return &t.Columns[ix.Columns[i]]
}

// OrderOf returns how the i-th key sorts.
func (ix *Index) OrderOf(i int) KeyOrder {
	if ix.Order == nil {
		return KeyOrder{}
	}
	return ix.Order[i]
}

// Reads returns the positions of all the columns that the index depends on. Some may repeat.
func (ix *Index) Reads() []int {
	if ix.Bound == nil {
		return slices.Concat(ix.Columns, ix.Include)
	}
	all := slices.Concat(ix.Columns, ix.Include, ix.Bound.Reads)
	return slices.DeleteFunc(all, func(position int) bool { return position == Computed })
}

// BindIndexes replaces each of t's indexes that is not plain by a copy, newly bound.
// t must not be shared yet.
func (t *Table) BindIndexes(c *Catalog, bind Binder) {
	for i, ix := range t.Indexes {
		if !ix.IsPlain() {
			bound := *ix
			bound.Bound, t.Indexes[i] = bind(c, t, ix), &bound
		}
	}
}
