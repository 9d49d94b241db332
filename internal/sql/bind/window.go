package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// windowCalls collects the window function calls of one SELECT. The expression
// around each reads its result from a slot.
type windowCalls struct {
	named []*pg.Node // the WINDOW clause
	calls []*logical.Window
	slots expr.SlotSet
}

// windowFunction is a function that is called only with OVER.
type windowFunction struct {
	id          logical.WindowFunc
	least, most int         // arguments
	result      *types.Type // nil for that of the first argument
}

var windowFunctions = map[string]windowFunction{
	"row_number": {logical.RowNumber, 0, 0, types.Int8}, "rank": {logical.Rank, 0, 0, types.Int8}, "dense_rank": {logical.DenseRank, 0, 0, types.Int8},
	"percent_rank": {logical.PercentRank, 0, 0, types.Float8}, "cume_dist": {logical.CumeDist, 0, 0, types.Float8},
	"ntile": {logical.Ntile, 1, 1, types.Int4}, "lag": {logical.Lag, 1, 3, nil}, "lead": {logical.Lead, 1, 3, nil},
	"first_value": {logical.FirstValue, 1, 1, nil}, "last_value": {logical.LastValue, 1, 1, nil}, "nth_value": {logical.NthValue, 2, 2, nil},
}

func findWindowFunction(schema, name string, args int) (windowFunction, bool) {
	f, ok := windowFunctions[name]
	return f, ok && args >= f.least && args <= f.most && (schema == "" || schema == systemSchema)
}

