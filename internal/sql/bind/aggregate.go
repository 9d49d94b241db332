package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
)

// aggregation collects the aggregate calls of one SELECT. The expression around
// each reads its result from a slot.
type aggregation struct {
	calls []*logical.Aggregate
	slots expr.SlotSet
	axes  []mosaicAxis
	// direct is the arguments before WITHIN GROUP that read columns.
	direct []*expr.Expr

	groupings  []groupingCall
	subqueries []boundSubquery
}

// aggregate binds a call. written is its arguments before they were cast for it.
func (s *scope) aggregate(call *expr.Expr, written []*expr.Expr, n *pg.FuncCall) (*expr.Expr, error) {
	if err := checkAggregate(call, n); err != nil {
		return nil, err
	}
	a := &logical.Aggregate{Func: call.Func, Result: call.Type, Args: call.Args, Distinct: n.AggDistinct}
	var err error
	if a.Filter, err = s.in("FILTER").condition(n.AggFilter, "FILTER"); err != nil {
		return nil, err
	}
	if a.Order, err = s.aggregateOrder(call, written, n); err != nil {
		return nil, err
	}
	var direct []*expr.Expr
	if n.AggWithinGroup {
		direct = call.Args[:len(n.Args)]
	}
	return s.placeAggregate(a, call, direct)
}

// placeAggregate adds a to the query that it belongs to, and returns what reads its result.
// direct is its arguments before WITHIN GROUP, which have one value for a group.
func (s *scope) placeAggregate(a *logical.Aggregate, call *expr.Expr, direct []*expr.Expr) (*expr.Expr, error) {
	if expr.Used(direct...).Overlaps(s.ownSlots()) {
		if s.levelOf(slices.Clone(a.Args[len(a.Args)-1:])) != s {
			return nil, sqlerr.New(sqlerr.GroupingError, "outer-level aggregate cannot contain a lower-level variable in its direct arguments")
		}
		if s.aggregates != nil {
			s.aggregates.direct = append(s.aggregates.direct, direct...)
		}
	}
	inputs := a.Exprs()
	owner := s.levelOf(inputs)
	if owner != s {
		a.SetExprs(inputs)
		call = call.WithArgs(a.Args)
	}
	read, err := owner.addAggregate(a, call)
	if err != nil {
		return nil, err
	}
	return s.imported(read, owner), nil
}

// levelOf returns the query that an aggregate of exprs belongs to: the innermost whose
// columns they read. It rewrites them, in place, as that query reads them.
func (s *scope) levelOf(exprs []*expr.Expr) *scope {
	outer := slices.Clone(exprs)
	for owner := s; owner != nil; owner = owner.parent {
		used := expr.Used(outer...)
		if used.IsEmpty() || used.Overlaps(owner.sets.slots()) || owner.windows != nil && used.Overlaps(owner.windows.slots) {
			break
		}
		if used.Overlaps(owner.ownSlots()) || owner.aggregates != nil && used.Overlaps(owner.aggregates.slots) {
			copy(exprs, outer)
			return owner
		}
		if owner.correlation != nil {
			owner.correlation.export(outer)
		}
	}
	return s
}

func (s *scope) addAggregate(a *logical.Aggregate, call *expr.Expr) (*expr.Expr, error) {
	if s.aggregates == nil {
		return nil, sqlerr.New(sqlerr.GroupingError, "aggregate functions are not allowed in %s", s.clause)
	}
	if err := s.checkAggregateInputs(a); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(s.aggregates.calls, func(b *logical.Aggregate) bool { return sameAggregate(a, b) }); i >= 0 {
		return s.reread(s.aggregates.calls[i].Slot, call), nil
	}
	assignment, _ := s.compute(call)
	a.Slot = assignment.Slot
	s.aggregates.calls = append(s.aggregates.calls, a)
	s.aggregates.slots.Add(a.Slot)
	return s.reread(a.Slot, call), nil
}

