package bind

import (
	"cmp"
	"maps"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// grouping rewrites expressions over the rows of FROM into ones over groups.
type grouping struct {
	*selection
	node      *logical.Group
	keys      []*expr.Expr
	keySets   []groupingSet
	setRows   *logical.Values // one for each set, if there are several
	ungrouped expr.SlotSet    // the columns of FROM that a group has no one value of
	dependent expr.SlotSet    // the columns that are functionally dependent on the keys
	err       error

	primaryKeys []types.OID // on which those columns depend

	// In grouping sets, a result column that repeats an earlier one is a key of its own.
	hasSets  bool
	repeated map[int]int // from such a target to its key
}

// group binds GROUP BY and applies it, with HAVING, if the query has groups.
func (sel *selection) group(n *pg.SelectStmt) error {
	g := grouping{selection: sel, node: &logical.Group{Input: sel.node}}
	if err := g.bindKeys(n); err != nil {
		return err
	}
	if len(n.GroupClause) == 0 && sel.aggregates.slots.IsEmpty() && sel.having == nil {
		return nil
	}
	if g.node.Aggregates = sel.aggregates.calls; len(g.keys) == 0 && len(g.node.Aggregates) == 0 {
		g.node.Input = oneRow() // the one group has no use for its rows, and PostgreSQL reads none
	}
	g.findDependent()
	sel.expandSetsBeforeGrouping(&g)
	if err := g.answerGroupingCalls(); err != nil {
		return err
	}
	inputs := &logical.Project{Input: g.node.Input}
	for _, a := range g.node.Aggregates {
		g.aggregateOnce(inputs, a)
	}
	if g.node.Input = unlessEmpty(inputs); len(g.keySets) > 1 {
		g.groupByEachSet()
	}
	for i, target := range sel.targets {
		if key, ok := g.repeated[i]; ok {
			sel.targets[i].value = g.reread(g.node.Keys[key].Slot, target.value)
		} else {
			sel.targets[i].value = g.rewrite(target.value)
		}
	}
	for i, call := range sel.sets.calls {
		sel.sets.calls[i].Value = g.rewrite(call.Value)
	}
	sel.windows.rewrite(g.rewrite)
	for _, arg := range sel.aggregates.direct {
		// They are evaluated for each row, which is the same if they read only keys of every group.
		if g.rewrite(arg); len(g.keySets) > 1 {
			return sqlerr.Unsupported("a column as a direct argument of an aggregate, under several grouping sets").At(arg.Start())
		}
	}
	if sel.node = g.node; sel.having != nil {
		sel.node = filtered(g.node, g.rewrite(sel.having))
	}
	if sel.tracing() && len(g.node.Dependent) > 0 {
		sel.Trace.PrimaryKeys = append(sel.Trace.PrimaryKeys, g.primaryKeys...)
	}
	return g.err
}

func (g *grouping) bindKeys(n *pg.SelectStmt) error {
	g.hasSets = slices.ContainsFunc(n.GroupClause, func(item *pg.Node) bool { return item.GetGroupingSet() != nil })
	g.repeated = map[int]int{}
	var cells groupingSet
	for _, axis := range g.aggregates.axes {
		cells = append(cells, g.addKey(axis.cell))
	}
	sets, err := g.product(n.GroupClause)
	if g.keySets = crossSets([]groupingSet{cells}, sets); n.GroupDistinct {
		g.keySets = distinctSets(g.keySets)
	}
	g.setRows = &logical.Values{Rows: make([][]*expr.Expr, len(g.keySets))}
	return err
}

// groupKey binds one item. Unlike in ORDER BY, a column of FROM hides an alias,
// and then the target is -1.
func (sel *selection) groupKey(n *pg.Node) (key *expr.Expr, target int, err error) {
	if target = -1; sel.namesOwnColumn(n.GetColumnRef()) {
		key, err = sel.expr(n)
	} else if target, err = sel.findTarget(n, "GROUP BY"); err == nil {
		key = sel.targets[target].value
	}
	if err != nil {
		return nil, 0, err
	}
	if call := firstRead(key, sel.aggregates.slots); call != nil {
		return nil, 0, sqlerr.New(sqlerr.GroupingError, "aggregate functions are not allowed in GROUP BY").At(call.Location)
	}
	return key, target, cmp.Or(sel.windows.refuse(key, "GROUP BY"), requireOrdered(mentionedBy(key, n), "an equality operator"), sel.requireCollation(key))
}

func (s *scope) namesOwnColumn(ref *pg.ColumnRef) bool {
	if len(ref.GetFields()) != 1 {
		return false
	}
	found, err := s.ownColumn(parse.LastName(ref.Fields))
	return found != nil || err != nil
}

// expandSetsBeforeGrouping runs the set-returning calls that the keys read
// ahead of the grouping. The others stay to run after it.
func (sel *selection) expandSetsBeforeGrouping(g *grouping) {
	early := sel.sets.take(g.keys)
	for _, call := range early {
		g.ungrouped.Add(call.Slot)
	}
	g.node.Input = sel.expandSets(g.node.Input, early)
}

// addKey returns the position of a key, which is added if it is new.
func (g *grouping) addKey(key *expr.Expr) int {
	if i := g.findKey(key); i >= 0 && !g.isRepeated(i) {
		return i
	}
	return g.newKey(key)
}

func (g *grouping) addRepeatedKey(target int) int {
	if _, ok := g.repeated[target]; !ok {
		g.repeated[target] = g.newKey(g.targets[target].value)
	}
	return g.repeated[target]
}

func (g *grouping) isRepeated(key int) bool {
	return slices.Contains(slices.Collect(maps.Values(g.repeated)), key)
}

// findKey returns the position of the key that e stands for, or -1.
func (g *grouping) findKey(e *expr.Expr) int {
	found := -1
	for i, key := range g.keys {
		if expr.Equal(key, e) && (found < 0 || g.isRepeated(found) && !g.isRepeated(i)) {
			found = i
		}
	}
	return found
}

func (g *grouping) newKey(key *expr.Expr) int {
	assignment, _ := g.compute(key)
	g.keys, g.node.Keys = append(g.keys, key), append(g.node.Keys, assignment)
	return len(g.keys) - 1
}

// findDependent notes the columns of tables whose whole primary key is in every set.
func (g *grouping) findDependent() {
	var grouped expr.SlotSet
	for i, key := range g.keys {
		if key.Kind == expr.Column && !slices.ContainsFunc(g.keySets, func(set groupingSet) bool { return !slices.Contains(set, i) }) {
			grouped.Add(key.Slot)
		}
	}
	for _, src := range g.sources {
		if src.scan == nil {
			continue
		}
		for _, ix := range src.scan.Table.Indexes {
			if ix.Primary && !slices.ContainsFunc(ix.Columns, func(c int) bool { return !grouped.Has(src.scan.Slots[c]) }) {
				g.dependent.AddUsed(columnValues(src.columns)...)
				g.primaryKeys = append(g.primaryKeys, ix.OID)
			}
		}
	}
	g.ungrouped = g.ownSlots().Minus(g.dependent)
}

func (g *grouping) rewrite(e *expr.Expr) *expr.Expr {
	return e.Replace(func(n *expr.Expr) *expr.Expr {
		if i := g.findKey(n); i >= 0 {
			return g.reread(g.node.Keys[i].Slot, n)
		}
		switch {
		case n.Kind != expr.Column:
		case g.dependent.Has(n.Slot):
			assignment, read := g.compute(n)
			g.node.Dependent = append(g.node.Dependent, assignment)
			return read
		case g.ungrouped.Has(n.Slot) && g.err == nil:
			info := g.statement.Slots[n.Slot]
			g.err = sqlerr.New(sqlerr.GroupingError,
				"column \"%s.%s\" must appear in the GROUP BY clause or be used in an aggregate function",
				info.Relation, info.Name).At(n.Location)
		}
		return nil
	})
}