func (s *scope) windowCall(n *pg.FuncCall) (*expr.Expr, error) {
	if s.windows == nil {
		return nil, errWindowIn(s.clause)
	}
	inner, w := *s, &logical.Window{}
	inner.windows, inner.clause = nil, "window definitions or calls"
	call, err := inner.withoutSets("window function calls").windowFunction(w, n)
	if err != nil {
		return nil, err
	}
	if err := inner.windowSpec(w, n.Over, s.windows.named); err != nil {
		return nil, err
	}
	args := w.Args
	if w.Aggregate != nil {
		args = w.Aggregate.Args
	}
	read := s.newSlot(s.slotFor(call, parse.LastName(n.Funcname), args...), types.NoMod).At(n.Location)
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
func (s *scope) windowFunction(w *logical.Window, n *pg.FuncCall) (*types.Type, error) {
	schema, name, err := splitName(parse.Names(n.Funcname))
	if err != nil {
		return nil, err
	}
	if n.FuncVariadic {
		return nil, errVariadicAggregate
	}
	if n.AggDistinct || len(n.AggOrder) > 0 {
		return nil, sqlerr.Unsupported("DISTINCT or ORDER BY in a window function's arguments")
	}
	args, err := s.exprs(n.Args)
	if err != nil {
		return nil, err
	}
	if f, ok := findWindowFunction(schema, name, len(args)); ok {
		if n.AggFilter != nil {
			return nil, sqlerr.Unsupported("FILTER with a window function that is not an aggregate")
		}
		result, err := s.windowArgs(w, f, args)
		return result, orMismatch(err, sqlerr.New(sqlerr.UndefinedFunction, "function %s does not take arguments of these types", name))
	}
	match, err := s.resolveFunction(schema, name, typesOf(args))
	if err != nil {
		return nil, err
	}
	if match.Func.Aggregate == nil || match.Func.OrderedSet {
		return nil, sqlerr.New(sqlerr.WrongObjectType, "OVER specified, but %s is not a window function nor an aggregate function", name)
	}
	if len(args) == 0 && !n.AggStar {
		return nil, errNeedsStar(name)
	}
	w.Aggregate = &logical.Aggregate{Func: match.Func, Result: match.Result}
	if w.Aggregate.Args, err = s.coerceArgs(args, match.Args); err == nil {
		w.Aggregate.Filter, err = s.condition(n.AggFilter, "FILTER")
	}
	return match.Result, err
}

// windowArgs gives w the arguments of f, and returns the type of its result.
func (s *scope) windowArgs(w *logical.Window, f windowFunction, args []*expr.Expr) (result *types.Type, err error) {
	w.Func, w.Args = f.id, args
	if f.id == logical.Lag || f.id == logical.Lead {
		w.Args = append(w.Args, []*expr.Expr{integer(1), expr.NewConst(types.Unknown, types.Null)}[len(args)-1:]...)
		values := []*expr.Expr{w.Args[0], w.Args[2]}
		if _, err := s.Registry.CommonType("", typesOf(values)); err != nil {
			return nil, noCastError{sqlerr.From(err)}
		}
		if _, _, err = s.unify("", values); err != nil {
			return nil, err
		}
		w.Args[0], w.Args[2] = values[0], values[1]
	}
	count := 0 // the argument that is an integer
	if result = f.result; result == nil {
		if w.Args[0], err = s.typed(w.Args[0]); err != nil {
			return nil, err
		}
		result, count = w.Args[0].Type, 1
	}
	if count < len(w.Args) {
		w.Args[count], err = s.convert(w.Args[count], types.Int4, funcs.Implicit)
	}
	return result, err
}

// resolveWindow returns a window's definition with what it takes from named ones.
func resolveWindow(def *pg.WindowDef, name string, named []*pg.Node) (*pg.WindowDef, error) {
	if name = cmp.Or(name, def.Refname); name == "" {
		return def, nil
	}
	i := slices.IndexFunc(named, func(n *pg.Node) bool { return n.GetWindowDef().Name == name })
	if i < 0 {
		return nil, sqlerr.New(sqlerr.UndefinedObject, "window \"%s\" does not exist", name).At(def.Location)
	}
	base, err := resolveWindow(named[i].GetWindowDef(), "", named[:i])
	switch {
	case err != nil || def.Refname == "":
		return base, err
	case len(def.PartitionClause) > 0:
		return nil, sqlerr.New(sqlerr.WindowingError, "cannot override PARTITION BY clause of window \"%s\"", name).At(def.Location)
	case len(def.OrderClause) > 0 && len(base.OrderClause) > 0:
		return nil, sqlerr.New(sqlerr.WindowingError, "cannot override ORDER BY clause of window \"%s\"", name).At(def.Location)
	case base.FrameOptions&frameNonDefault != 0:
		return nil, sqlerr.New(sqlerr.WindowingError, "cannot copy window \"%s\" because it has a frame clause", name).At(def.Location)
	}
	return &pg.WindowDef{
		PartitionClause: base.PartitionClause, OrderClause: slices.Concat(base.OrderClause, def.OrderClause),
		FrameOptions: def.FrameOptions, StartOffset: def.StartOffset, EndOffset: def.EndOffset, Location: def.Location,
	}, nil
}

func (s *scope) windowSpec(w *logical.Window, over *pg.WindowDef, named []*pg.Node) error {
	def, err := resolveWindow(over, over.Name, named)
	if err != nil {
		return err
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
		if err := cmp.Or(err, s.requireCollation(value)); err != nil {
			return err
		}
		w.Keys = append(w.Keys, key)
	}
	return s.frame(w, def)
}

// checkWindowClause finds the faults of the named windows, even those that no call uses.
func (sel *selection) checkWindowClause() error {
	named, inner := sel.windows.named, *sel.scope
	inner.windows, inner.clause = nil, "window definitions"
	for i, item := range named {
		def := item.GetWindowDef()
		if slices.ContainsFunc(named[:i], func(n *pg.Node) bool { return n.GetWindowDef().Name == def.Name }) {
			return sqlerr.New(sqlerr.WindowingError, "window \"%s\" is already defined", def.Name).At(def.Location)
		}
		if err := inner.windowSpec(&logical.Window{}, &pg.WindowDef{Name: def.Name}, named); err != nil {
			return err
		}
	}
	return nil
}

// rewrite applies a change to every expression of the calls.
func (c *windowCalls) rewrite(change func(*expr.Expr) *expr.Expr) {
	for _, w := range c.calls {
		*w = w.Rewritten(change)
	}
}

// keys returns what the calls partition and order their rows by.
func (c *windowCalls) keys() (keys []*expr.Expr) {
	for _, w := range c.calls {
		keys = append(keys, logical.SortValues(w.Keys)...)
	}
	return keys
}

// over returns input with the calls' results added to its rows.
func (c *windowCalls) over(input logical.Node) logical.Node {
	for _, w := range c.calls {
		w.Input, input = input, w
	}
	return input
}
