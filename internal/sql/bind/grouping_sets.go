package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// PostgreSQL's limits.
const (
	maxGroupingSets = 4096
	maxCubeItems    = 12
	maxGroupingArgs = 31
)

// groupingSet lists, in rising order, the positions of some of a grouping's keys.
type groupingSet []int

func (set groupingSet) union(other groupingSet) groupingSet {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(set, other))))
}

var errTooManySets = sqlerr.New(sqlerr.StatementTooComplex, "too many grouping sets present (maximum %d)", maxGroupingSets)

// product binds a list of items of GROUP BY, and combines each set of one with
// each set of the others.
func (g *grouping) product(items []*pg.Node) ([]groupingSet, error) {
	all := []groupingSet{nil}
	for _, item := range items {
		sets, err := g.setsOf(item)
		if err != nil {
			return nil, err
		}
		if len(all)*len(sets) > maxGroupingSets {
			return nil, errTooManySets
		}
		all = crossSets(all, sets)
	}
	return all, nil
}

func crossSets(left, right []groupingSet) (all []groupingSet) {
	for _, l := range left {
		for _, r := range right {
			all = append(all, l.union(r))
		}
	}
	return all
}

func (g *grouping) setsOf(n *pg.Node) ([]groupingSet, error) {
	switch clause := n.GetGroupingSet(); {
	case isAxis(n), clause.GetKind() == pg.GroupingSetKind_GROUPING_SET_EMPTY:
		return []groupingSet{nil}, nil
	case n.GetRowExpr().GetRowFormat() == pg.CoercionForm_COERCE_IMPLICIT_CAST:
		return g.product(n.GetRowExpr().Args)
	case clause != nil:
		return g.expandClause(clause)
	}
	key, target, err := g.groupKey(n)
	if err != nil {
		return nil, err
	}
	if g.hasSets && target > indexOf(columnValues(g.targets), key) {
		return []groupingSet{{g.addRepeatedKey(target)}}, nil
	}
	return []groupingSet{{g.addKey(key)}}, nil
}

// expandClause lists the sets of ROLLUP, CUBE or GROUPING SETS.
func (g *grouping) expandClause(clause *pg.GroupingSet) (all []groupingSet, err error) {
	if clause.Kind == pg.GroupingSetKind_GROUPING_SET_CUBE && len(clause.Content) > maxCubeItems {
		return nil, sqlerr.New(sqlerr.TooManyColumns, "CUBE is limited to %d elements", maxCubeItems).At(clause.Location)
	}
	if clause.Kind != pg.GroupingSetKind_GROUPING_SET_SETS {
		all = []groupingSet{nil}
	}
	for _, item := range clause.Content {
		sets, err := g.setsOf(item)
		switch {
		case err != nil:
			return nil, err
		case clause.Kind == pg.GroupingSetKind_GROUPING_SET_ROLLUP:
			sets = crossSets(all[len(all)-1:], sets)
		case clause.Kind == pg.GroupingSetKind_GROUPING_SET_CUBE:
			sets = crossSets(all, sets)
		}
		if all = append(all, sets...); len(all) > maxGroupingSets {
			return nil, errTooManySets
		}
	}
	return all, nil
}

func distinctSets(sets []groupingSet) []groupingSet {
	slices.SortFunc(sets, slices.Compare)
	return slices.CompactFunc(sets, slices.Equal)
}

// groupingCall is one GROUPING(...), whose result is in slot.
type groupingCall struct {
	slot expr.Slot
	args []*expr.Expr
}

