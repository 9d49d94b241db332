package fdw

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
)

// What ships differs between PostgreSQL's versions, and depends on overloads and
// implicit casts. So the rules are not repeated here: PostgreSQL is asked to plan
// each part of an expression as a filter, down to the smallest part that does not
// ship. The catalogs then say what is wrong with that part.

// obstacles returns what keeps some of a plan's expressions on tables from shipping.
func (e *explainer) obstacles(ctx context.Context, tables []*foreignTable, expressions ...string) (causes []cause, err error) {
	for _, text := range expressions {
		if slices.Contains(tokenize(text), "SubPlan") {
			causes = append(causes, cause{
				why: "It has a subquery that is consulted for each row, which postgres_fdw never ships.",
				fix: "Write it as a join, or compare with ANY or ALL (ARRAY(SELECT ...)), which ships as one value.",
			})
			continue
		}
		for _, t := range tables {
			found, err := (&prober{e, t}).obstacles(ctx, e.parseOn(t, text))
			if err != nil {
				return nil, fmt.Errorf("examine %s: %w", text, err)
			}
			for _, o := range found {
				causes = append(causes, o.cause)
			}
		}
	}
	return causes, nil
}

// parseOn parses a plan's expression, and removes the qualifier from the columns of
// t. A partition's columns may be qualified by the partitioned table's name, which
// is no scan's alias.
func (e *explainer) parseOn(t *foreignTable, text string) *pg.Node {
	n := parsePlanExpression(text)
	for ref := range sqltree.All[*pg.ColumnRef](n) {
		if qualifier := parse.LastName(ref.Fields[:len(ref.Fields)-1]); qualifier == t.alias || !e.aliases[qualifier] {
			ref.Fields = ref.Fields[len(ref.Fields)-1:]
		}
	}
	return n
}

// deparse returns expressions as text that is the same for all shards.
func (e *explainer) deparse(tables []*foreignTable, expressions ...string) string {
	texts := slices.Clone(expressions)
	for i, text := range expressions {
		if n := e.parseOn(tables[0], text); n != nil {
			texts[i] = deparseNode(n)
		}
	}
	return strings.Join(texts, ", ")
}

// deparseNode returns "" for an expression that cannot be written back.
func deparseNode(n *pg.Node) string {
	text, _ := sqltree.Deparse(n)
	return text
}

// prober examines expressions on one table.
type prober struct {
	*explainer
	table *foreignTable
}

type obstacle struct {
	cause
	volatile bool
}

func (p *prober) obstacles(ctx context.Context, n *pg.Node) (found []obstacle, err error) {
	if n == nil || n.GetColumnRef() != nil || n.GetAConst() != nil {
		return nil, nil
	}
	verdict, err := p.probe(ctx, n)
	if verdict == ships || err != nil {
		return nil, err
	}
	if n.GetAExpr().GetLexpr().GetRowExpr() != nil {
		return []obstacle{{cause: cause{why: "postgres_fdw does not ship a comparison of rows.", fix: "Compare column by column."}}}, nil
	}
	if c := asContainment(n); c != nil {
		return []obstacle{{cause: *c}}, nil
	}
	for _, part := range operands(n) {
		within, err := p.obstacles(ctx, part)
		if err != nil {
			return nil, err
		}
		found = append(found, within...)
	}
	own, err := p.routineObstacle(ctx, n)
	switch {
	case own != nil:
		found = append(found, *own)
	case len(found) == 0 && verdict == stays:
		found = append(found, obstacle{cause: constructCause(n)})
	}
	if verdict == stays && len(found) > 0 && !has[*pg.ColumnRef](n, nil) {
		found = []obstacle{asSubquery(n, found)}
	}
	return found, err
}

// asSubquery suggests a scalar subquery, which fixes any expression without columns.
func asSubquery(n *pg.Node, found []obstacle) obstacle {
	o, fix := found[0], "Write"
	if i := slices.IndexFunc(found, func(o obstacle) bool { return o.volatile }); i >= 0 {
		o, fix = found[i], "If one value will do for all rows, write"
	}
	o.fix, o.sql = fmt.Sprintf("%s (SELECT %s) in its place, which PostgreSQL computes once and ships as a value.", fix, deparseNode(n)), nil
	return o
}

