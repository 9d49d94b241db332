package sqltree

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// FreeRelations returns the unqualified names of relations in a tree, except where
// a WITH in the tree itself defines them.
func FreeRelations(root *pg.Node) []string { return appendFree(nil, root.ProtoReflect(), nil) }

func appendFree(free []string, m protoreflect.Message, defined []string) []string {
	switch n := m.Interface().(type) {
	case *pg.RangeVar:
		if n.Schemaname == "" && !slices.Contains(defined, n.Relname) {
			free = append(free, n.Relname)
		}
	case *pg.WithClause: // visited with its statement
		return free
	case interface{ GetWithClause() *pg.WithClause }:
		with, outer := n.GetWithClause(), len(defined)
		defined = slices.Clip(defined)
		for _, cte := range with.GetCtes() {
			defined = append(defined, cte.GetCommonTableExpr().Ctename)
		}
		for i, cte := range with.GetCtes() {
			visible := defined[:outer+i]
			if with.Recursive {
				visible = defined
			}
			free = appendFree(free, cte.ProtoReflect(), visible)
		}
	}
	for _, child := range children(m) {
		free = appendFree(free, child, defined)
	}
	return free
}
