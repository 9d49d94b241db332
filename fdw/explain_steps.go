package fdw

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
)

const (
	keptHeading = "Kept in PostgreSQL: "
	viewFix     = "Create the query as a view in the sidecar, attach again, and select from that."
)

// diagnose reports the steps of a plan that work on rows from a sidecar, inner ones first.
func (e *explainer) diagnose(ctx context.Context, n, parent *planNode) error {
	for _, child := range n.children() {
		if err := e.diagnose(ctx, child, n); err != nil {
			return err
		}
	}
	inputs := n.inputs()
	switch {
	case n.Type == "Foreign Scan":
		return e.diagnoseFilter(ctx, n)
	case n.Type == "CTE Scan":
		e.diagnoseCTE(n)
	case n.isJoin():
		return e.diagnoseJoin(ctx, n)
	case n.Type == "ModifyTable":
		return e.diagnoseWrite(ctx, n)
	case len(inputs) == 1 && inputs[0].foreignScans() != nil:
		return e.diagnoseStep(ctx, n, parent, inputs[0].foreignScans())
	case n.isSort() && parent.Type == "Limit":
		e.diagnoseJoinedTarget(n)
	}
	return nil
}

// diagnoseStep diagnoses a node whose only input comes straight from foreign scans.
func (e *explainer) diagnoseStep(ctx context.Context, n, parent *planNode, scans []*planNode) error {
	groups := e.hasSelect(func(s *pg.SelectStmt) bool { return len(s.GroupClause) > 0 })
	distinct := e.hasSelect(func(s *pg.SelectStmt) bool { return len(s.DistinctClause) > 0 })
	switch grouping := n.Type == "Aggregate" || n.Type == "Group"; {
	case distinct && (n.Type == "Unique" || grouping && len(n.GroupKey) > 0 && !groups):
		e.report(keptHeading+"DISTINCT", cause{why: "postgres_fdw never ships DISTINCT.", fix: "Write it as GROUP BY, which ships."})
	case grouping && len(scans) > 1 && !slices.ContainsFunc(scans, func(scan *planNode) bool { return scan.Relation != "" }):
		// It combines what the shards have already grouped.
	case grouping && (groups || len(n.GroupKey) == 0): // else it only serves IN or UNION
		return e.diagnoseGrouping(ctx, n, scans)
	case n.isSort() && !slices.Contains([]string{"Aggregate", "Group", "Unique", "WindowAgg", "Merge Join"}, parent.Type):
		return e.diagnoseSort(ctx, n, scans)
	case n.Type == "Limit":
		e.report(keptHeading+"the LIMIT", e.limitCause(n, scans))
	case n.Type == "WindowAgg":
		e.report(keptHeading+"the window function", cause{why: "postgres_fdw never ships window functions.", fix: viewFix})
	case n.Type == "Subquery Scan" && n.Filter != "":
		e.report(keptHeading+"the filter "+n.Filter, cause{
			why: "It stands outside a subquery that PostgreSQL plans by itself, as it does one with LIMIT or OFFSET.",
			fix: "Move the condition into the subquery, if that keeps its meaning.",
		})
	}
	return nil
}

func (e *explainer) hasSelect(test func(*pg.SelectStmt) bool) bool { return has(e.statement, test) }

func (e *explainer) diagnoseFilter(ctx context.Context, scan *planNode) error {
	if scan.Filter == "" || scan.RemoteSQL == "" {
		return nil
	}
	tables := e.tablesOf(scan)
	causes, err := e.obstacles(ctx, tables, scan.Filter)
	if len(causes) == 0 {
		causes = e.collationCause()
	}
	if len(causes) == 0 {
		causes = []cause{{why: "postgres_fdw does not ship it, though no part of it is at fault by itself.", fix: viewFix}}
	}
	e.report(keptHeading+"the filter "+e.deparse(tables, scan.Filter), causes...)
	return err
}

