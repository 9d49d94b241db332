package fdw

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/server/conninfo"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// remoteQuery is a statement that PostgreSQL sends, and the sidecar's plan for it.
type remoteQuery struct {
	server, sql string
	plan        sidecarPlan
	failure     error // why there is no plan
}

func (s remoteQuery) String() string {
	text := fmt.Sprintf("Sent to server %s:\n  %s\n", quoteName(s.server), s.sql)
	switch indexes := s.plan.indexes(); {
	case s.failure != nil:
		text += "  The sidecar's plan is unknown: " + strings.ReplaceAll(s.failure.Error(), "\n", "\n    ") + "\n"
	case len(indexes) > 0:
		text += "  Served by index " + strings.Join(indexes, ", ") + ":\n"
	case s.plan.lines != nil:
		text += "  Served by no index:\n"
	}
	for _, line := range s.plan.lines {
		text += "    " + line + "\n"
	}
	return text
}

// sidecarPlan is the sidecar's EXPLAIN.
type sidecarPlan struct {
	nodes []*planNode
	lines []string
}

func (p sidecarPlan) indexes() (names []string) {
	for _, n := range p.nodes {
		if n.Index != "" {
			names = appendNew(names, []string{types.QuoteIdent(n.Index)})
		}
	}
	return names
}

func (p sidecarPlan) hasMosaic() bool {
	return slices.ContainsFunc(p.nodes, func(n *planNode) bool { return n.Type == "Mosaic Scan" })
}

func (p sidecarPlan) hasNearest() bool {
	return slices.ContainsFunc(p.nodes, func(n *planNode) bool { return n.OrderBy != nil })
}

// askSidecars returns the remote queries, and reports the indexes that are missing.
// An unreachable sidecar loses only its part of the report.
func (e *explainer) askSidecars(ctx context.Context, given *pgx.Conn) (queries []remoteQuery, err error) {
	conns, failures := map[string]*pgx.Conn{}, map[string]error{}
	for _, t := range e.tables {
		if _, tried := conns[t.server]; tried {
			continue
		}
		if conns[t.server] = given; given != nil {
			continue
		}
		if conns[t.server], failures[t.server] = t.connect(ctx); failures[t.server] == nil {
			defer conns[t.server].Close(ctx)
		}
	}
	if given != nil && len(conns) > 1 {
		return nil, errors.New("one sidecar is given, but the statement reads several foreign servers: give none")
	}
	for n := range e.plan.all() {
		if n.RemoteSQL == "" {
			continue
		}
		s := remoteQuery{server: e.tablesOf(n)[0].server, sql: n.RemoteSQL}
		if n.Type == "Foreign Scan" {
			if s.failure = failures[s.server]; s.failure == nil {
				s.failure = e.askSidecar(ctx, conns[s.server], &s)
			}
		}
		queries = append(queries, s)
	}
	return queries, ctx.Err()
}

func (t *foreignTable) connect(ctx context.Context) (*pgx.Conn, error) {
	// The empty password keeps PGPASSWORD, which is meant for PostgreSQL, from being sent.
	values := map[string]string{"connect_timeout": "5", "password": ""}
	for _, name := range []string{"host", "port", "dbname", "sslmode", "user", "password"} {
		for _, from := range []options{t.serverOptions, t.mapping} {
			if value, set := from[name]; set {
				values[name] = value
			}
		}
	}
	conn, err := pgx.Connect(ctx, conninfo.Format(values))
	if err != nil {
		return nil, fmt.Errorf("%w\nIf it has another address from here, or its password is hidden from you, give its DSN", err)
	}
	return conn, nil
}

func (e *explainer) askSidecar(ctx context.Context, sidecar *pgx.Conn, s *remoteQuery) error {
	sql := withUnknownValues(s.sql)
	if parseOne(sql).GetSelectStmt() != nil { // postgres_fdw reads by a cursor, which is planned to start fast
		sql = "DECLARE c CURSOR FOR " + sql
	}
	err := inspect(ctx, sidecar, func(tx pgx.Tx) error {
		plan, err := explainPlan(ctx, sidecar, sql)
		if err != nil {
			return err
		}
		s.plan.nodes = slices.Collect(plan.all())
		rows, _ := tx.Query(ctx, "EXPLAIN (COSTS OFF) "+sql, pgx.QueryExecModeDescribeExec)
		s.plan.lines, err = pgx.CollectRows(rows, pgx.RowTo[string])
		return err
	})
	if err != nil {
		return e.reportRefusal(s, err)
	}
	return e.adviseIndex(ctx, sidecar, s)
}

// reportRefusal explains why the sidecar will refuse a statement, and returns err.
func (e *explainer) reportRefusal(s *remoteQuery, err error) error {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		e.report("Refused by server "+quoteName(s.server), refusalCause(refusal))
	}
	return err
}

func refusalCause(refusal *pgconn.PgError) cause {
	c := cause{why: refusal.Message + ".", fix: refusal.Hint}
	if code := sqlerr.Code(refusal.Code); code == sqlerr.UndefinedTable || code == sqlerr.UndefinedColumn {
		c.fix = "The sidecar's tables have changed: attach again."
	}
	return c
}

// refusedEstimate returns the report for a statement that PostgreSQL cannot plan because a
// sidecar refused to estimate a part of it. Any other error it returns as it is.
func refusedEstimate(err error) (report string, _ error) {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		if _, sql, remote := strings.Cut(refusal.Where, ": EXPLAIN "); remote { // what precedes it may be translated
			return finding{"Refused by server, when asked for the cost of:\n  " + sql, []cause{refusalCause(refusal)}}.String(), nil
		}
	}
	return "", err
}

// withUnknownValues puts a subquery in the place of each parameter, as postgres_fdw
// does when it asks for estimates. Each parameter comes with a cast.
func withUnknownValues(sql string) string {
	casts := slices.Collect(sqltree.All[*pg.TypeCast](parseOne(sql)))
	values := map[string]string{}
	for _, cast := range casts {
		if parameter := cast.Arg.GetParamRef(); parameter != nil {
			cast.Arg = parsePlanExpression("NULL")
			values[fmt.Sprint("$", parameter.Number)] = "(SELECT " + deparseNode(&pg.Node{Node: &pg.Node_TypeCast{TypeCast: cast}}) + ")"
		}
	}
	words := tokenize(sql)
	for i, word := range words {
		words[i] = cmp.Or(values[word], word)
	}
	return strings.Join(words, " ")
}