func errNeedsStar(name string) error {
	return sqlerr.New(sqlerr.WrongObjectType, "%s(*) must be used to call a parameterless aggregate function", name)
}

func checkAggregate(call *expr.Expr, n *pg.FuncCall) error {
	switch name := call.Func.Name; {
	case len(call.Args) == 0 && !n.AggStar:
		return errNeedsStar(name)
	case call.Func.OrderedSet && !n.AggWithinGroup:
		return sqlerr.New(sqlerr.WrongObjectType, "WITHIN GROUP is required for ordered-set aggregate %s", name)
	case !call.Func.OrderedSet && n.AggWithinGroup:
		return sqlerr.New(sqlerr.WrongObjectType, "%s is not an ordered-set aggregate, so it cannot have WITHIN GROUP", name)
	}
	for _, arg := range call.Args {
		if n.AggDistinct {
			if err := requireOrdered(arg, "an equality operator"); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *scope) aggregateOrder(call *expr.Expr, written []*expr.Expr, n *pg.FuncCall) ([]logical.SortKey, error) {
	var keys []logical.SortKey
	for _, item := range n.AggOrder {
		value := call.Args[len(call.Args)-1]
		if !n.AggWithinGroup {
			var err error
			if value, err = s.expr(item.GetSortBy().Node); err != nil {
				return nil, err
			}
		}
		// A key that repeats an argument is that argument, with its cast.
		if i := indexOf(written, value); i >= 0 && !n.AggWithinGroup {
			value = call.Args[i]
		} else if n.AggDistinct {
			return nil, sqlerr.New(sqlerr.InvalidColumnReference,
				"in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list").At(value.Start())
		}
		value, err := s.typed(value)
		if err != nil {
			return nil, err
		}
		key, err := sortKey(value, item.GetSortBy())
		if err := cmp.Or(err, s.requireCollation(value)); err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	if n.AggDistinct { // PostgreSQL finds duplicates by sorting, and results show that order
		for _, arg := range call.Args {
			keys = append(keys, logical.SortKey{Value: arg})
		}
	}
	return keys, nil
}

func (s *scope) checkAggregateInputs(a *logical.Aggregate) error {
	for _, e := range a.Exprs() {
		if nested := firstRead(e, s.aggregates.slots); nested != nil {
			return sqlerr.New(sqlerr.GroupingError, "aggregate function calls cannot be nested").At(nested.Location)
		}
		if s.windows.refuse(e, "") != nil {
			return sqlerr.New(sqlerr.GroupingError, "aggregate function calls cannot contain window function calls")
		}
		if set := firstRead(e, s.sets.slots()); set != nil {
			return sqlerr.New(sqlerr.FeatureNotSupported,
				"aggregate function calls cannot contain set-returning function calls").At(set.Location)
		}
	}
	return nil
}

// firstRead returns the first node of e that reads one of slots, or nil.
func firstRead(e *expr.Expr, slots expr.SlotSet) (found *expr.Expr) {
	e.Any(func(n *expr.Expr) bool {
		if n.Kind == expr.Column && slots.Has(n.Slot) {
			found = n
		}
		return found != nil
	})
	return found
}

func indexOf(exprs []*expr.Expr, e *expr.Expr) int {
	return slices.IndexFunc(exprs, func(other *expr.Expr) bool { return expr.Equal(e, other) })
}

func sameAggregate(a, b *logical.Aggregate) bool {
	return a.Func == b.Func && a.Distinct == b.Distinct && expr.Equal(a.Filter, b.Filter) &&
		slices.EqualFunc(a.Args, b.Args, expr.Equal) &&
		slices.EqualFunc(a.Order, b.Order, func(k, l logical.SortKey) bool {
			return k.Descending == l.Descending && k.NullsFirst == l.NullsFirst && expr.Equal(k.Value, l.Value)
		}) && !slices.ContainsFunc(a.Exprs(), (*expr.Expr).IsVolatile)
}
