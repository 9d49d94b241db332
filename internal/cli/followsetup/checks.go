package followsetup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pgmosaic/internal/cli/pgclient"
	"pgmosaic/internal/types"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// problems collects unmet prerequisites, each with its remedy.
type problems []string

func (p *problems) need(holds bool, format string, args ...any) {
	if !holds {
		*p = append(*p, "  - "+fmt.Sprintf(format, args...))
	}
}

// Check reports at once all that keeps some tables of one database from being followed, since
// some remedies need a restart.
func Check(ctx context.Context, tables []*Table, o Options) error {
	var found problems
	if err := found.checkServer(ctx, tables, o); err != nil {
		return fmt.Errorf("read PostgreSQL's settings: %w", err)
	}
	var names []string
	for _, t := range tables {
		if names = append(names, t.Name.Sanitize()); t.oid == 0 {
			found.need(false, "PostgreSQL has no table %s.", t.Name.Sanitize())
		} else if err := cmp.Or(found.checkTable(ctx, t, o), found.checkParts(ctx, t)); err != nil {
			return fmt.Errorf("read the definition of %s: %w", t.Name.Sanitize(), err)
		}
	}
	if found != nil {
		return fmt.Errorf("cannot follow %s yet:\n%s", strings.Join(names, ", "), strings.Join(found, "\n"))
	}
	return nil
}

// checkServer knows Amazon RDS by its role rds_replication, which stands in for the
// attribute. Nobody is a superuser there.
func (p *problems) checkServer(ctx context.Context, tables []*Table, o Options) error {
	var s struct {
		freeSlots, freeSenders     int
		level, user, database      string
		isRDS, replicates, creates bool
	}
	var subscriptions []string
	for _, t := range tables {
		subscriptions = append(subscriptions, t.Subscription)
	}
	err := tables[0].postgres.QueryRow(ctx, `
		SELECT current_setting('max_replication_slots')::int - (SELECT count(*) FROM pg_replication_slots WHERE slot_name <> ALL ($1)),
		       current_setting('max_wal_senders')::int - (SELECT count(*) FROM pg_stat_replication WHERE application_name <> ALL ($1)),
		       current_setting('wal_level'), quote_ident(current_user), quote_ident(current_database()), rds IS NOT NULL,
		       rolsuper OR rolreplication OR pg_has_role(rds::oid, 'USAGE') IS TRUE, has_database_privilege(current_database(), 'CREATE')
		FROM pg_roles, to_regrole('rds_replication') rds WHERE rolname = current_user`, subscriptions).
		Scan(&s.freeSlots, &s.freeSenders, &s.level, &s.user, &s.database, &s.isRDS, &s.replicates, &s.creates)
	if err != nil {
		return err
	}
	setLevel := "Run ALTER SYSTEM SET wal_level = logical; or on a managed service turn on logical replication in its settings, and restart PostgreSQL."
	grant := "Have an administrator run ALTER ROLE " + s.user + " REPLICATION;"
	if s.isRDS {
		setLevel = "Set rds.logical_replication to 1 in the parameter group, and reboot the instance."
		grant = "Have the master user run GRANT rds_replication TO " + s.user + ";"
	}
	needed := len(tables) + 1
	p.need(s.level == "logical", "wal_level is %s. %s", s.level, setLevel)
	p.need(s.freeSlots >= needed, "%d replication slots must be free, one only for copies. Drop unused ones, or raise max_replication_slots and restart.", needed)
	p.need(s.freeSenders >= needed, "%d WAL senders must be free, one only for copies. Raise max_wal_senders and restart.", needed)
	p.need(tables[0].version >= 15 || o.Columns == nil && o.Where == "", "--columns and --where need PostgreSQL 15.")
	p.need(s.replicates || o.Connection != "", "Role %s may not replicate. %s", s.user, grant)
	p.need(s.creates || !slices.ContainsFunc(tables, func(t *Table) bool { return !t.published }),
		"Role %s may not create a publication. Have the database's owner run GRANT CREATE ON DATABASE %s TO %[1]s;", s.user, s.database)
	return nil
}

