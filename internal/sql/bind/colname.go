package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
)

// anonymous names a result column that nothing else names.
const anonymous = "?column?"

// ColumnName returns PostgreSQL's name for a result column that has no alias.
func ColumnName(n *pg.Node) string {
	name, _ := suggestName(n)
	return name
}

// suggestName also reports whether the name is strong. A cast or CASE keeps a strong
// name from within it, and replaces any other with its own.
func suggestName(node *pg.Node) (name string, strong bool) {
	switch n := node.GetNode().(type) {
	case *pg.Node_ColumnRef:
		if fields := n.ColumnRef.Fields; isStar(n.ColumnRef) && len(fields) > 1 {
			return parse.LastName(fields[:len(fields)-1]), true
		}
		return parse.LastName(n.ColumnRef.Fields), true
	case *pg.Node_FuncCall:
		return parse.LastName(n.FuncCall.Funcname), true
	case *pg.Node_AIndirection:
		for _, field := range slices.Backward(parse.Names(n.AIndirection.Indirection)) {
			if field != "" {
				return field, true
			}
		}
		return suggestName(n.AIndirection.Arg)
	case *pg.Node_CollateClause:
		return suggestName(n.CollateClause.Arg)
	case *pg.Node_TypeCast:
		return strongNameOr(n.TypeCast.Arg, parse.LastName(n.TypeCast.TypeName.Names))
	case *pg.Node_CaseExpr:
		return strongNameOr(n.CaseExpr.Defresult, "case")
	case *pg.Node_SubLink:
		return subqueryName(n.SubLink)
	case *pg.Node_SqlvalueFunction:
		return valueFunctions[n.SqlvalueFunction.Op].keyword, true
	case *pg.Node_AArrayExpr:
		return "array", true
	case *pg.Node_GroupingFunc:
		return "grouping", true
	case *pg.Node_RowExpr:
		return "row", true
	case *pg.Node_CoalesceExpr:
		return "coalesce", true
	case *pg.Node_MinMaxExpr:
		if n.MinMaxExpr.Op == pg.MinMaxOp_IS_LEAST {
			return "least", true
		}
		return "greatest", true
	case *pg.Node_AExpr:
		if n.AExpr.Kind == pg.A_Expr_Kind_AEXPR_NULLIF {
			return "nullif", true
		}
	}
	return anonymous, false
}

func strongNameOr(inner *pg.Node, fallback string) (string, bool) {
	if name, strong := suggestName(inner); strong {
		return name, true
	}
	return fallback, false
}

func subqueryName(n *pg.SubLink) (string, bool) {
	switch n.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		return "exists", true
	case pg.SubLinkType_ARRAY_SUBLINK:
		return "array", true
	case pg.SubLinkType_EXPR_SUBLINK:
		inner := n.Subselect.GetSelectStmt()
		for inner.Larg != nil {
			inner = inner.Larg
		}
		if len(inner.TargetList) == 0 {
			return "column1", true
		}
		if target := inner.TargetList[0].GetResTarget(); target.Name != "" {
			return target.Name, true
		} else if !isStar(target.Val.GetColumnRef()) {
			return ColumnName(target.Val), true
		}
	default:
	}
	return anonymous, false
}
