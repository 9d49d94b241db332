package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
)

func (s *scope) join(n *pg.JoinExpr, outer []*source) (fromItem, error) {
	left, err := s.fromItem(n.Larg, outer)
	if err != nil {
		return left, err
	}
	right, err := s.fromItem(n.Rarg, slices.Concat(outer, left.sources))
	if err != nil {
		return right, err
	}
	if err := checkNames(left.sources, right.sources); err != nil {
		return right, err
	}
	node, err := joinNode(n.Jointype, left.node, right.node)
	switch {
	case err != nil:
	case node.Kind == logical.FullJoin:
		err = s.refuseRecursion(node, "an outer join")
	case node.Kind == logical.LeftJoin:
		err = s.refuseRecursion(node.Right, "an outer join")
	}
	if err != nil {
		return right, err
	}
	sides := slices.Concat(left.sources, right.sources)
	columns := joinColumns{left: joinedColumns(left), right: joinedColumns(right)}
	if n.IsNatural || len(n.UsingClause) > 0 {
		node.Condition, err = s.mergeColumns(&columns, n)
	} else {
		node.Condition, err = s.child(sides...).in("JOIN conditions").condition(n.Quals, "JOIN/ON")
	}
	if err != nil {
		return right, err
	}
	s.markAbsentSides(n.Jointype, node, left, right)
	joined := &source{columns: slices.Concat(columns.merged, columns.left, columns.right)}
	if n.Alias != nil {
		joined.isQuery, joined.isWork = true, readsWork(sides)
		return s.aliased(node, joined, n.Alias)
	}
	item := fromItem{node: node}
	for _, side := range sides {
		behindJoin := *side
		behindJoin.qualified = true
		item.sources = append(item.sources, &behindJoin)
	}
	if n.JoinUsingAlias != nil {
		merged := &source{name: n.JoinUsingAlias.Aliasname, columns: columns.merged, qualified: true}
		item.sources, err = append(item.sources, merged), checkNames(sides, []*source{merged})
	}
	item.sources = append(item.sources, joined)
	return item, err
}

func (b *binder) markAbsentSides(kind pg.JoinType, node *logical.Join, left, right fromItem) {
	switch kind {
	case pg.JoinType_JOIN_LEFT:
		b.mayBeAbsent(&node.Right, right.sources)
	case pg.JoinType_JOIN_RIGHT:
		b.mayBeAbsent(&node.Right, left.sources)
	case pg.JoinType_JOIN_FULL:
		b.mayBeAbsent(&node.Left, left.sources)
		b.mayBeAbsent(&node.Right, right.sources)
	default:
	}
}

func joinNode(kind pg.JoinType, left, right logical.Node) (*logical.Join, error) {
	switch kind {
	case pg.JoinType_JOIN_INNER:
		return &logical.Join{Kind: logical.InnerJoin, Left: left, Right: right}, nil
	case pg.JoinType_JOIN_LEFT:
		return &logical.Join{Kind: logical.LeftJoin, Left: left, Right: right}, nil
	default:
	}
	leftSlots, _ := logical.Slots(left)
	if _, free := logical.Slots(right); free.Overlaps(leftSlots) {
		return nil, sqlerr.New(sqlerr.InvalidColumnReference, "invalid reference to FROM-clause entry").
			WithDetail("The combining JOIN type must be INNER or LEFT for a LATERAL reference.")
	}
	if kind == pg.JoinType_JOIN_RIGHT {
		return &logical.Join{Kind: logical.LeftJoin, Left: right, Right: left}, nil
	}
	return &logical.Join{Kind: logical.FullJoin, Left: left, Right: right}, nil
}

// joinedColumns returns the columns that an item gives to a join. They are those
// of its last source, which stands for all the others.
func joinedColumns(item fromItem) []column { return visibleColumns(item.sources[len(item.sources)-1:]) }

// joinColumns are a join's columns: those of USING, and the others of each side.
type joinColumns struct{ merged, left, right []column }

// mergeColumns moves the columns of USING or NATURAL to c.merged, and returns
// the condition that they are equal.
func (b *binder) mergeColumns(c *joinColumns, n *pg.JoinExpr) (*expr.Expr, error) {
	names := parse.Names(n.UsingClause)
	for _, l := range c.left {
		if n.IsNatural && slices.ContainsFunc(c.right, func(r column) bool { return r.name == l.name }) {
			names = append(names, l.name)
		}
	}
	var conditions []*expr.Expr
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			return nil, sqlerr.New(sqlerr.DuplicateColumn, "column name \"%s\" appears more than once in USING clause", name)
		}
		left, err := takeColumn(&c.left, name, "left")
		if err != nil {
			return nil, err
		}
		right, err := takeColumn(&c.right, name, "right")
		if err != nil {
			return nil, err
		}
		b.traceColumn(left, -1)
		b.traceColumn(right, -1)
		merged, err := b.mergeColumn(n.Jointype, left, right)
		if err != nil {
			return nil, err
		}
		equal, err := b.apply(operator{name: "=", location: -1}, left.value, right.value)
		if err != nil {
			return nil, err
		}
		c.merged, conditions = append(c.merged, merged), append(conditions, equal)
	}
	return expr.Conjunction(conditions), nil
}

func takeColumn(columns *[]column, name, side string) (column, error) {
	found, err := findColumn(*columns, name, nil)
	if err != nil {
		return column{}, sqlerr.New(sqlerr.AmbiguousColumn, "common column name \"%s\" appears more than once in %s table", name, side)
	}
	if found == nil {
		return column{}, sqlerr.New(sqlerr.UndefinedColumn, "column \"%s\" specified in USING clause does not exist in %s table", name, side)
	}
	taken := *found
	*columns = slices.DeleteFunc(*columns, func(c column) bool { return c.name == name })
	return taken, nil
}

func (b *binder) mergeColumn(kind pg.JoinType, left, right column) (column, error) {
	either := expr.New(expr.Coalesce, nil, left.value, right.value)
	var err error
	if either.Type, either.Mod, err = b.unify("JOIN/USING", either.Args); err != nil {
		return column{}, err
	}
	switch kind {
	case pg.JoinType_JOIN_FULL:
		return column{name: left.name, value: either}, nil
	case pg.JoinType_JOIN_RIGHT:
		right.value = either.Args[1]
		return right, nil
	default:
		left.value = either.Args[0]
		return left, nil
	}
}