// operands returns the expressions directly within n.
func operands(n *pg.Node) (parts []*pg.Node) {
	deeper := map[*pg.Node]bool{n: true}
	for part := range sqltree.All[*pg.Node](n) {
		switch part.Node.(type) {
		case *pg.Node_String_, *pg.Node_List, *pg.Node_CaseWhen, *pg.Node_SortBy, *pg.Node_AIndices, *pg.Node_AStar, *pg.Node_Integer:
			continue
		}
		if !deeper[part] {
			parts = append(parts, part)
			for within := range sqltree.All[*pg.Node](part) {
				deeper[within] = true
			}
		}
	}
	return parts
}

type verdict int

const (
	untestable verdict = iota // it has an aggregate, a parameter or another table's column
	ships
	stays
)

// standalone returns the text of an expression that needs no more than the table, or "".
func standalone(n *pg.Node) string {
	if n == nil || has[*pg.ParamRef](n, nil) || has(n, func(ref *pg.ColumnRef) bool { return len(ref.Fields) > 1 }) {
		return ""
	}
	return deparseNode(n)
}

// unlessRefused returns nil if err is only PostgreSQL rejecting a probe, and otherwise err.
func unlessRefused(err error) error {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Severity != "FATAL" {
		return nil
	}
	return err
}

func (p *prober) probe(ctx context.Context, n *pg.Node) (verdict, error) {
	text := standalone(n)
	if text == "" {
		return untestable, nil
	}
	plan, err := explainPlan(ctx, p.postgres, fmt.Sprintf("SELECT FROM %s WHERE (%s) IS NULL", p.table.qualified(), text))
	switch {
	case err != nil:
		return untestable, unlessRefused(err)
	case plan.Filter != "" || plan.OnceFilter != "" && len(plan.Plans) > 0:
		return stays, nil
	default:
		return ships, nil
	}
}

// typeOf returns 0 for an expression whose type cannot be had.
func (p *prober) typeOf(ctx context.Context, n *pg.Node) (uint32, error) {
	text := standalone(n)
	if text == "" {
		return 0, nil
	}
	described, err := p.postgres.PgConn().Prepare(ctx, "", fmt.Sprintf("SELECT (%s) FROM %s", text, p.table.qualified()), nil)
	if err != nil || len(described.Fields) != 1 {
		return 0, unlessRefused(err)
	}
	return described.Fields[0].DataTypeOID, nil
}

// The candidates for a name ($1), each with its function and its arguments' types.
const (
	functionsNamed = `SELECT tableoid, oid, oid, proargtypes::oid[] FROM pg_catalog.pg_proc WHERE proname = $1`
	operatorsNamed = `SELECT tableoid, oid, oprcode::oid, ARRAY[oprleft, oprright] FROM pg_catalog.pg_operator WHERE oprname = $1`
)

// routineQuery says what holds for all the candidates that best fit the types in $2.
const routineQuery = `
	WITH candidate (class, id, function, types) AS (%s),
	ranked AS (
		SELECT *, rank() OVER (ORDER BY (SELECT count(*) FROM unnest(types, $2::oid[]) a (declared, given) WHERE declared = given) DESC)
		FROM candidate)
	SELECT coalesce(min(provolatile::text), 'i'), coalesce(min(id::bigint) >= 16384, false),
		min(coalesce(extname, '')), min(coalesce(nspname, ''))
	FROM ranked
	JOIN pg_catalog.pg_proc p ON p.oid = function
	LEFT JOIN pg_catalog.pg_depend ON (classid, objid, deptype) = (class, id, 'e')
	LEFT JOIN pg_catalog.pg_extension x ON x.oid = refobjid
	LEFT JOIN pg_catalog.pg_namespace n ON n.oid = extnamespace
	WHERE rank = 1`

