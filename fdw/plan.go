package fdw

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// Plan is the changes that bring PostgreSQL from its present state to having the
// sidecar attached.
type Plan struct {
	// Tables are the foreign or partitioned tables that then mirror the
	// sidecar's, by name.
	Tables []string
	// Functions are those that then run a mosaic on all shards, by name.
	Functions []string
	// Warnings say what cannot be attached or refreshed, and what to do about it.
	Warnings []string

	schemas   Schemas
	fetchSize string // the default of the server
	changes   []change
	analyzed  []string // qualified names
}

// change is a statement and its purpose. Errors quote the purpose, since the
// statement may hold a password.
type change struct{ purpose, sql string }

func (p *Plan) add(purpose, format string, args ...any) {
	p.changes = append(p.changes, change{purpose, fmt.Sprintf(format, args...)})
}

func (p *Plan) warn(format string, args ...any) {
	p.Warnings = append(p.Warnings, fmt.Sprintf(format, args...))
}

func (p *Plan) qualified(table string) string { return quoteName(p.schemas.Local, table) }

// Without statistics, PostgreSQL does not ship a mosaic that has an ORDER BY.
func (p *Plan) analyzeTables() {
	slices.Sort(p.Tables)
	for _, table := range p.Tables {
		p.analyzed = append(p.analyzed, p.qualified(table))
	}
}

func analyze(table string) change { return change{"analyze " + table, "ANALYZE " + table} }

// Script returns the SQL that Apply runs, the sidecar's password included.
func (p *Plan) Script() string {
	var script strings.Builder
	script.WriteString("BEGIN;\n")
	for _, c := range p.changes {
		script.WriteString(c.sql + ";\n")
	}
	script.WriteString("COMMIT;\n")
	for _, table := range p.analyzed {
		script.WriteString(analyze(table).sql + ";\n")
	}
	return script.String()
}

// Apply makes all the changes in one transaction. It analyzes the tables after
// the commit, so that no query waits on its locks while rows are sampled.
func (p *Plan) Apply(ctx context.Context, postgres *pgx.Conn) error {
	err := pgx.BeginFunc(ctx, postgres, func(pgx.Tx) error {
		for _, c := range p.changes {
			if err := c.run(ctx, postgres); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("%w\nNothing was changed", err)
	}
	for _, table := range p.analyzed {
		err = errors.Join(err, analyze(table).run(ctx, postgres))
	}
	if err != nil {
		return fmt.Errorf("the tables are attached, but some lack statistics: %w", err)
	}
	return nil
}

// nextSteps tells the user what to do, by SQLSTATE.
var nextSteps = map[string]string{
	"08001": "PostgreSQL itself connects to the sidecar: give an address that leads there from PostgreSQL's host too. It also reads any sslrootcert there.",
	"2F003": "Unless a superuser attaches it, postgres_fdw needs a sidecar that asks for a password, and that password in the sidecar's DSN.",
	"42501": "Attach as a superuser, or have one run the SQL of a dry run.",
}

func (c change) run(ctx context.Context, postgres *pgx.Conn) error {
	err := postgres.PgConn().Exec(ctx, c.sql).Close()
	if err == nil {
		return nil
	}
	var advice strings.Builder
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		for _, line := range []string{refusal.Detail, refusal.Hint, nextSteps[refusal.Code]} {
			if line != "" {
				advice.WriteString("\n" + line)
			}
		}
	}
	return fmt.Errorf("%s: %w%s", c.purpose, err, advice.String())
}
