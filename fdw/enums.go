package fdw

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// enum is one of the sidecar's enums.
type enum struct {
	Name, Schema string // Name is qualified, as format_type prints it
	Labels       []string
}

// planEnums creates the enums of the sidecar's columns that PostgreSQL lacks, where the user may.
// It never alters one, since PostgreSQL's own tables may have it.
func (p *Plan) planEnums(ctx context.Context, postgres, sidecar *pgx.Conn, local *postgresState, remote []table) error {
	var enums []enum
	err := inspect(ctx, sidecar, func(tx pgx.Tx) (err error) {
		rows, _ := tx.Query(ctx, `
			SELECT format_type(t.oid, NULL), n.nspname::text, ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)
			FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace WHERE t.typtype = 'e' ORDER BY 1`)
		enums, err = pgx.CollectRows(rows, pgx.RowToStructByPos[enum])
		return err
	})
	if err != nil {
		return fmt.Errorf("read the sidecar's enums: %w", err)
	}
	for _, e := range enums {
		hasIt := func(c column) bool { return strings.TrimSuffix(c.typeName, "[]") == e.Name }
		if !slices.ContainsFunc(remote, func(t table) bool { return slices.ContainsFunc(t.columns, hasIt) }) {
			continue
		}
		if err := p.planEnum(ctx, postgres, local, e); err != nil {
			return fmt.Errorf("read PostgreSQL's type %s: %w", e.Name, err)
		}
	}
	return nil
}

func (p *Plan) planEnum(ctx context.Context, postgres *pgx.Conn, local *postgresState, e enum) error {
	var exists, mayCreate bool
	var lacking []string
	err := postgres.QueryRow(ctx, `SELECT t.oid IS NOT NULL,
			EXISTS (SELECT FROM pg_catalog.pg_namespace WHERE nspname = $2 AND pg_catalog.has_schema_privilege(oid, 'CREATE')),
			ARRAY(SELECT label FROM pg_catalog.unnest($3::text[]) label
			      WHERE NOT EXISTS (SELECT FROM pg_catalog.pg_enum WHERE enumtypid = t.oid AND enumlabel = label))
		FROM pg_catalog.to_regtype($1) t (oid)`, e.Name, e.Schema, e.Labels).Scan(&exists, &mayCreate, &lacking)
	for i, label := range lacking {
		lacking[i] = quoteText(label)
	}
	switch labels := strings.Join(lacking, ", "); {
	case err != nil:
	case exists && len(lacking) > 0:
		p.warn("type %s lacks the labels %s in PostgreSQL, so rows that have them cannot be read: add them with ALTER TYPE", e.Name, labels)
	case !exists && mayCreate:
		p.add("create type "+e.Name, "CREATE TYPE %s AS ENUM (%s)", e.Name, labels)
		local.knownTypes[e.Name], local.knownTypes[e.Name+"[]"] = true, true
	}
	return err
}
