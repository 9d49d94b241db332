package indexmatch

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/catalog"
)

// Program is the catalog.Program of an index that is not plain.
type Program interface {
	// Expressions returns the predicate, if any, and the keys, with their constants folded.
	// Their slots are the positions of the table's columns.
	Expressions() (predicate *expr.Expr, keys []*expr.Expr)
}

// definition is an index's keys and predicate in terms of one scan.
type definition struct {
	scan    *logical.Scan
	own     expr.SlotSet
	columns []int

	keys  []*expr.Expr // nil if the index is plain
	where *expr.Expr
}

func definitionOf(scan *logical.Scan, ix *catalog.Index) definition {
	d := definition{scan: scan, own: slotsOf(scan), columns: ix.Columns}
	if ix.IsPlain() {
		return d
	}
	predicate, keys := ix.Bound.Program.(Program).Expressions()
	for _, key := range keys {
		d.keys = append(d.keys, relocated(key, scan))
	}
	if predicate != nil {
		d.where = relocated(predicate, scan)
	}
	return d
}

// relocated returns an index's expression with a scan's slots.
func relocated(e *expr.Expr, scan *logical.Scan) *expr.Expr {
	return e.Replace(func(n *expr.Expr) *expr.Expr {
		if n.Kind != expr.Column {
			return nil
		}
		return expr.NewColumn(scan.Slots[n.Slot], n.Type, n.Mod)
	})
}

// isKey reports whether e is the index's i-th key.
func (d *definition) isKey(e *expr.Expr, i int) bool {
	if column := d.columns[i]; column != catalog.Computed {
		return e.Kind == expr.Column && e.Slot == d.scan.Slots[column]
	}
	return expr.Equal(e, d.keys[i])
}

// keyNumber returns which of the index's keys e is, or -1.
func (d *definition) keyNumber(e *expr.Expr) int {
	for i := range d.columns {
		if d.isKey(e, i) {
			return i
		}
	}
	return -1
}

// guarantees reports whether every row of a partial index meets a condition.
func (d *definition) guarantees(e *expr.Expr) bool {
	return d.where != nil && expr.Implies([]*expr.Expr{d.where}, e)
}

// Covers reports whether an index has every row that meets the conditions. No other
// may be used for them.
func Covers(scan *logical.Scan, ix *catalog.Index, conditions []*expr.Expr) bool {
	if ix.IsPlain() {
		return true
	}
	if ix.Bound.Err != nil {
		return false
	}
	predicate, _ := ix.Bound.Program.(Program).Expressions()
	return predicate == nil || expr.Implies(conditions, relocated(predicate, scan))
}

// MayServe reports whether an index Covers the conditions, and they or the sort keys
// read one of its columns.
func MayServe(scan *logical.Scan, ix *catalog.Index, conditions []*expr.Expr, sorted ...*expr.Expr) bool {
	used, columns := expr.Used(conditions...), ix.Columns
	if used.AddUsed(sorted...); !ix.IsPlain() {
		columns = ix.Bound.Reads
	}
	return slices.ContainsFunc(columns, func(column int) bool { return used.Has(scan.Slots[column]) }) && Covers(scan, ix, conditions)
}
