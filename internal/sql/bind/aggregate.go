package bind

import (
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

	groupings []groupingCall
}

func (s *scope) aggregate(call *expr.Expr, n *pg.FuncCall) (*expr.Expr, error) {
	if err := s.checkAggregate(call, n); err != nil {
		return nil, err
	}
	a := &logical.Aggregate{Func: call.Func, Result: call.Type, Args: call.Args, Distinct: n.AggDistinct}
	var err error
	if a.Filter, err = s.in("FILTER").condition(n.AggFilter, "FILTER"); err != nil {
		return nil, err
	}
	if a.Order, err = s.aggregateOrder(call, n); err != nil {
		return nil, err
	}
	if err := s.checkAggregateInputs(a); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(s.aggregates.calls, func(b *logical.Aggregate) bool { return sameAggregate(a, b) }); i >= 0 {
		return expr.NewColumn(s.aggregates.calls[i].Slot, call.Type, call.Mod).At(call.Location), nil
	}
	assignment, read := s.compute(call)
	a.Slot = assignment.Slot
	s.aggregates.calls = append(s.aggregates.calls, a)
	s.aggregates.slots.Add(a.Slot)
	return read, nil
}

func (s *scope) checkAggregate(call *expr.Expr, n *pg.FuncCall) error {
	switch name := call.Func.Name; {
	case s.aggregates == nil:
		return sqlerr.New(sqlerr.GroupingError, "aggregate functions are not allowed in %s", s.clause)
	case len(call.Args) == 0 && !n.AggStar:
		return sqlerr.New(sqlerr.WrongObjectType, "%s(*) must be used to call a parameterless aggregate function", name)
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

func (s *scope) aggregateOrder(call *expr.Expr, n *pg.FuncCall) ([]logical.SortKey, error) {
	var keys []logical.SortKey
	for _, item := range n.AggOrder {
		value := call.Args[len(call.Args)-1]
		if !n.AggWithinGroup {
			var err error
			if value, err = s.typedExpr(item.GetSortBy().Node); err != nil {
				return nil, err
			}
		}
		if n.AggDistinct && indexOf(call.Args, value) < 0 {
			return nil, sqlerr.New(sqlerr.InvalidColumnReference,
				"in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list").At(value.Start())
		}
		key, err := sortKey(value, item.GetSortBy())
		if err != nil {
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
	if used := expr.Used(a.Exprs()...); !used.IsEmpty() && !used.Overlaps(s.ownSlots()) {
		return sqlerr.Unsupported("an aggregate of an outer query's columns")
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
		}) && !slices.ContainsFunc(a.Args, (*expr.Expr).IsVolatile)
}
