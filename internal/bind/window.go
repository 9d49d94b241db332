package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/expr"
	"pgmosaic/internal/parse"
	"pgmosaic/internal/query"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// windowCalls collects the window function calls of one SELECT. The expression
// around each reads its result from a slot.
type windowCalls struct {
	named []*pg.Node // the WINDOW clause
	calls []*query.Window
	slots expr.SlotSet
}

var rankings = map[string]query.Ranking{"row_number": query.RowNumber, "rank": query.Rank, "dense_rank": query.DenseRank}

var unsupportedWindowFunctions = []string{"percent_rank", "cume_dist", "ntile", "lag", "lead", "first_value", "last_value", "nth_value"}

// The parser's bits for the parts of a frame clause.
const (
	frameNonDefault     = 0x1
	frameRange          = 0x2
	frameRows           = 0x4
	frameBetween        = 0x10
	frameStartUnbounded = 0x20
	frameEndUnbounded   = 0x100
	frameEndCurrentRow  = 0x400
)

var frames = map[int32]query.Frame{
	frameRange | frameStartUnbounded | frameEndCurrentRow: query.UpToLastPeer,
	frameRows | frameStartUnbounded | frameEndCurrentRow:  query.UpToRow,
	frameRange | frameStartUnbounded | frameEndUnbounded:  query.WholePartition,
	frameRows | frameStartUnbounded | frameEndUnbounded:   query.WholePartition,
}

func (s *scope) windowCall(n *pg.FuncCall) (*expr.Expr, error) {
	if s.windows == nil {
		return nil, errWindowIn(s.clause)
	}
	inner, w := *s.withoutSets("window functions"), &query.Window{}
	inner.windows, inner.clause = nil, "window definitions or calls"
	call, err := inner.windowFunction(w, n)
	if err != nil {
		return nil, err
	}
	if err := inner.windowSpec(w, n.Over, s.windows.named); err != nil {
		return nil, err
	}
	read := s.newSlot(query.SlotInfo{Type: call, Name: lastName(n.Funcname)}, types.NoMod).At(n.Location)
	w.Slot, s.windows.calls = read.Slot, append(s.windows.calls, w)
	s.windows.slots.Add(w.Slot)
	return read, nil
}

func errWindowIn(clause string) *sqlerr.Error {
	return sqlerr.New(sqlerr.WindowingError, "window functions are not allowed in %s", clause)
}

// refuse fails if e, which stands in a clause, holds a window function call.
func (c *windowCalls) refuse(e *expr.Expr, clause string) error {
	if c == nil || e == nil {
		return nil
	}
	if call := firstRead(e, c.slots); call != nil {
		return errWindowIn(clause).At(call.Location)
	}
	return nil
}

// windowFunction fills in what w computes, and returns its type.
func (s *scope) windowFunction(w *query.Window, n *pg.FuncCall) (*types.Type, error) {
	schema, name, err := splitName(parse.Names(n.Funcname))
	switch ranking, isRanking := rankings[name]; {
	case err != nil:
		return nil, err
	case n.AggDistinct || len(n.AggOrder) > 0:
		return nil, sqlerr.Unsupported("DISTINCT or ORDER BY in a window function's arguments")
	case slices.Contains(unsupportedWindowFunctions, name):
		return nil, sqlerr.Unsupported("window function %s", name)
	case isRanking && len(n.Args) == 0 && n.AggFilter == nil && (schema == "" || schema == systemSchema):
		w.Ranking = ranking
		return types.Int8, nil
	}
	args, err := s.exprs(n.Args)
	if err != nil {
		return nil, err
	}
	match, err := s.Registry.ResolveFunction(s.schemas(schema), name, typesOf(args))
	if err != nil {
		return nil, err
	}
	if match.Func == nil || match.Func.Aggregate == nil || match.Func.OrderedSet {
		return nil, sqlerr.New(sqlerr.WrongObjectType, "OVER specified, but %s is not a window function nor an aggregate function", name)
	}
	w.Aggregate = &query.Aggregate{Func: match.Func, Result: match.Result}
	if w.Aggregate.Args, err = s.coerceArgs(args, match.Args); err == nil {
		w.Aggregate.Filter, err = s.condition(n.AggFilter, "FILTER")
	}
	return match.Result, err
}

func (s *scope) windowSpec(w *query.Window, def *pg.WindowDef, named []*pg.Node) error {
	if def.Name != "" {
		i := slices.IndexFunc(named, func(n *pg.Node) bool { return n.GetWindowDef().Name == def.Name })
		if i < 0 {
			return sqlerr.New(sqlerr.UndefinedObject, "window \"%s\" does not exist", def.Name).At(def.Location)
		}
		def = named[i].GetWindowDef()
	}
	var ok bool
	if w.Frame, ok = frames[def.FrameOptions&^(frameNonDefault|frameBetween)]; !ok {
		return sqlerr.Unsupported("a window frame other than from UNBOUNDED PRECEDING to CURRENT ROW or UNBOUNDED FOLLOWING").At(def.Location)
	}
	if def.Refname != "" {
		return sqlerr.Unsupported("a window that extends another").At(def.Location)
	}
	w.Partitioned = len(def.PartitionClause)
	for _, item := range slices.Concat(def.PartitionClause, def.OrderClause) {
		sortBy := item.GetSortBy()
		if sortBy == nil {
			sortBy = &pg.SortBy{Node: item}
		}
		value, err := s.typedExpr(sortBy.Node)
		if err != nil {
			return err
		}
		key, err := sortKey(value, sortBy)
		if err != nil {
			return err
		}
		w.Keys = append(w.Keys, key)
	}
	return nil
}

// rewrite applies a change to every expression of the calls.
func (c *windowCalls) rewrite(change func(*expr.Expr) *expr.Expr) {
	for _, w := range c.calls {
		for i := range w.Keys {
			w.Keys[i].Value = change(w.Keys[i].Value)
		}
		if w.Aggregate == nil {
			continue
		}
		for i, arg := range w.Aggregate.Args {
			w.Aggregate.Args[i] = change(arg)
		}
		if w.Aggregate.Filter != nil {
			w.Aggregate.Filter = change(w.Aggregate.Filter)
		}
	}
}

// over returns input with the calls' results added to its rows.
func (c *windowCalls) over(input query.Node) query.Node {
	if c == nil {
		return input
	}
	for _, w := range c.calls {
		w.Input, input = input, w
	}
	return input
}