// routineObstacle returns nil unless n is a call of a function or operator that does not ship.
func (p *prober) routineObstacle(ctx context.Context, n *pg.Node) (*obstacle, error) {
	var name, title, candidates, stableFix string
	var args []*pg.Node
	switch call, operation := n.GetFuncCall(), n.GetAExpr(); {
	case call != nil:
		name, candidates, args = parse.LastName(call.Funcname), functionsNamed, call.Args
		title, stableFix = "Function "+name+"()", timeFix
	case operation != nil:
		name, candidates, args = parse.LastName(operation.Name), operatorsNamed, []*pg.Node{operation.Lexpr, operation.Rexpr}
		title, stableFix = "Operator "+name, "Keep the column alone on one side, and cast the other side to its type."
	default:
		return nil, nil
	}
	types := make([]uint32, len(args))
	var err error
	for i := 0; i < len(args) && err == nil; i++ {
		types[i], err = p.typeOf(ctx, args[i])
	}
	if err != nil {
		return nil, err
	}
	var volatility string
	var added bool
	var extension, extensionSchema *string
	if err := p.postgres.QueryRow(ctx, fmt.Sprintf(routineQuery, candidates), name, types).Scan(&volatility, &added, &extension, &extensionSchema); err != nil {
		return nil, err
	}

	var c cause
	switch {
	case volatility == "v":
		c = cause{why: title + " is volatile, and only immutable ones ship.", fix: narrowFix}
	case added && slices.Contains(builtInExtensions, *extension):
		return p.extensionObstacle(*extension, *extensionSchema), nil
	case added && slices.Contains(p.table.extensions(), *extension):
		return nil, nil
	case added:
		c = cause{why: title + " is not built into PostgreSQL, so the sidecar lacks it.", fix: "Write it with built-in functions, or as a LANGUAGE sql function that PostgreSQL inlines. " + narrowFix}
	case volatility == "s":
		c = cause{
			why: title + " is stable here, and only immutable ones ship: its result depends on the session, as on its clock or time zone.",
			fix: stableFix,
		}
	default:
		return nil, nil
	}
	return &obstacle{c, volatility == "v"}, nil
}

const (
	narrowFix = "Conditions beside it that do ship keep down the rows that are fetched."
	timeFix   = "Create the query as a view in the sidecar, and attach again. To cut times into cells, use date_bin, which ships."
)

func (t *foreignTable) extensions() []string {
	return listedExtensions(t.serverOptions)
}

func (p *prober) extensionObstacle(extension, schema string) *obstacle {
	listed := p.table.extensions()
	if slices.Contains(listed, extension) {
		return nil
	}
	c := cause{why: fmt.Sprintf("It uses extension %s, which the server's option extensions does not list.", extension), fix: "Run in PostgreSQL:"}
	if schema != "public" { // where the sidecar has it
		c.sql = append(c.sql, "ALTER EXTENSION "+extension+" SET SCHEMA public")
	}
	c.sql = append(c.sql, p.table.setServerOption("extensions", strings.Join(append(listed, extension), ",")))
	return &obstacle{cause: c}
}

// constructCause explains an expression that does not ship though all its operands do.
func constructCause(n *pg.Node) cause {
	c := cause{why: fmt.Sprintf("postgres_fdw does not ship an expression of the kind %s.", deparseNode(n)), fix: viewFix}
	switch n.Node.(type) {
	case *pg.Node_SqlvalueFunction:
		c.why = deparseNode(n) + " is stable, and only what is immutable ships: its value depends on the session."
	case *pg.Node_FuncCall: // immutable and built in, so only its collation is left
		c.why = fmt.Sprintf("The call %s takes text that comes from no column, and postgres_fdw ships a function of text only in a column's collation.", deparseNode(n))
		c.fix = timeFix
	case *pg.Node_TypeCast:
		c.why = fmt.Sprintf("The cast %s goes through text or element by element, or depends on the session, and such casts do not ship.", deparseNode(n))
		c.fix = "Cast the other side to the column's type instead."
	case *pg.Node_CoalesceExpr, *pg.Node_MinMaxExpr, *pg.Node_BooleanTest:
		c.fix = "Write it with CASE, or with AND, OR and IS NULL."
	case *pg.Node_AExpr:
		if n.GetAExpr().Kind == pg.A_Expr_Kind_AEXPR_NULLIF {
			c.fix = "Write it with CASE."
		} else if name := parse.LastName(n.GetAExpr().Name); slices.Contains(keyOperators, name) {
			c = keyOperatorCause(name)
		}
	}
	return c
}
