package fdw

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/types"
)

// distanceClasses gives the end of the name of the operator class that serves each distance of vectors.
var distanceClasses = map[string]string{"<->": "", "<=>": "_cosine_ops", "<#>": "_ip_ops", "<+>": "_l1_ops"}

var (
	searchOperators  = []string{"=", "<", "<=", ">", ">=", "<@", "@>", "&&"}
	storedAggregates = []string{"count", "sum", "avg", "min", "max"}
)

// shippedQuery is a statement on one table of the sidecar.
type shippedQuery struct {
	*pg.SelectStmt
	from  *pg.RangeVar
	table table
}

func parseShipped(sql string) (q shippedQuery) {
	statement := parseOne(sql)
	tables := slices.Collect(sqltree.All[*pg.RangeVar](statement))
	if len(tables) != 1 {
		return q
	}
	q.from = tables[0]
	switch update, remove := statement.GetUpdateStmt(), statement.GetDeleteStmt(); {
	case update != nil:
		q.SelectStmt = &pg.SelectStmt{WhereClause: update.WhereClause}
	case remove != nil:
		q.SelectStmt = &pg.SelectStmt{WhereClause: remove.WhereClause}
	default:
		q.SelectStmt = statement.GetSelectStmt()
	}
	return q
}

// adviseIndex reports a shipped query on one table that an index could serve and none does.
func (e *explainer) adviseIndex(ctx context.Context, sidecar *pgx.Conn, s *remoteQuery) error {
	q := parseShipped(s.sql)
	if q.SelectStmt == nil {
		return nil
	}
	tables, err := readSidecar(ctx, sidecar, q.from.Schemaname, asciiCollation)
	if q.table, _ = findTable(tables, q.from.Relname); err != nil || q.table.view {
		return err
	}

	var task string
	var wanted index
	declined := cause{why: "It has index %s, but expects a scan to be as fast, as for a small table or a large share of its rows."}
	switch nearest, mosaic := q.nearestIndex(), q.mosaicIndex(); {
	case nearest.method != "" && !s.plan.hasNearest():
		task, wanted = "the search for nearest neighbours", nearest
	case mosaic.method != "" && !s.plan.hasMosaic():
		task, wanted = "the aggregation", mosaic
		declined = cause{
			why: "It has index %s, but the query is no mosaic, or has too few rows in a cell to gain from one.",
			fix: "Group by monotone functions of key columns, such as width_bucket and date_bin, and filter only by their ranges.",
		}
	case len(s.plan.indexes()) == 0:
		task, wanted = "the filter", q.searchIndex()
	}
	if wanted.method == "" {
		return nil
	}

	present, err := readIndexes(ctx, sidecar, q.from.Schemaname)
	heading := fmt.Sprintf("Done row by row in the sidecar: %s on %s", task, quoteName(q.from.Schemaname, q.from.Relname))
	if i := slices.IndexFunc(present, func(ix index) bool { return ix.canServe(wanted, task == "the aggregation") }); i >= 0 {
		declined.why = fmt.Sprintf(declined.why, quoteName(present[i].name))
		e.report(heading, declined)
	} else if err == nil {
		e.report(heading, cause{"No index fits it.", "Run in the sidecar:", []string{wanted.definition(q.from.Schemaname)}})
	}
	return err
}

// canServe reports whether ix can stand in for wanted. Every family serves every
// search, but only artree serves mosaics.
func (ix index) canServe(wanted index, mosaic bool) bool {
	if !mosaic && (ix.method != "btree" || wanted.method == "btree" && ix.key[0] == wanted.key[0]) {
		wanted.method = ix.method
	}
	return wanted.isCoveredBy(ix)
}

func (ix index) definition(schema string) string {
	text := fmt.Sprintf("CREATE INDEX ON %s USING %s (%s)", quoteName(schema, ix.table), ix.method, strings.TrimSpace(types.QuoteNames(ix.key)+" "+ix.class))
	if len(ix.include) > 0 {
		text += " INCLUDE (" + types.QuoteNames(ix.include) + ")"
	}
	return text
}

func (q shippedQuery) typeOf(name string) string {
	c, _ := q.table.column(name)
	return c.plainType()
}

func (q shippedQuery) isAxis(name string) bool { return axisTypes[q.typeOf(name)] != "" }

// spatialIndex picks a family for a key. It returns the zero index if none takes it.
func (q shippedQuery) spatialIndex(key []string) index {
	ix := index{table: q.table.name, key: key}
	switch {
	case len(key) == 0:
	case !slices.ContainsFunc(key, func(name string) bool { return !q.isAxis(name) }):
		if ix.method = "artree"; len(key) > indexes.MaxAxes {
			ix.method = "csp"
		}
	case len(key) == 1:
		ix.method = map[string]string{"public.vector": "aba", "public.halfvec": "aba", "public.cube": "aba", "point": "artree", "box": "rtree"}[q.typeOf(key[0])]
	}
	return ix
}

