package indexmatch

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// Packed is an ORDER BY that begins with a distance between an outer value and the key of a packed index.
type Packed struct {
	Index      *catalog.Index
	Conditions []*expr.Expr // those that all of a partial index's rows meet
	Distance   *expr.Expr
	KeyArg     int // which argument of Distance is the key
}

// NewPacked returns nil if the index cannot give the order.
func NewPacked(scan *logical.Scan, ix *catalog.Index, conditions []*expr.Expr, order []logical.SortKey) *Packed {
	if len(order) == 0 || order[0].Descending || order[0].NullsFirst {
		return nil
	}
	d, e := definitionOf(scan, ix), order[0].Value
	if e.Func == nil || e.Func.Strategy == funcs.NoStrategy || e.Type != types.Float8 || len(e.Args) != 2 {
		return nil
	}
	for i, arg := range e.Args {
		if d.isKey(arg, 0) && isOuter(e.Args[1-i], d.own) {
			return &Packed{ix, slices.DeleteFunc(slices.Clone(conditions), func(c *expr.Expr) bool { return !d.guarantees(c) }), e, i}
		}
	}
	return nil
}
