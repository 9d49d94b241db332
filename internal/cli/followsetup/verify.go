package followsetup

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// Copy is a followed table of the sidecar.
type Copy struct {
	Schema, Name, Slot string
}

func (c Copy) String() string { return pgx.Identifier{c.Schema, c.Name}.Sanitize() }

// Copies returns the named followed tables, or all if no name is given.
func Copies(ctx context.Context, sidecar *pgx.Conn, names []pgx.Identifier) ([]Copy, error) {
	rows, _ := sidecar.Query(ctx, `SELECT nspname, relname, coalesce(subslotname, '') FROM pg_subscription_rel
		JOIN pg_subscription s ON s.oid = srsubid JOIN pg_class c ON c.oid = srrelid JOIN pg_namespace n ON n.oid = relnamespace ORDER BY 1, 2`)
	all, err := pgx.CollectRows(rows, pgx.RowToStructByPos[Copy])
	if err == nil && len(all) == 0 && len(names) == 0 {
		err = errors.New("the sidecar follows no table")
	}
	if err != nil || len(names) == 0 {
		return all, err
	}
	var named []Copy
	for _, name := range names {
		before := len(named)
		for _, c := range all {
			if c.Name == name[len(name)-1] && (len(name) == 1 || c.Schema == name[0]) {
				named = append(named, c)
			}
		}
		if len(named) == before {
			return nil, fmt.Errorf("the sidecar does not follow %s", name.Sanitize())
		}
	}
	return named, nil
}

// Verify has the sidecar compare the copy with its source, and returns the number of rows. Unless
// postgres is nil, it must be that source.
func (c Copy) Verify(ctx context.Context, postgres, sidecar *pgx.Conn) (rows int64, err error) {
	err = sidecar.QueryRow(ctx, "SELECT pgmosaic_verify($1::text::regclass)", c.String()).Scan(&rows)
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == "55000" {
		var reason string
		_ = sidecar.QueryRow(ctx, `SELECT coalesce(last_error, '') FROM pg_stat_subscription JOIN pg_subscription_rel ON srsubid = subid
			WHERE srrelid = to_regclass($1)::oid`, c.String()).Scan(&reason) // the refusal can do without
		return 0, errors.New(strings.TrimSpace(refusal.Message + "\n" + reason))
	}
	if err != nil || postgres == nil {
		return rows, err
	}
	isSource, err := hasSlot(ctx, postgres, c.Slot)
	if err == nil && !isSource {
		err = fmt.Errorf("it follows another database than that of --postgres, which has no slot %s", c.Slot)
	}
	return rows, err
}

func hasSlot(ctx context.Context, postgres *pgx.Conn, name string) (found bool, err error) {
	err = postgres.QueryRow(ctx, "SELECT count(*) > 0 FROM pg_replication_slots WHERE slot_name = $1 AND database = current_database()", name).Scan(&found)
	return found, err
}
