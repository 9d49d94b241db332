package bind

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// maxTargets is PostgreSQL's limit on the columns of a result.
const maxTargets = 1664

// relation is a bound query. Each of its columns reads a slot, except for a
// literal or parameter of unknown type, which is left for its consumer to type.
type relation struct {
	node    logical.Node
	columns []column
}

// typedQuery binds a query whose untyped columns are to be text.
func (s *scope) typedQuery(n *pg.SelectStmt) (relation, error) {
	rel, err := s.query(n)
	if err != nil {
		return rel, err
	}
	var settled []logical.Assignment
	for i, c := range rel.columns {
		if c.value.Type != types.Unknown {
			continue
		}
		text, err := s.typed(c.value)
		if err != nil {
			return rel, err
		}
		assignment, read := s.compute(text)
		settled, rel.columns[i].value = append(settled, assignment), read
	}
	if len(settled) > 0 {
		rel.node = &logical.Project{Input: rel.node, Columns: settled}
	}
	return rel, nil
}

// query binds a SELECT, VALUES or set operation that is nested in s.
func (s *scope) query(n *pg.SelectStmt) (relation, error) {
	if n.IntoClause != nil {
		return relation{}, sqlerr.Unsupported("SELECT INTO within another statement").WithHint("Use CREATE TABLE AS.")
	}
	s, err := s.with(n.WithClause)
	if err != nil {
		return relation{}, err
	}
	var rel relation
	switch {
	case len(n.ValuesLists) > 0:
		if rel, err = s.values(n.ValuesLists); err == nil {
			rel, err = s.finishCombined(rel, n)
		}
	case n.Op != pg.SetOperation_SETOP_NONE:
		if rel, err = s.setOperation(n); err == nil {
			rel, err = s.finishCombined(rel, n)
		}
	default:
		rel, err = s.simpleSelect(n)
	}
	if err != nil {
		return relation{}, err
	}
	rel.node = s.attachCTEs(rel.node)
	return rel, nil
}

// selection is a SELECT being bound. Its expressions are over the columns of FROM
// until group rewrites them.
type selection struct {
	*scope
	node    logical.Node
	targets []column // the result, then what only ORDER BY or DISTINCT ON needs
	visible int      // how many of targets are the result
	having  *expr.Expr
	order   []orderItem
	unique  []int // the targets that DISTINCT compares; nil without it
}

func (s *scope) simpleSelect(n *pg.SelectStmt) (relation, error) {
	from, err := s.fromList(fromItem{}, n.FromClause)
	if err != nil {
		return relation{}, err
	}
	sel := selection{scope: s.child(from.sources...)}
	sel.aggregates, sel.sets, sel.windows = &aggregation{}, &setCalls{}, &windowCalls{named: n.WindowClause}

	// Errors come in PostgreSQL's order, select list first; but start() and end()
	// need the mosaic, and that needs WHERE.
	isMosaic := slices.ContainsFunc(n.GroupClause, isAxis)
	if !isMosaic {
		if err := sel.targetList(n.TargetList); err != nil {
			return relation{}, err
		}
	}
	where, err := sel.in("WHERE").condition(n.WhereClause, "WHERE")
	if err != nil {
		return relation{}, err
	}
	if isMosaic {
		if where, err = sel.mosaic(n.GroupClause, where); err != nil {
			return relation{}, err
		}
		if err := sel.targetList(n.TargetList); err != nil {
			return relation{}, err
		}
	}
	sel.node = filtered(from.node, where)
	if sel.having, err = sel.withoutSets("HAVING").condition(n.HavingClause, "HAVING"); err != nil {
		return relation{}, err
	}
	if err := cmp.Or(sel.windows.refuse(sel.having, "HAVING"), sel.orderBy(n.SortClause)); err != nil {
		return relation{}, err
	}
	if err := cmp.Or(sel.distinct(n.DistinctClause), sel.checkWindowClause(), sel.refuseRecursiveAggregates()); err != nil {
		return relation{}, err
	}
	if err := sel.group(n); err != nil {
		return relation{}, err
	}
	return sel.finish(n)
}

// finishCombined applies ORDER BY and LIMIT to VALUES or to a set operation.
func (s *scope) finishCombined(rel relation, n *pg.SelectStmt) (relation, error) {
	if len(n.LockingClause) > 0 {
		return relation{}, sqlerr.New(sqlerr.FeatureNotSupported, "FOR UPDATE is not allowed with UNION/INTERSECT/EXCEPT or VALUES")
	}
	if len(n.SortClause) == 0 && n.LimitCount == nil && n.LimitOffset == nil {
		return rel, nil
	}
	sel := selection{
		scope: s.child(&source{columns: rel.columns}).in("ORDER BY"),
		node:  rel.node, targets: slices.Clone(rel.columns), visible: len(rel.columns),
	}
	if err := sel.orderBy(n.SortClause); err != nil {
		return relation{}, err
	}
	if len(sel.targets) > sel.visible && len(n.ValuesLists) == 0 {
		return relation{}, sqlerr.New(sqlerr.FeatureNotSupported, "invalid UNION/INTERSECT/EXCEPT ORDER BY clause").
			WithDetail("Only result column names can be used, not expressions or functions.").At(sel.targets[sel.visible].value.Start())
	}
	return sel.finish(n)
}

