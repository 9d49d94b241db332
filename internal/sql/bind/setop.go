package bind

import (
	"cmp"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
)

var setOperations = map[pg.SetOperation]struct {
	kind logical.SetKind
	name string
}{
	pg.SetOperation_SETOP_UNION:     {logical.Union, "UNION"},
	pg.SetOperation_SETOP_INTERSECT: {logical.Intersect, "INTERSECT"},
	pg.SetOperation_SETOP_EXCEPT:    {logical.Except, "EXCEPT"},
}

func (s *scope) setOperation(n *pg.SelectStmt) (relation, error) {
	left, err := s.query(n.Larg)
	if err != nil {
		return left, err
	}
	right, err := s.query(n.Rarg)
	if err != nil {
		return right, err
	}
	name := setOperations[n.Op].name
	if n.Op != pg.SetOperation_SETOP_UNION && n.All {
		err = s.refuseRecursion(left.node, name)
	}
	if err == nil && (n.Op == pg.SetOperation_SETOP_EXCEPT || n.Op == pg.SetOperation_SETOP_INTERSECT && n.All) {
		err = s.refuseRecursion(right.node, name)
	}
	if err != nil {
		return right, err
	}
	node, columns, err := s.combine(n, left, right)
	return relation{node, columns}, err
}

func (b *binder) combine(n *pg.SelectStmt, left, right relation) (*logical.SetOp, []column, error) {
	op := setOperations[n.Op]
	if len(left.columns) != len(right.columns) {
		err := sqlerr.New(sqlerr.SyntaxError, "each %s query must have the same number of columns", op.name)
		if len(right.columns) > 0 {
			err = err.At(right.columns[0].value.Start())
		}
		return nil, nil, err
	}
	node := &logical.SetOp{Kind: op.kind, All: n.All, Left: logical.Branch{Root: left.node}, Right: logical.Branch{Root: right.node}}
	columns := make([]column, len(left.columns))
	for i, l := range left.columns {
		pair := []*expr.Expr{l.value, right.columns[i].value}
		t, mod, err := b.unify(op.name, pair)
		written := []*expr.Expr{b.withTargetCollation(pair[0]), b.withTargetCollation(pair[1])}
		if err == nil && (op.kind != logical.Union || !n.All) {
			err = cmp.Or(requireOrdered(pair[0], "an equality operator"), b.requireCollation(written...))
		}
		if err != nil {
			return nil, nil, err
		}
		node.Left.Output, node.Right.Output = append(node.Left.Output, pair[0]), append(node.Right.Output, pair[1])
		columns[i] = column{name: l.name, value: b.newSlot(b.slotFor(t, l.name, written...), mod).At(l.value.Start())}
	}
	node.Slots = columnSlots(columns)
	return node, columns, nil
}

func (s *scope) values(lists []*pg.Node) (relation, error) {
	node := &logical.Values{}
	for _, list := range lists {
		row, err := s.child().in("VALUES").fieldList(list.GetList().Items)
		if err != nil {
			return relation{}, err
		}
		if len(node.Rows) > 0 && len(row) != len(node.Rows[0]) {
			return relation{}, errUnevenValues(s.start(list.GetList().Items[0]))
		}
		node.Rows = append(node.Rows, row)
	}
	columns, cells := make([]column, len(node.Rows[0])), make([]*expr.Expr, len(node.Rows))
	for c := range columns {
		for r, row := range node.Rows {
			cells[r] = row[c]
		}
		t, mod, err := s.unify("VALUES", cells)
		if err != nil {
			return relation{}, err
		}
		for r, row := range node.Rows {
			row[c] = cells[r]
		}
		name := "column" + strconv.Itoa(c+1)
		columns[c] = column{name: name, value: s.newSlot(s.slotFor(t, name, cells...), mod)}
	}
	node.Slots = columnSlots(columns)
	return relation{node, columns}, nil
}

func errUnevenValues(location int32) error {
	return sqlerr.New(sqlerr.SyntaxError, "VALUES lists must all be the same length").At(location)
}
