package bind

import (
	"slices"

	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/catalog"
)

// need notes a privilege that the statement needs on a relation.
func (b *binder) need(t *catalog.Table, privileges catalog.Privileges) {
	n := logical.Need{Relation: t, Privileges: privileges, Named: len(b.views) == 0}
	if !n.Named && !b.views[len(b.views)-1].View.Options[catalog.SecurityInvoker] {
		n.View = b.views[len(b.views)-1]
	}
	if !slices.Contains(b.statement.Needs, n) {
		b.statement.Needs = append(b.statement.Needs, n)
	}
}

// needToRead is called for each use of a column. Only then does a write need SELECT on its table.
func (s *scope) needToRead(c column) {
	if w := s.statement.Write; w != nil && c.table == w.Table.OID && !s.stored && len(s.views) == 0 {
		s.need(w.Table, catalog.Select)
	}
}

var writePrivileges = map[logical.Command]catalog.Privileges{logical.Insert: catalog.Insert, logical.Update: catalog.Update, logical.Delete: catalog.Delete}

// guarded keeps the expressions of an outer query off the rows that a view leaves out, if the
// view may be all that a role can see of them.
//
// A scan tests its conditions in order, and those of an inner query come first. So a view
// that only filters one table needs nothing more, and is planned like any other.
func (b *binder) guarded(view *catalog.Table, node logical.Node) logical.Node {
	if !view.View.Options[catalog.SecurityBarrier] && view.Grants == nil {
		return node
	}
	b.statement.HidesRows = true
	if filtersOneTable(node) {
		return node
	}
	b.statement.HasBarrier = true
	return &logical.Barrier{Input: node}
}

func filtersOneTable(node logical.Node) bool {
	switch n := node.(type) {
	case *logical.Project:
		return filtersOneTable(n.Input)
	case *logical.Sort:
		return filtersOneTable(n.Input)
	case *logical.Filter:
		return filtersScan(n)
	default:
		return filtersScan(node)
	}
}

func filtersScan(node logical.Node) bool {
	if filter, ok := node.(*logical.Filter); ok {
		return !filter.Condition.IsVolatile() && filtersScan(filter.Input) // a volatile condition is tested last
	}
	_, ok := node.(*logical.Scan)
	return ok
}
