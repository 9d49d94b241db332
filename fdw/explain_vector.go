package fdw

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/types"
)

var distanceOperators = []string{"<->", "<=>", "<#>", "<+>", "<~>", "<%>"}

// diagnoseJoinedTarget reports a sort by the distance between a foreign table's column and a
// value that is joined to it, as from a WITH query.
func (e *explainer) diagnoseJoinedTarget(sort *planNode) {
	scanned := map[string]*planNode{} // by alias
	for n := range sort.all() {
		if n.RemoteSQL != "" && n.Alias != "" {
			scanned[n.Alias] = n
		}
	}
	for distance := range sqltree.All[*pg.A_Expr](parsePlanExpression(sort.SortKey[0])) {
		if !isDistance(distance) {
			continue
		}
		for _, side := range [][2]*pg.Node{{distance.Lexpr, distance.Rexpr}, {distance.Rexpr, distance.Lexpr}} {
			key, target := qualifiers(side[0]), qualifiers(side[1])
			if len(key) == 1 && scanned[key[0]] != nil && len(target) > 0 && !slices.Contains(target, key[0]) {
				e.report(keptHeading+"the sort by "+strings.Join(sort.SortKey, ", "), cause{
					why: "The value that it measures from is a column of a joined row, so every row is fetched and joined first.",
					fix: e.targetFix() + " For the neighbours of each of several rows, put ORDER BY and LIMIT in a LATERAL subquery.",
				})
				return
			}
		}
	}
}

func isDistance(n *pg.A_Expr) bool {
	return slices.Contains(distanceOperators, parse.LastName(n.GetName()))
}

// qualifiers returns the distinct tables whose columns an expression names.
func qualifiers(n *pg.Node) (names []string) {
	for ref := range sqltree.All[*pg.ColumnRef](n) {
		names = appendNew(names, []string{parse.LastName(ref.Fields[:len(ref.Fields)-1])})
	}
	return names
}

// targetFix looks at the statement, as the plan has lost the names of inlined WITH queries.
func (e *explainer) targetFix() string {
	subquery := "a scalar subquery"
	for from := range sqltree.All[*pg.RangeVar](e.statement) {
		if from.Schemaname != "" || !has(e.statement, func(cte *pg.CommonTableExpr) bool { return cte.Ctename == from.Relname }) {
			continue
		}
		alias := cmp.Or(from.Alias.GetAliasname(), from.Relname)
		for distance := range sqltree.All[*pg.A_Expr](e.statement) {
			for _, side := range []*pg.Node{distance.Lexpr, distance.Rexpr} {
				if isDistance(distance) && slices.Equal(qualifiers(side), []string{alias}) {
					subquery = fmt.Sprintf("(SELECT %s FROM %s %s)", deparseNode(side), types.QuoteIdent(from.Relname), types.QuoteIdent(alias))
				}
			}
		}
	}
	return "If there is one such row, leave out the join, and write " + subquery + " in its place, which ships as a value."
}