func (sel *selection) targetList(list []*pg.Node) (err error) {
	sel.targets, err = sel.resultColumns(list)
	sel.visible = len(sel.targets)
	return err
}

// resultColumns binds a select list or a RETURNING list.
func (s *scope) resultColumns(list []*pg.Node) ([]column, error) {
	var columns []column
	for _, item := range list {
		target := item.GetResTarget()
		var c column
		var err error
		switch ref := target.Val.GetColumnRef(); {
		case isAnyStar(target.Val):
			expanded, err := s.expand(target.Val)
			if err != nil {
				return nil, err
			}
			columns = append(columns, expanded...)
			continue
		case ref != nil:
			c, err = s.columnRef(ref)
		default:
			c.value, err = s.expr(target.Val)
		}
		if err != nil {
			return nil, err
		}
		if c.name, c.written = target.Name, target.Val; c.name == "" {
			c.name = ColumnName(target.Val)
		}
		columns = append(columns, c)
	}
	if len(columns) > maxTargets {
		return nil, sqlerr.New(sqlerr.TooManyColumns, "target lists can have at most %d entries", maxTargets)
	}
	return columns, nil
}

func (s *scope) expand(star *pg.Node) ([]column, error) {
	if ref := star.GetColumnRef(); ref != nil {
		return s.expandStar(ref)
	}
	return s.expandRecord(star.GetAIndirection())
}

// finish stacks what follows grouping: windows, sets, the select list, ORDER BY,
// DISTINCT, FOR UPDATE and LIMIT.
func (sel *selection) finish(n *pg.SelectStmt) (relation, error) {
	if sel.windows != nil {
		sel.node = sel.expandSets(sel.node, sel.sets.take(sel.windows.keys()))
		sel.windowsOnce()
		sel.node = sel.windows.over(sel.node)
	}
	if sel.postponesSets() {
		sel.arrange(sel.isKey)
		sel.unique = nil
	}
	if sel.sets != nil {
		sel.node = sel.expandSets(sel.node, sel.sets.calls)
	}
	keys := sel.arrange(func(int) bool { return true })
	if err := sel.lock(n); err != nil {
		return relation{}, err
	}
	for i := range sel.targets {
		sel.targets[i].written = nil // it means something else in the enclosing query
	}
	err := sel.limit(n, keys)
	return relation{sel.node, sel.targets[:sel.visible]}, err
}

// isKey reports whether ORDER BY or DISTINCT compares a target.
func (sel *selection) isKey(target int) bool {
	return slices.Contains(sel.unique, target) || slices.ContainsFunc(sel.order, func(item orderItem) bool { return item.target == target })
}

// postponesSets reports whether DISTINCT ON comes before the set-returning calls.
// In PostgreSQL it does if there is an ORDER BY, and no key needs them.
func (sel *selection) postponesSets() bool {
	sets := sel.sets.slots()
	for i, target := range sel.targets {
		if sel.isKey(i) && target.value.Reads(sets) {
			return false
		}
	}
	return sel.unique != nil && len(sel.order) > 0 && !sets.IsEmpty()
}

// arrange computes the chosen targets, and applies ORDER BY and DISTINCT. It
// returns the keys of the order.
func (sel *selection) arrange(chosen func(target int) bool) []logical.SortKey {
	project := &logical.Project{Input: sel.node}
	for i, target := range sel.targets {
		if target.value.Type != types.Unknown && chosen(i) {
			assignment, read := sel.compute(target.value)
			project.Columns, sel.targets[i].value = append(project.Columns, assignment), read
		}
	}
	sel.node = project

	keys := make([]logical.SortKey, len(sel.order))
	for i, item := range sel.order {
		keys[i] = item.key
		keys[i].Value = sel.targets[item.target].value
	}
	if len(keys) > 0 {
		sel.node = &logical.Sort{Input: sel.node, Keys: keys}
	}
	if sel.unique != nil {
		distinct := &logical.Distinct{Input: sel.node}
		for _, target := range sel.unique {
			distinct.Keys = append(distinct.Keys, sel.targets[target].value)
		}
		sel.node = distinct
	}
	return keys
}

func (sel *selection) limit(n *pg.SelectStmt, order []logical.SortKey) (err error) {
	if n.LimitCount == nil && n.LimitOffset == nil {
		return nil
	}
	limit := &logical.Limit{Input: sel.node}
	if limit.Offset, err = sel.rowCount(n.LimitOffset, "OFFSET"); err != nil {
		return err
	}
	if limit.Count, err = sel.rowCount(n.LimitCount, "LIMIT"); err != nil {
		return err
	}
	if n.LimitOption == pg.LimitOption_LIMIT_OPTION_WITH_TIES {
		limit.Ties = logical.SortValues(order)
	}
	sel.node = limit
	return nil
}

func (sel *selection) rowCount(n *pg.Node, clause string) (*expr.Expr, error) {
	if n == nil {
		return nil, nil
	}
	count, err := sel.in(clause).argument(n, types.Int8, clause)
	if err != nil {
		return nil, err
	}
	if variable := firstRead(count, sel.ownSlots()); variable != nil {
		return nil, sqlerr.New(sqlerr.InvalidColumnReference, "argument of %s must not contain variables", clause).At(variable.Location)
	}
	return count, nil
}