// distanceIndex returns the index that serves n, if n is a distance.
func (q shippedQuery) distanceIndex(n *pg.Node) index {
	distance, key := n.GetAExpr(), sqltree.ColumnNames(n)
	if !isDistance(distance) || len(key) == 0 {
		return index{}
	}
	ix, keyType := q.spatialIndex(key), strings.TrimPrefix(q.typeOf(key[0]), "public.")
	isVector, isPacked := keyType == "vector" || keyType == "halfvec", keyType == "bit" || keyType == "sparsevec"
	switch class := distanceClasses[parse.LastName(distance.Name)]; {
	case (isVector || isPacked) && distance.Lexpr.GetColumnRef() == nil && distance.Rexpr.GetColumnRef() == nil:
		return index{} // an index on the column would not serve an expression of it
	case isPacked:
		ix.method = "packed"
	case isVector && class != "":
		ix.class = keyType + class
	}
	return ix
}

func (q shippedQuery) nearestIndex() index {
	if len(q.SortClause) == 0 || q.SortClause[0].GetSortBy().SortbyDir == pg.SortByDir_SORTBY_DESC {
		return index{}
	}
	return q.distanceIndex(q.SortClause[0].GetSortBy().Node)
}

// mosaicIndex returns the index that would answer q as a mosaic. It relies on
// postgres_fdw grouping by positions in the select list.
func (q shippedQuery) mosaicIndex() index {
	var key, include []string
	aggregates := false
	for i, target := range q.TargetList {
		value := target.GetResTarget().Val
		switch call := value.GetFuncCall(); {
		case slices.ContainsFunc(q.GroupClause, func(n *pg.Node) bool { return int(n.GetAConst().GetIval().GetIval()) == i+1 }):
			key = appendNew(key, sqltree.ColumnNames(value))
		case slices.Contains(storedAggregates, parse.LastName(call.GetFuncname())) && !call.AggDistinct && call.AggFilter == nil &&
			(call.AggStar || call.Args[0].GetColumnRef() != nil):
			aggregates, include = true, appendNew(include, sqltree.ColumnNames(value))
		default:
			return index{}
		}
	}
	key = appendNew(key, sqltree.ColumnNames(q.WhereClause))
	ix := q.spatialIndex(key)
	if ix.include = include; !aggregates || ix.method != "artree" || slices.ContainsFunc(slices.Concat(key, include), func(name string) bool { return !q.isAxis(name) }) {
		return index{}
	}
	return ix
}

// searchIndex returns an index for the conditions that compare a key with a value.
func (q shippedQuery) searchIndex() index {
	var axes, others []string
	for _, condition := range conjuncts(q.WhereClause) {
		comparison := condition.GetAExpr()
		if !slices.Contains(searchOperators, parse.LastName(comparison.GetName())) {
			continue
		}
		key, value := comparison.Lexpr, comparison.Rexpr
		if !has[*pg.ColumnRef](key, nil) {
			key, value = value, key
		}
		columns, constructor := sqltree.ColumnNames(key), parse.LastName(key.GetFuncCall().GetFuncname())
		switch ix := q.distanceIndex(key); {
		case has[*pg.ColumnRef](value, nil):
		case ix.method != "" && ix.method != "packed":
			return ix
		case constructor == "point" || constructor == "cube":
			return q.spatialIndex(columns)
		case key.GetColumnRef() == nil:
		case q.isInverted(columns[0], comparison):
			return index{table: q.table.name, method: "gin", key: columns}
		case q.isAxis(columns[0]):
			axes = appendNew(axes, columns)
		case q.spatialIndex(columns).method != "":
			return q.spatialIndex(columns)
		case parse.LastName(comparison.Name) == "=":
			others = appendNew(others, columns)
		}
	}
	if len(axes) > 1 {
		return q.spatialIndex(axes)
	}
	if key := slices.Concat(others, axes); len(key) > 0 {
		return index{table: q.table.name, method: "btree", key: key}
	}
	return index{}
}

// isInverted reports whether a GIN index on a column would serve a comparison with it.
func (q shippedQuery) isInverted(column string, comparison *pg.A_Expr) bool {
	operator := parse.LastName(comparison.Name)
	if q.typeOf(column) == "jsonb" {
		return operator == "@>" && comparison.Lexpr.GetColumnRef() != nil
	}
	return strings.HasSuffix(q.typeOf(column), "[]") && slices.Contains([]string{"@>", "<@", "&&"}, operator)
}

func conjuncts(n *pg.Node) (parts []*pg.Node) {
	if n.GetBoolExpr().GetBoolop() != pg.BoolExprType_AND_EXPR {
		return []*pg.Node{n}
	}
	for _, arg := range n.GetBoolExpr().Args {
		parts = append(parts, conjuncts(arg)...)
	}
	return parts
}

func appendNew(list, names []string) []string {
	for _, name := range names {
		if !slices.Contains(list, name) {
			list = append(list, name)
		}
	}
	return list
}