// collationCause looks at the statement, as a plan does not show most collations.
func (e *explainer) collationCause() []cause {
	for clause := range sqltree.All[*pg.CollateClause](e.statement) {
		return []cause{{
			why: fmt.Sprintf("The statement has COLLATE %s, and text ships only in its column's own collation.", quoteName(parse.LastName(clause.Collname))),
			fix: "Leave out COLLATE, if the order of bytes will do.",
		}}
	}
	return nil
}

func hasFilter(scans []*planNode) bool {
	return slices.ContainsFunc(scans, func(scan *planNode) bool { return scan.Filter != "" })
}

var afterFilter = cause{why: "It must come after a filter that stays in PostgreSQL.", fix: "Make that filter ship."}

// costCauses explains a step that could have shipped, but was estimated cheaper locally.
func costCauses(tables []*foreignTable) (causes []cause) {
	for _, t := range tables {
		if !t.analyzed && !t.usesRemoteEstimates() {
			causes = append(causes, cause{
				"PostgreSQL has no statistics on the table's rows, and autovacuum gathers none for a foreign table, so it cannot see what shipping saves.",
				"Run in PostgreSQL:", []string{"ANALYZE " + t.qualified()},
			})
		}
	}
	if len(causes) > 0 {
		return causes
	}
	for _, t := range tables {
		c := cause{why: "It could ship, but PostgreSQL estimates that doing it itself is cheaper."}
		if t.serverOptions["fdw_tuple_cost"] != tuning["fdw_tuple_cost"] {
			c.fix, c.sql = "Give a fetched row its due cost. Run in PostgreSQL:", []string{t.setServerOption("fdw_tuple_cost", tuning["fdw_tuple_cost"])}
		} else if !t.usesRemoteEstimates() {
			c.fix, c.sql = remoteEstimateFix, []string{t.useRemoteEstimates()}
		}
		causes = append(causes, c)
	}
	return causes
}

const remoteEstimateFix = "Let PostgreSQL ask the sidecar for costs, at some round trips for each plan. Run in PostgreSQL:"

func (t *foreignTable) usesRemoteEstimates() bool {
	value := strings.ToLower(t.option("use_remote_estimate"))
	return value == "true" || value == "on"
}

func (t *foreignTable) useRemoteEstimates() string {
	return "ALTER FOREIGN TABLE " + t.qualified() + " " + t.options.clauseFor(options{"use_remote_estimate": "true"})
}

// isSharded reports whether the statement reaches the scans through a partitioned table or a UNION.
func (e *explainer) isSharded(scans []*planNode) bool {
	t := e.tablesOf(scans...)[0]
	named := has(e.statement, func(r *pg.RangeVar) bool { return r.Schemaname == t.schema && r.Relname == t.name })
	return len(scans) > 1 || t.parent.name != "" && !named
}

func (e *explainer) diagnoseGrouping(ctx context.Context, n *planNode, scans []*planNode) error {
	tables := e.tablesOf(scans...)
	causes, err := e.obstacles(ctx, tables, slices.Concat(n.GroupKey, aggregateCalls(n.Output))...)
	if err != nil {
		return err
	}
	if hasFilter(scans) {
		causes = append(causes, afterFilter)
	}
	if len(n.GroupingSets) > 0 {
		causes = append(causes, cause{
			why: "postgres_fdw never ships ROLLUP, CUBE or GROUPING SETS.",
			fix: "Group by all the keys in a subquery, which ships, and roll up its cells outside.",
		})
	}
	if e.isSharded(scans) {
		c, err := e.shardedGroupingCause(ctx, tables[0].parent)
		if err != nil {
			return err
		}
		causes = append(causes, c)
	}
	sorted := e.hasSelect(func(s *pg.SelectStmt) bool { return len(s.GroupClause) > 0 && len(s.SortClause) > 0 })
	if len(causes) == 0 {
		if causes = append(e.collationCause(), costCauses(tables)...); sorted && tables[0].analyzed {
			causes = append(causes, cause{
				why: "ORDER BY needs a sort anyway, which makes grouping sorted rows in PostgreSQL look cheaper.",
				fix: "Group in a subquery that ends in OFFSET 0, and sort its cells outside.",
			})
		}
	}
	e.report(keptHeading+"the aggregation", causes...)
	return nil
}

