package logical

import (
	"slices"

	"pgmosaic/internal/sql/expr"
)

// Window puts the result of a window function in Slot, for each row.
type Window struct {
	Input       Node
	Slot        expr.Slot
	Keys        []SortKey // of PARTITION BY, and then of ORDER BY
	Partitioned int       // how many of Keys are of PARTITION BY
	Func        WindowFunc
	Args        []*expr.Expr // including the defaults of omitted ones
	Aggregate   *Aggregate   // if Func is Aggregating
	Frame       Frame
}

// WindowFunc is a window function.
type WindowFunc uint8

// The window functions.
const (
	Aggregating WindowFunc = iota
	RowNumber
	Rank
	DenseRank
	PercentRank
	CumeDist
	Ntile
	Lag
	Lead
	FirstValue
	LastValue
	NthValue
)

// Frame is the rows of its partition that a window function sees for one row.
type Frame struct {
	Unit       FrameUnit
	Start, End FrameBound

	ExcludeRow, ExcludeTies bool // the row itself, and its peers
}

// FrameUnit is what the offsets of a frame count.
type FrameUnit uint8

// The units.
const (
	RangeFrame FrameUnit = iota
	RowsFrame
	GroupsFrame
)

// FrameBound is one end of a frame. The zero value is CURRENT ROW.
type FrameBound struct {
	Unbounded bool
	Offset    *expr.Expr
	Preceding bool // Offset counts backwards

	// With an Offset in a RangeFrame, Limit is the last key's value at the bound. It
	// reads the offset, which is evaluated once, from OffsetSlot.
	Limit      *expr.Expr
	OffsetSlot expr.Slot
}

// Exprs returns what w evaluates once its rows are sorted. It may hold nils.
func (w *Window) Exprs() []*expr.Expr {
	exprs := append(slices.Clip(w.Args), w.Frame.Start.Offset, w.Frame.Start.Limit, w.Frame.End.Offset, w.Frame.End.Limit)
	if w.Aggregate != nil {
		exprs = append(exprs, w.Aggregate.Exprs()...)
	}
	return exprs
}

// Rewritten returns a copy of w with a change made to each of its expressions.
func (w Window) Rewritten(change func(*expr.Expr) *expr.Expr) Window {
	w.Keys, w.Args = slices.Clone(w.Keys), slices.Clone(w.Args)
	places := []**expr.Expr{&w.Frame.Start.Offset, &w.Frame.Start.Limit, &w.Frame.End.Offset, &w.Frame.End.Limit}
	for i := range w.Keys {
		places = append(places, &w.Keys[i].Value)
	}
	args := w.Args
	if w.Aggregate != nil {
		a := *w.Aggregate
		a.Args = slices.Clone(a.Args)
		w.Aggregate, args, places = &a, a.Args, append(places, &a.Filter)
	}
	for i := range args {
		places = append(places, &args[i])
	}
	for _, place := range places {
		if *place != nil {
			*place = change(*place)
		}
	}
	return w
}

func (w *Window) describe() parts {
	p := parts{inputs: []Node{w.Input}, exprs: append(w.Exprs(), SortValues(w.Keys)...), fills: []expr.Slot{w.Slot}}
	for _, bound := range []FrameBound{w.Frame.Start, w.Frame.End} {
		if bound.Limit != nil {
			p.fills = append(p.fills, bound.OffsetSlot)
		}
	}
	return p
}
