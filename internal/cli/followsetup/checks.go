package followsetup

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"pgmosaic/internal/cli/pgclient"
	"pgmosaic/internal/types"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// checkServer reports all unmet prerequisites at once, since some of them need a restart.
func (t *Table) checkServer(ctx context.Context, o Options) error {
	var s struct {
		version, freeSlots, freeSenders            int
		level, user, database, owner               string
		replicates, creates, owns, isTable, hasKey bool
	}
	err := t.postgres.QueryRow(ctx, `
		SELECT current_setting('server_version_num')::int,
		       current_setting('max_replication_slots')::int - (SELECT count(*) FROM pg_replication_slots WHERE slot_name <> $2),
		       current_setting('max_wal_senders')::int - (SELECT count(*) FROM pg_stat_replication WHERE application_name <> $2),
		       current_setting('wal_level'), quote_ident(current_user), quote_ident(current_database()), relowner::regrole::text,
		       (SELECT rolsuper OR rolreplication FROM pg_roles WHERE rolname = current_user),
		       has_database_privilege(current_database(), 'CREATE'), pg_has_role(relowner, 'USAGE'), relkind IN ('r', 'p'),
		       relreplident = 'f' OR EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indimmediate
		           AND CASE relreplident WHEN 'd' THEN indisprimary WHEN 'i' THEN indisreplident END)
		FROM pg_class c WHERE oid = $1`, t.oid, t.Subscription).
		Scan(&s.version, &s.freeSlots, &s.freeSenders, &s.level, &s.user, &s.database, &s.owner, &s.replicates, &s.creates, &s.owns, &s.isTable, &s.hasKey)
	if err != nil {
		return fmt.Errorf("read PostgreSQL's settings: %w", err)
	}
	name := t.Name.Sanitize()
	if !s.isTable {
		return fmt.Errorf("%s is not a table", name)
	}
	var problems []string
	need := func(holds bool, format string, args ...any) {
		if !holds {
			problems = append(problems, "  - "+fmt.Sprintf(format, args...))
		}
	}
	need(s.level == "logical", "wal_level is %s. Run ALTER SYSTEM SET wal_level = logical; and restart PostgreSQL.", s.level)
	need(s.freeSlots >= 2, "Two replication slots must be free, one only for the copy. Drop unused ones, or raise max_replication_slots and restart.")
	need(s.freeSenders >= 2, "Two WAL senders must be free, one only for the copy. Raise max_wal_senders and restart.")
	need(s.version >= 150000 || o.Columns == nil && o.Where == "", "--columns and --where need PostgreSQL 15.")
	need(s.replicates || o.Connection != "", "Role %s may not replicate. Have a superuser run ALTER ROLE %[1]s REPLICATION;", s.user)
	need(s.creates || t.published, "Role %s may not create a publication. Have a superuser run GRANT CREATE ON DATABASE %s TO %[1]s;", s.user, s.database)
	need(s.owns, "Only the table's owner may publish it. Connect as %s, or have a superuser run GRANT %[1]s TO %s;", s.owner, s.user)
	need(s.hasKey, "The table has no replica identity, so publishing it would make UPDATE and DELETE fail. "+
		"Give it a primary key, or run ALTER TABLE %s REPLICA IDENTITY FULL;", name)
	if problems != nil {
		return fmt.Errorf("cannot follow %s yet:\n%s", name, strings.Join(problems, "\n"))
	}
	return nil
}

// checkIdentity checks that a new publication suits the table's replica identity.
// PostgreSQL tests that when it starts a DELETE, even one that is only explained.
func (t *Table) checkIdentity(ctx context.Context) error {
	rows, _ := t.postgres.Query(ctx, `SELECT oid::regclass::text FROM pg_class WHERE relkind = 'r' AND oid IN (`+tableAndPartitions+`)`, t.oid)
	leaves, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return err
	}
	for _, leaf := range leaves {
		err := pgclient.Run(ctx, t.postgres, "EXPLAIN DELETE FROM ONLY "+leaf)
		if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code != "42501" {
			return fmt.Errorf("this publication would make UPDATE and DELETE fail in PostgreSQL: %s\n"+
				"--columns must include the replica identity, which is usually the primary key, and --where may use no other column.\n"+
				"ALTER TABLE %s REPLICA IDENTITY FULL; allows any --where, but no --columns", strings.TrimSpace(refusal.Message+". "+refusal.Detail), leaf)
		} else if err != nil {
			return fmt.Errorf("check the replica identity of %s: %w", leaf, err)
		}
	}
	return nil
}

// CheckSchema fails if a schema of PostgreSQL holds another sidecar's foreign
// tables, which attaching would redirect.
func (t *Table) CheckSchema(ctx context.Context, schema string) error {
	host, port := t.sidecarAddress()
	var taken bool
	err := t.postgres.QueryRow(ctx, `SELECT count(*) > 0 FROM `+foreignTables+` WHERE nspname = $3 AND srvname LIKE 'pgmosaic\_%' AND NOT `+isSidecar,
		host, port, schema).Scan(&taken)
	if err == nil && taken {
		return fmt.Errorf("schema %s shows a sidecar at another address: give another --schema, or --no-attach", types.QuoteName(schema))
	}
	return err
}