// aggregateCalls picks the outputs that are one call. What is computed from an
// aggregate's result may stay in PostgreSQL without keeping the aggregate there.
func aggregateCalls(outputs []string) []string {
	return slices.DeleteFunc(slices.Clone(outputs), func(text string) bool { return parsePlanExpression(text).GetFuncCall() == nil })
}

func (e *explainer) shardedGroupingCause(ctx context.Context, parent relation) (cause, error) {
	c := cause{
		why: "PostgreSQL ships no partial aggregates, so the shards send their rows.",
		fix: "Group on each shard's own table, and combine the cells of a UNION ALL of those queries.",
	}
	err := inspect(ctx, e.postgres, func(tx pgx.Tx) error {
		functions, err := readFunctions(ctx, tx, parent.schema)
		for _, f := range functions {
			if strings.HasPrefix(f.name, parent.name+mosaicInfix) {
				c.sql = append(c.sql, "SELECT * FROM "+quoteName(parent.schema, f.name)+"("+declare(f.inputs)+")")
			}
		}
		return err
	})
	if len(c.sql) > 0 {
		c.fix += " For a mosaic, attach has written that:"
	}
	return c, err
}

func (e *explainer) diagnoseSort(ctx context.Context, n *planNode, scans []*planNode) error {
	tables := e.tablesOf(scans...)
	causes, err := e.obstacles(ctx, tables, n.SortKey...)
	if len(causes) == 0 {
		causes = e.collationCause()
	}
	if len(causes) == 0 {
		causes = costCauses(tables)
	}
	e.report(keptHeading+"the sort by "+e.deparse(tables, n.SortKey...), causes...)
	return err
}

func (e *explainer) limitCause(n *planNode, scans []*planNode) cause {
	const defaultFetchSize = "100"
	fetch := cmp.Or(e.tablesOf(scans...)[0].option("fetch_size"), defaultFetchSize)
	switch {
	case n.Subplan != "" && !e.hasSelect(func(s *pg.SelectStmt) bool { return s.LimitCount != nil }):
		return cause{
			why: "PostgreSQL looks for a min or max as the first row of a sorted scan, which the sidecar may have to sort the table for.",
			fix: "Select count(*) beside it, and the aggregates ship.",
		}
	case n.sorts():
		return cause{why: "It must come after a sort that stays in PostgreSQL, so every row is fetched.", fix: "Make that sort ship."}
	case hasFilter(scans):
		return cause{
			why: fmt.Sprintf("A filter under it stays in PostgreSQL, which fetches %s rows at a time until enough have passed.", fetch),
			fix: "Make that filter ship.",
		}
	case e.isSharded(scans):
		return cause{why: fmt.Sprintf("PostgreSQL ships no LIMIT to a shard. It reads lazily instead, %s rows at a time (the server's fetch_size), so little is lost.", fetch)}
	case e.hasSelect(func(s *pg.SelectStmt) bool { return s.LimitOption == pg.LimitOption_LIMIT_OPTION_WITH_TIES }):
		return cause{why: fmt.Sprintf("postgres_fdw never ships WITH TIES. PostgreSQL reads lazily instead, %s rows at a time, so little is lost.", fetch)}
	default:
		return cause{
			why: "Its count is not a constant, or something in the select list must be computed before it.",
			fix: "Put ORDER BY and a constant LIMIT in a subquery that selects plain columns.",
		}
	}
}

func (e *explainer) diagnoseCTE(scan *planNode) {
	for n := range e.plan.all() {
		if n.Subplan == "CTE "+scan.CTE && scan.Filter != "" && n.foreignScans() != nil {
			e.report(keptHeading+"the filter "+scan.Filter, cause{
				why: fmt.Sprintf("The WITH query %s is computed whole first, as it is MATERIALIZED or used twice.", quoteName(scan.CTE)),
				fix: "Declare it AS NOT MATERIALIZED.",
			})
		}
	}
}