func (p *problems) checkTable(ctx context.Context, t *Table, o Options) error {
	var isTable, isFiltered, isFull bool
	var absent, generatedKey, unlistedKey []string
	err := t.postgres.QueryRow(ctx, `
		WITH key AS (
			SELECT attname, attgenerated FROM pg_class c JOIN pg_index i ON indrelid = c.oid
			JOIN pg_attribute ON attrelid = c.oid AND attnum = ANY (indkey[0:indnkeyatts - 1])
			WHERE c.oid = $1 AND CASE relreplident WHEN 'd' THEN indisprimary WHEN 'i' THEN indisreplident END)
		SELECT relkind IN ('r', 'p'), row_security_active(oid), relreplident = 'f',
		       ARRAY(SELECT quote_ident(name) FROM unnest($2::text[]) name WHERE name NOT IN (SELECT attname FROM pg_attribute WHERE attrelid = $1)),
		       ARRAY(SELECT quote_ident(attname) FROM key WHERE attgenerated <> ''),
		       ARRAY(SELECT quote_ident(attname) FROM key WHERE attname <> ALL ($2))
		FROM pg_class WHERE oid = $1`, t.oid, o.Columns).Scan(&isTable, &isFiltered, &isFull, &absent, &generatedKey, &unlistedKey)
	if err != nil {
		return err
	}
	name := t.Name.Sanitize()
	p.need(isTable, "%s is not a table.", name)
	p.need(len(absent) == 0, "%s has no column %s.", name, strings.Join(absent, ", "))
	p.need(len(unlistedKey) == 0, "--columns would make UPDATE and DELETE fail in PostgreSQL. Add the replica identity, usually the primary key: %s.", strings.Join(unlistedKey, ", "))
	p.need(!isFull || o.Columns == nil, "--columns would make UPDATE and DELETE fail in PostgreSQL, as %s has REPLICA IDENTITY FULL. Follow all columns.", name)
	p.need(len(generatedKey) == 0 || t.version >= generatedVersion,
		"The key of %s has the generated column %s, which PostgreSQL %d does not publish. Run ALTER TABLE %[1]s REPLICA IDENTITY FULL;", name, strings.Join(generatedKey, ", "), t.version)
	p.need(!isFiltered || o.Connection != "", "Row-level security hides rows of %s from this role. Connect as one with BYPASSRLS, or as the owner unless it is forced.", name)
	return nil
}

// checkParts checks the table, its partitions and its children by inheritance. Partitions are
// published through their root, so their owner does not matter.
func (p *problems) checkParts(ctx context.Context, t *Table) error {
	var name, owner, user string
	var owns, logged, hasIdentity, deferrable bool
	rows, _ := t.postgres.Query(ctx, `
		SELECT nspname, relname, relowner::regrole::text, quote_ident(current_user), pg_has_role(relowner, 'USAGE') OR relispartition AND c.oid <> $1,
		       relkind = 'p' OR relkind = 'r' AND relpersistence = 'p',
		       relreplident = 'f' OR relkind = 'p' AND c.oid <> $1 OR EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indimmediate
		           AND CASE relreplident WHEN 'd' THEN indisprimary WHEN 'i' THEN indisreplident END),
		       EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary AND NOT indimmediate)
		FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
		WHERE c.oid IN (`+tableAndParts+`) AND relkind IN ('r', 'p', 'f') ORDER BY c.oid`, t.oid)
	part := make(pgx.Identifier, 2)
	_, err := pgx.ForEachRow(rows, []any{&part[0], &part[1], &owner, &user, &owns, &logged, &hasIdentity, &deferrable}, func() error {
		name = part.Sanitize()
		p.need(owns, "Only the table's owner may publish %s. Connect as %s, or have its administrator run GRANT %[2]s TO %s;", name, owner, user)
		p.need(logged, "%s is unlogged, temporary or foreign, so its changes are not in the WAL. Make it logged, or detach it.", name)
		remedy := "Give it a primary key, or run"
		if deferrable {
			remedy = "Its primary key is DEFERRABLE, which cannot serve. Run"
		}
		p.need(hasIdentity || !logged, "%s has no replica identity, so publishing it would make UPDATE and DELETE fail. %s ALTER TABLE %[1]s REPLICA IDENTITY FULL;", name, remedy)
		return nil
	})
	return err
}

// checkIdentity checks that a new publication suits the table's replica identity.
// PostgreSQL tests that when it starts a DELETE, even one that is only explained.
func (t *Table) checkIdentity(ctx context.Context) error {
	rows, _ := t.postgres.Query(ctx, `SELECT oid::regclass::text FROM pg_class WHERE relkind = 'r' AND oid IN (`+tableAndParts+`)`, t.oid)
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
