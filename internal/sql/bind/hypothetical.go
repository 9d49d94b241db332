package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// A hypothetical-set aggregate, as in rank(3) WITHIN GROUP (ORDER BY x), tells where
// a further row would stand. That needs no sort: it follows from counting the rows before it.

var hypotheticalSets = []string{"rank", "dense_rank", "percent_rank", "cume_dist"}

func (s *scope) hypotheticalSet(name string, n *pg.FuncCall) (*expr.Expr, error) {
	keys, hypothetical, err := s.hypotheticalRow(name, n)
	if err != nil {
		return nil, err
	}
	filter, err := s.in("FILTER").condition(n.AggFilter, "FILTER")
	if err != nil {
		return nil, err
	}
	var columns []column
	for _, key := range keys {
		columns = append(columns, column{value: key.Value})
	}
	row, before := newRecord(columns), precedes(keys, hypothetical, name == "cume_dist")
	if before.IsVolatile() || filter != nil && filter.IsVolatile() {
		return nil, sqlerr.Unsupported("a volatile argument of %s WITHIN GROUP", name)
	}
	count, err := s.countRows(row, name == "dense_rank", expr.Conjunction(append(expr.Conjuncts(filter), before)), hypothetical)
	if err != nil {
		return nil, err
	}
	if name == "rank" || name == "dense_rank" {
		return s.apply(operator{systemSchema, "+", n.Location}, count, integer(1))
	}
	total, err := s.countRows(row, false, filter, nil)
	if err != nil {
		return nil, err
	}
	return expr.NewCall(expr.Call, fractions[name], types.Float8, count, total).At(n.Location), nil
}

// hypotheticalRow binds the keys, and the direct arguments as values of the same types.
func (s *scope) hypotheticalRow(name string, n *pg.FuncCall) (keys []logical.SortKey, values []*expr.Expr, err error) {
	if values, err = s.exprs(slices.Concat(n.Args, withinGroup(n))); err != nil {
		return nil, nil, err
	}
	if len(n.Args) != len(n.AggOrder) {
		return nil, nil, sqlerr.New(sqlerr.UndefinedFunction, "function %s does not exist", funcs.FormatCall(name, typesOf(values))).
			WithHint("The number of direct arguments must match the number of ordering columns.")
	}
	for i, item := range n.AggOrder {
		pair := []*expr.Expr{values[len(n.Args)+i], values[i]}
		if _, _, err := s.unify("WITHIN GROUP", pair); err != nil {
			return nil, nil, err
		}
		key, err := sortKey(pair[0], item.GetSortBy())
		if err := cmp.Or(err, s.requireCollation(pair...)); err != nil {
			return nil, nil, err
		}
		keys, values[i] = append(keys, key), pair[1]
	}
	return keys, values[:len(n.Args)], nil
}

func (s *scope) countRows(row *expr.Expr, distinct bool, filter *expr.Expr, direct []*expr.Expr) (*expr.Expr, error) {
	call, err := s.builtin("count", row)
	if err != nil {
		return nil, err
	}
	a := &logical.Aggregate{Func: call.Func, Result: call.Type, Args: call.Args, Filter: filter, Distinct: distinct}
	if distinct {
		a.Order = []logical.SortKey{{Value: call.Args[0]}}
	}
	return s.placeAggregate(a, call, direct)
}

// precedes returns the condition that a row sorts before the values, or if told, also with them.
func precedes(keys []logical.SortKey, values []*expr.Expr, orEqual bool) *expr.Expr {
	args := []*expr.Expr{boolean(orEqual)}
	for i, key := range keys {
		args = append(args, key.Value, values[i], boolean(key.Descending), boolean(key.NullsFirst))
	}
	f := typed.NonStrict(typed.Direct("precedes", types.Bool, sortsBefore, typesOf(args)...))
	return expr.NewCall(expr.Call, &f, types.Bool, args...)
}

func sortsBefore(c *funcs.Call, args []types.Value) (types.Value, error) {
	for i := 1; i < len(args); i += 4 {
		switch a, b, descending, nullsFirst := args[i], args[i+1], args[i+2].Bool(), args[i+3].Bool(); {
		case a.IsNull() != b.IsNull():
			return types.NewBool(a.IsNull() == nullsFirst), nil
		case !a.IsNull():
			if order := c.Args[i].Compare(a, b); order != 0 {
				return types.NewBool(order > 0 == descending), nil
			}
		}
	}
	return args[0], nil
}

// fractions finish an aggregate from the number of rows before the hypothetical one, and of all.
var fractions = map[string]*funcs.Func{
	"percent_rank": new(typed.Total2("percent_rank", typed.Int8, typed.Int8, typed.Float8, func(before, total int64) float64 {
		return float64(before) / float64(max(total, 1))
	})),
	"cume_dist": new(typed.Total2("cume_dist", typed.Int8, typed.Int8, typed.Float8, func(before, total int64) float64 {
		return float64(before+1) / float64(total+1)
	})),
}
