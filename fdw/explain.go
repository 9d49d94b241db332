package fdw

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
)

// Explain reports what PostgreSQL ships of a statement, which of the sidecar's
// indexes serve that, and for the rest why it stays and how to fix it. The
// statement is planned and not run.
//
// If sidecar is nil, each foreign server is asked at the address, and as the
// user, that PostgreSQL has for it.
func Explain(ctx context.Context, postgres, sidecar *pgx.Conn, statement string) (report string, err error) {
	e := &explainer{postgres: postgres, tables: map[relation]*foreignTable{}, aliases: map[string]bool{}}
	if e.statement, err = parseExplainable(statement); err != nil {
		return "", err
	}
	if e.plan, err = explainPlan(ctx, postgres, statement); err != nil {
		return refusedEstimate(err)
	}
	if err := e.readTables(ctx); err != nil {
		return "", fmt.Errorf("read PostgreSQL's catalog: %w", err)
	}
	if len(e.tables) == 0 {
		return "Nothing is sent to a sidecar: the plan reads no foreign table. Queries inside functions are not seen.\n", nil
	}
	if err := e.diagnose(ctx, e.plan, &planNode{}); err != nil {
		return "", err
	}
	local := len(e.findings)
	queries, err := e.askSidecars(ctx, sidecar)
	if err != nil {
		return "", err
	}

	var paragraphs []string
	for _, s := range queries {
		paragraphs = append(paragraphs, s.String())
	}
	if local == 0 {
		paragraphs = append(paragraphs, "Nothing that could ship stays in PostgreSQL.\n")
	}
	for _, f := range e.findings {
		paragraphs = append(paragraphs, f.String())
	}
	return strings.Join(paragraphs, "\n"), nil
}

func parseExplainable(text string) (*pg.Node, error) {
	statements, err := parse.Parse(text)
	if err != nil {
		return nil, err
	}
	if len(statements) == 1 {
		switch n := statements[0].Node; n.Node.(type) {
		case *pg.Node_SelectStmt, *pg.Node_InsertStmt, *pg.Node_UpdateStmt, *pg.Node_DeleteStmt:
			if has[*pg.ParamRef](n, nil) {
				return nil, errors.New("the statement has parameters: write values in their place")
			}
			return n, nil
		}
	}
	return nil, errors.New("give one SELECT, INSERT, UPDATE or DELETE, without EXPLAIN")
}

type explainer struct {
	postgres  *pgx.Conn
	statement *pg.Node
	plan      *planNode
	tables    map[relation]*foreignTable
	aliases   map[string]bool // of all the plan's tables
	findings  []finding
}

// foreignTable is one that postgres_fdw serves.
type foreignTable struct {
	relation
	server                          string
	options, serverOptions, mapping options
	analyzed                        bool
	parent                          relation // zero unless it is a partition
	rowTriggers                     []string // those on UPDATE or DELETE
}

func (t *foreignTable) qualified() string { return quoteName(t.schema, t.name) }

func (t *foreignTable) option(name string) string {
	return cmp.Or(t.options[name], t.serverOptions[name])
}

func (t *foreignTable) setServerOption(name, value string) string {
	return "ALTER SERVER " + quoteName(t.server) + " " + t.serverOptions.clauseFor(options{name: value})
}

const foreignTableQuery = `
	SELECT srvname, coalesce(ftoptions, '{}'), coalesce(srvoptions, '{}'),
		(SELECT umoptions FROM pg_catalog.pg_user_mappings WHERE srvid = s.oid AND (usename = current_user OR umuser = 0) ORDER BY umuser DESC LIMIT 1),
		c.reltuples > 0, coalesce(pn.nspname, ''), coalesce(p.relname, ''),
		ARRAY(SELECT tgname FROM pg_catalog.pg_trigger WHERE tgrelid = c.oid AND tgtype & 1 <> 0 AND tgtype & (8 | 16) <> 0 ORDER BY 1)
	FROM pg_catalog.pg_class c
	JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
	JOIN pg_catalog.pg_foreign_table ON ftrelid = c.oid
	JOIN pg_catalog.pg_foreign_server s ON s.oid = ftserver
	LEFT JOIN pg_catalog.pg_inherits ON inhrelid = c.oid AND c.relispartition
	LEFT JOIN pg_catalog.pg_class p ON p.oid = inhparent
	LEFT JOIN pg_catalog.pg_namespace pn ON pn.oid = p.relnamespace
	WHERE n.nspname = $1 AND c.relname = $2`

func (e *explainer) readTables(ctx context.Context) error {
	for n := range e.plan.all() {
		relations := n.relations()
		if n.RemoteSQL != "" && len(relations) == 0 {
			return fmt.Errorf("the plan names no table in %q", n.Relations)
		}
		for _, r := range relations {
			if e.aliases[r.alias] = true; n.RemoteSQL == "" {
				continue
			}
			t := &foreignTable{relation: r}
			var own, server, mapping []string
			err := e.postgres.QueryRow(ctx, foreignTableQuery, r.schema, r.name).
				Scan(&t.server, &own, &server, &mapping, &t.analyzed, &t.parent.schema, &t.parent.name, &t.rowTriggers)
			if err != nil {
				return err
			}
			t.options, t.serverOptions, t.mapping = parseOptions(own), parseOptions(server), parseOptions(mapping)
			e.tables[r] = t
		}
	}
	return nil
}

// tablesOf returns the foreign tables that some scans read.
func (e *explainer) tablesOf(scans ...*planNode) (tables []*foreignTable) {
	for _, scan := range scans {
		for _, r := range scan.relations() {
			tables = append(tables, e.tables[r])
		}
	}
	return tables
}

// cause is why a step is not done by an index, and what to do about it.
type cause struct {
	why, fix string
	sql      []string // carries out the fix, if SQL can
}

// finding is a step of a plan that could be done better.
type finding struct {
	heading string
	causes  []cause
}

// report adds to the findings. A cause that several shards share is reported once.
func (e *explainer) report(heading string, causes ...cause) {
	i := slices.IndexFunc(e.findings, func(f finding) bool { return f.heading == heading })
	if i < 0 {
		i, e.findings = len(e.findings), append(e.findings, finding{heading: heading})
	}
	f := &e.findings[i]
	for _, c := range causes {
		if j := slices.IndexFunc(f.causes, func(told cause) bool { return told.why == c.why && told.fix == c.fix }); j >= 0 {
			f.causes[j].sql = appendNew(f.causes[j].sql, c.sql)
		} else {
			f.causes = append(f.causes, c)
		}
	}
}

func (f finding) String() string {
	text := f.heading + "\n"
	for _, c := range f.causes {
		if text += "  Why:  " + c.why + "\n"; c.fix != "" {
			text += "  Fix:  " + c.fix + "\n"
		}
		for _, sql := range c.sql {
			text += "          " + sql + ";\n"
		}
	}
	return text
}
