package e2e

import (
	"maps"
	"regexp"
	"slices"
	"testing"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
)

// matchFor says how to compare the rows of the last statement in sql: in order if
// it is a query with ORDER BY, and exactly but for the columns computed from sums.
// What the text does not show to be a sum, such as a view's column, must be exact.
func matchFor(sql string) sqlcheck.Match {
	statements, err := parse.Parse(sql)
	if err != nil || len(statements) == 0 {
		return sqlcheck.Match{}
	}
	root := statements[len(statements)-1].Node
	query := root.GetSelectStmt()
	match := sqlcheck.Match{InOrder: len(query.GetSortClause()) > 0}
	for i, column := range outputs(query, nil) {
		if column.summed {
			match.Sums = append(match.Sums, i)
		}
	}
	return match
}

// summing matches the aggregates whose result depends on the order of additions.
var summing = regexp.MustCompile(`^(sum|avg|corr|variance|(stddev|var|covar)(_pop|_samp)?|regr_\w+)$`)

type outputColumn struct {
	name   string
	summed bool
}

// outputs describes a query's columns, up to the first star that it cannot expand.
func outputs(query *pg.SelectStmt, ctes map[string][]outputColumn) []outputColumn {
	if query == nil {
		return nil
	}
	ctes = withCTEs(query, ctes)
	if query.Larg != nil {
		left, right := outputs(query.Larg, ctes), outputs(query.Rarg, ctes)
		for i := range min(len(left), len(right)) {
			left[i].summed = left[i].summed || right[i].summed
		}
		return left
	}
	var inputs, columns []outputColumn
	for _, item := range query.FromClause {
		inputs = append(inputs, derivedColumns(item, ctes)...)
	}
	for _, node := range query.TargetList {
		target := node.GetResTarget()
		fields := target.Val.GetColumnRef().GetFields()
		if len(fields) > 0 && fields[len(fields)-1].GetAStar() != nil {
			if len(query.FromClause) == 1 && query.FromClause[0].GetJoinExpr() == nil {
				columns = append(columns, inputs...)
			}
			break
		}
		name := target.Name
		if name == "" { // at most one of the two has a name
			name = parse.LastName(fields) + parse.LastName(target.Val.GetFuncCall().GetFuncname())
		}
		columns = append(columns, outputColumn{name, isSummed(target.Val, inputs)})
	}
	return columns
}

func withCTEs(query *pg.SelectStmt, outer map[string][]outputColumn) map[string][]outputColumn {
	ctes := map[string][]outputColumn{}
	maps.Copy(ctes, outer)
	for _, node := range query.WithClause.GetCtes() {
		cte := node.GetCommonTableExpr()
		ctes[cte.Ctename] = renamed(outputs(cte.Ctequery.GetSelectStmt(), ctes), cte.Aliascolnames)
	}
	return ctes
}

// derivedColumns returns the columns of the subqueries and CTEs in an item of FROM.
func derivedColumns(item *pg.Node, ctes map[string][]outputColumn) []outputColumn {
	switch n := item.Node.(type) {
	case *pg.Node_JoinExpr:
		return slices.Concat(derivedColumns(n.JoinExpr.Larg, ctes), derivedColumns(n.JoinExpr.Rarg, ctes))
	case *pg.Node_RangeSubselect:
		return renamed(outputs(n.RangeSubselect.Subquery.GetSelectStmt(), ctes), n.RangeSubselect.Alias.GetColnames())
	case *pg.Node_RangeVar:
		return renamed(ctes[n.RangeVar.Relname], n.RangeVar.Alias.GetColnames())
	default:
		return nil
	}
}

func renamed(columns []outputColumn, aliases []*pg.Node) []outputColumn {
	columns = slices.Clone(columns)
	for i := range min(len(columns), len(aliases)) {
		columns[i].name = aliases[i].GetString_().Sval
	}
	return columns
}

func isSummed(value *pg.Node, inputs []outputColumn) bool {
	for call := range sqltree.All[*pg.FuncCall](value) {
		if summing.MatchString(parse.LastName(call.Funcname)) {
			return true
		}
	}
	return slices.ContainsFunc(sqltree.ColumnNames(value), func(name string) bool {
		return slices.Contains(inputs, outputColumn{name, true})
	})
}

func TestOnlySumsMayBeRounded(t *testing.T) {
	for sql, want := range map[string][]int{
		"SELECT x, min(x), p <-> q, percentile_cont(0.5) WITHIN GROUP (ORDER BY x) FROM t": nil,
		"SELECT x, sum(v), max(v), avg(v) / 2, stddev(v), regr_slope(v, x) FROM t":         {1, 3, 4, 5},
		"SELECT x AS sum FROM t GROUP BY x HAVING sum(v) > 1 ORDER BY avg(v)":              nil,
		"SELECT x, var_pop(v) OVER (), (SELECT sum(v) FROM u) FROM t":                      {1, 2},
		"SELECT s + 1, m FROM t JOIN (SELECT sum(v), max(v) FROM u) q (s, m) ON true":      {0},
		"WITH w AS (SELECT x, sum(v) FROM t) SELECT sum, * FROM w":                         {0, 2},
		"SELECT x, y FROM t UNION SELECT x, sum(y) FROM t":                                 {1},
		"SELECT *, sum(v) OVER () FROM t":                                                  nil,
		"SELECT start(x), sum(v) FROM t MOSAIC BY x(1, 2)":                                 {1},
		"SELECT sum(v) FROM t; SELECT v FROM t":                                            nil,
	} {
		if got := matchFor(sql).Sums; !slices.Equal(got, want) {
			t.Errorf("%s: got columns %v, want %v", sql, got, want)
		}
	}
}
