package followsetup

import (
	"context"
	"fmt"

	"pgmosaic/internal/cli/pgclient"
	"pgmosaic/internal/types"

	"github.com/jackc/pgx/v5"
)

const (
	foreignTables = `pg_foreign_table f JOIN pg_foreign_server s ON s.oid = ftserver
		JOIN pg_class c ON c.oid = ftrelid JOIN pg_namespace n ON n.oid = relnamespace`
	// isSidecar holds for the foreign servers at host $1 and port $2.
	isSidecar = `srvoptions @> ARRAY['host=' || $1, 'port=' || $2]`
)

// Unfollow removes the foreign table, the subscription, its slot, the sidecar's
// table and the publication. It tells report of each.
func (t *Table) Unfollow(ctx context.Context, report func(string)) error {
	if !t.subscribed && !t.published {
		return fmt.Errorf("the sidecar does not follow %s", t.Name.Sanitize())
	}
	if err := t.checkSource(ctx); err != nil {
		return err
	}
	if err := t.detach(ctx, report); err != nil {
		return err
	}
	if t.hadTable && !t.isCopy {
		report("kept TABLE " + t.Name.Sanitize() + " in the sidecar, since no subscription fills it")
	}
	for _, step := range []struct {
		conn          *pgx.Conn
		exists        bool
		object, place string
	}{
		{t.sidecar, t.subscribed, "SUBSCRIPTION " + types.QuoteName(t.Subscription), "the sidecar"},
		{t.sidecar, t.isCopy, "TABLE " + t.Name.Sanitize(), "the sidecar"},
		{t.postgres, t.published, "PUBLICATION " + types.QuoteName(t.Subscription), "PostgreSQL"},
	} {
		if !step.exists {
			continue
		}
		if err := pgclient.Run(ctx, step.conn, "DROP "+step.object); err != nil {
			return fmt.Errorf("drop %s: %w", step.object, err)
		}
		report("dropped " + step.object + " in " + step.place)
	}
	return nil
}

// checkSource keeps a wrong --postgres from leaving the publication behind.
func (t *Table) checkSource(ctx context.Context) error {
	if t.published {
		return nil
	}
	found, err := hasSlot(ctx, t.postgres, t.Subscription)
	if err == nil && !found {
		return fmt.Errorf("this database has neither a publication nor a slot %s: check --postgres, or run DROP SUBSCRIPTION in the sidecar", t.Subscription)
	}
	return err
}

// detach drops the foreign tables of t, and the servers and schemas that nothing
// else needs then.
func (t *Table) detach(ctx context.Context, report func(string)) error {
	type foreign struct {
		Name, Schema, Server string
		IsShard              bool
	}
	host, port := t.sidecarAddress()
	rows, _ := t.postgres.Query(ctx, `SELECT format('%I.%I', nspname, relname), quote_ident(nspname), quote_ident(srvname), relispartition
		FROM `+foreignTables+` WHERE `+isSidecar+` AND ftoptions @> ARRAY['schema_name=' || $3, 'table_name=' || $4]`, host, port, t.Name[0], t.Name[1])
	tables, err := pgx.CollectRows(rows, pgx.RowToStructByPos[foreign])
	if err != nil {
		return err
	}
	for _, f := range tables {
		if f.IsShard { // without it, queries would silently lack rows
			return fmt.Errorf("%s is a shard of a partitioned table: drop that table first", f.Name)
		}
	}
	for _, f := range tables {
		if err := pgclient.Run(ctx, t.postgres, "DROP FOREIGN TABLE "+f.Name); err != nil {
			return fmt.Errorf("drop %s: %w", f.Name, err)
		}
		report("dropped FOREIGN TABLE " + f.Name + " in PostgreSQL")
		// Without CASCADE either transaction fails, and so changes nothing, if the object is in use.
		err := t.postgres.PgConn().Exec(ctx, "DROP USER MAPPING IF EXISTS FOR CURRENT_USER SERVER "+f.Server+"; DROP SERVER "+f.Server).Close()
		if err != nil {
			continue
		}
		report("dropped SERVER " + f.Server + " in PostgreSQL")
		if f.Schema != "public" && pgclient.Run(ctx, t.postgres, "DROP SCHEMA "+f.Schema) == nil {
			report("dropped SCHEMA " + f.Schema + " in PostgreSQL")
		}
	}
	return nil
}
