package indexmatch

import (
	"context"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/coords"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// noDimension is the dimension of an expression that is no part of the key.
const noDimension = -1

// Spatial is a multidimensional index as one scan sees it.
type Spatial struct {
	Index  *catalog.Index
	Stored *table.Spatial
	Stats  indexes.Stats

	definition
}

// NewSpatial opens one of the scanned table's indexes.
func NewSpatial(scan *logical.Scan, ix *catalog.Index, reader *table.Reader) (*Spatial, error) {
	stored, err := reader.Spatial(ix)
	if err != nil {
		return nil, err
	}
	return newSpatial(scan, ix, stored)
}

// WithPending is [table.Spatial.WithPending].
func (s *Spatial) WithPending(ctx context.Context, repeatedly bool) (*Spatial, error) {
	stored, err := s.Stored.WithPending(ctx, repeatedly)
	if stored == s.Stored || err != nil {
		return s, err
	}
	return newSpatial(s.scan, s.Index, stored)
}

func newSpatial(scan *logical.Scan, ix *catalog.Index, stored *table.Spatial) (_ *Spatial, err error) {
	s := &Spatial{Index: ix, Stored: stored, definition: definitionOf(scan, ix)}
	if stored.Index != nil {
		s.Stats, err = stored.Index.Stats(stored.Bucket)
	}
	return s, stored.Translate(err)
}

func slotsOf(scan *logical.Scan) expr.SlotSet {
	own := expr.SetOf(scan.Slots...)
	own.Add(scan.RowID)
	return own
}

// isOuter reports whether e can be evaluated once, before any row is read.
func isOuter(e *expr.Expr, own expr.SlotSet) bool { return !e.Reads(own) && !e.IsVolatile() }

// isKnown reports whether every outer value in exprs is a constant.
func isKnown(own expr.SlotSet, exprs ...*expr.Expr) bool {
	return !slices.ContainsFunc(exprs, func(e *expr.Expr) bool {
		return !e.ReadsOnly(own) || e.Any(func(n *expr.Expr) bool { return n.Kind == expr.Subquery })
	})
}

// position returns the index in columns of the column that e is, or -1.
func position(scan *logical.Scan, columns []int, e *expr.Expr) int {
	if e.Kind != expr.Column {
		return -1
	}
	return slices.IndexFunc(columns, func(column int) bool { return scan.Slots[column] == e.Slot })
}

func isMultidimensional(t *types.Type) bool {
	return t == types.Point || t == types.Box || t == types.Cube || t.IsDenseVector()
}

// dimension returns the dimension that e is: a key column of a number or time
// type, or p[0] or p[1] of a point.
func (s *Spatial) dimension(e *expr.Expr) int {
	if axis, ok := coords.Subscript(e); ok && s.isKey(e.Args[0], 0) {
		return axis
	}
	if isCoordinate(e) && s.IsGeographic() {
		return s.coordinateDimension(e)
	}
	if isMultidimensional(e.Type) || e.Type.IsSpatial() || e.Type == types.Polygon {
		return noDimension
	}
	return s.keyNumber(e)
}

// numberDimension is dimension for a numeric column, possibly cast to float8.
func (s *Spatial) numberDimension(e *expr.Expr) int {
	if e.Kind == expr.Cast && e.Type == types.Float8 && s.keyNumber(e) < 0 {
		e = e.Args[0]
	}
	if e.Type.Category != types.CategoryNumeric {
		return noDimension
	}
	return s.dimension(e)
}