func (s *scope) groupingFunc(n *pg.GroupingFunc) (*expr.Expr, error) {
	if len(n.Args) > maxGroupingArgs {
		return nil, sqlerr.New(sqlerr.TooManyArguments, "GROUPING must have fewer than %d arguments", maxGroupingArgs+1).At(n.Location)
	}
	args, err := s.exprs(n.Args)
	if err != nil {
		return nil, err
	}
	owner := s.levelOf(args)
	all := owner.aggregates
	if all == nil {
		return nil, sqlerr.New(sqlerr.GroupingError, "grouping operations are not allowed in %s", owner.clause).At(n.Location)
	}
	i := slices.IndexFunc(all.groupings, func(c groupingCall) bool { return slices.EqualFunc(c.args, args, expr.Equal) })
	if i < 0 {
		slot := s.newSlot(logical.SlotInfo{Type: types.Int4, Name: "grouping"}, types.NoMod).Slot
		i, all.groupings = len(all.groupings), append(all.groupings, groupingCall{slot, args})
		all.slots.Add(slot)
	}
	return s.imported(expr.NewColumn(all.groupings[i].slot, types.Int4, types.NoMod).At(n.Location), owner), nil
}

// bySet returns an expression that has one value for each set.
func (g *grouping) bySet(name string, t *types.Type, value func(i int, set groupingSet) types.Value) *expr.Expr {
	if len(g.keySets) == 1 {
		return expr.NewConst(t, value(0, g.keySets[0]))
	}
	read := g.newSlot(logical.SlotInfo{Type: t, Name: name}, types.NoMod)
	g.setRows.Slots = append(g.setRows.Slots, read.Slot)
	for i, set := range g.keySets {
		g.setRows.Rows[i] = append(g.setRows.Rows[i], expr.NewConst(t, value(i, set)))
	}
	return read
}

// answerGroupingCalls computes each GROUPING(...): a bit for each argument that the
// set leaves out.
func (g *grouping) answerGroupingCalls() error {
	for _, call := range g.aggregates.groupings {
		keys := make([]int, len(call.args))
		for i, arg := range call.args {
			if keys[i] = g.findKey(arg); keys[i] < 0 {
				return sqlerr.New(sqlerr.GroupingError, "arguments to GROUPING must be grouping expressions of the associated query level").At(arg.Start())
			}
		}
		bits := g.bySet("grouping", types.Int4, func(_ int, set groupingSet) types.Value {
			var bits int64
			for _, key := range keys {
				bits = bits<<1 | types.NewBool(!slices.Contains(set, key)).Int()
			}
			return types.NewInt(bits)
		})
		g.node.Dependent = append(g.node.Dependent, logical.Assignment{Slot: call.slot, Value: bits})
	}
	return nil
}

// groupByEachSet turns several grouping sets into one grouping, which reads its
// input once. Each row is paired with each set, and the keys outside the set become
// NULL. An empty input is replaced by one dummy row that no aggregate counts, since
// the empty set has a group even then.
func (g *grouping) groupByEachSet() {
	present := g.newSlot(logical.SlotInfo{Type: types.Bool, Name: "present"}, types.NoMod)
	input := withMarker(g.node.Input, present)
	for k, key := range g.keys {
		computed, read := g.compute(key)
		input.Columns = append(input.Columns, computed)
		inSet := g.bySet("in_set", types.Bool, func(_ int, set groupingSet) types.Value { return types.NewBool(slices.Contains(set, k)) })
		g.node.Keys[k].Value = onlyIf(inSet, read)
	}
	number, _ := g.compute(g.bySet("set", types.Int4, func(i int, _ groupingSet) types.Value { return types.NewInt(int64(i)) }))
	g.node.Keys = append(g.node.Keys, number)
	for _, a := range g.node.Aggregates {
		a.Filter = expr.Conjunction(append([]*expr.Expr{present}, expr.Conjuncts(a.Filter)...))
	}
	isEmpty := g.bySet("empty_set", types.Bool, func(_ int, set groupingSet) types.Value { return types.NewBool(len(set) == 0) })
	g.node.Sets = &logical.GroupingSets{Rows: input, Sets: g.setRows, Present: present.Slot}
	// Left joins are used because the planner does not reorder their sides.
	g.node.Input = filtered(&logical.Join{
		Kind: logical.LeftJoin, Left: &logical.Join{Kind: logical.LeftJoin, Left: oneRow(), Right: input}, Right: g.setRows,
	}, connect(expr.Or, present, isEmpty))
}