// joinSide returns the scans of a join's input. PostgreSQL may run IN as a plain
// join with the subquery's distinct rows, and then semi is true.
func (e *explainer) joinSide(n *planNode) (scans []*planNode, semi bool) {
	if n.Type == "Hash" {
		n = n.inputs()[0]
	}
	if (n.Type == "Aggregate" || n.Type == "Unique") && has[*pg.SubLink](e.statement, nil) &&
		!e.hasSelect(func(s *pg.SelectStmt) bool { return len(s.GroupClause)+len(s.DistinctClause) > 0 }) {
		return n.inputs()[0].foreignScans(), true
	}
	return n.foreignScans(), false
}

func (e *explainer) diagnoseJoin(ctx context.Context, n *planNode) error {
	outer, outerSemi := e.joinSide(n.inputs()[0])
	inner, innerSemi := e.joinSide(n.inputs()[1])
	conditions := slices.DeleteFunc([]string{n.HashCond, n.MergeCond, n.JoinFilter}, func(text string) bool { return text == "" })
	scans := slices.Concat(outer, inner)
	if len(conditions) == 0 || len(scans) == 0 { // the conditions, if any, went into a scan
		return nil
	}
	tables, heading := e.tablesOf(scans...), keptHeading+"the join on "+strings.Join(conditions, " AND ")
	switch {
	case outer == nil || inner == nil:
		for _, t := range tables {
			if !t.usesRemoteEstimates() && scans[0].Relation != "" {
				e.report(heading, cause{
					"Its other side is in PostgreSQL, which fetches the whole table, as it looks up rows by key only with the sidecar's own estimates.",
					remoteEstimateFix, []string{t.useRemoteEstimates()},
				})
			}
		}
	case slices.ContainsFunc(tables, func(t *foreignTable) bool { return t.server != tables[0].server }):
		e.report(heading, cause{why: "Its tables are on different foreign servers.", fix: "Keep tables that are joined in one schema of one sidecar."})
	case hasFilter(scans):
		e.report(heading, afterFilter)
	case outerSemi || innerSemi || !slices.Contains([]string{"Inner", "Left", "Right", "Full"}, n.JoinType):
		e.report(heading, cause{why: "postgres_fdw does not ship this join for EXISTS, NOT EXISTS or IN.", fix: "Write it as a JOIN, a LEFT JOIN with IS NULL, or = ANY (ARRAY(SELECT ...))."})
	default:
		causes, err := e.obstacles(ctx, tables, conditions...)
		if len(causes) == 0 {
			causes = costCauses(tables)
		}
		e.report(heading, causes...)
		return err
	}
	return nil
}

// diagnoseWrite diagnoses an UPDATE or DELETE that has its own Remote SQL, which is
// then sent once for each row.
func (e *explainer) diagnoseWrite(ctx context.Context, n *planNode) error {
	if n.RemoteSQL == "" || n.Operation == "Insert" {
		return nil
	}
	tables, input := e.tablesOf(n), n.inputs()[0]
	causes, err := e.obstacles(ctx, tables, input.Output...)
	if hasFilter(input.foreignScans()) {
		causes = append(causes, afterFilter)
	}
	for _, trigger := range tables[0].rowTriggers {
		causes = append(causes, cause{why: fmt.Sprintf("The row trigger %s needs each row.", quoteName(trigger)), fix: "Drop it, or make it a statement trigger."})
	}
	if len(causes) == 0 {
		causes = []cause{{why: "Its rows come from a join or a subquery that PostgreSQL runs.", fix: "Pick the rows by key = ANY (ARRAY(SELECT ...)), which ships as one value."}}
	}
	e.report(keptHeading+"the "+strings.ToUpper(n.Operation)+", which is sent row by row", causes...)
	return err
}
