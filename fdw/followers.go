package fdw

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// follower is a table of a sidecar that a subscription fills.
type follower struct {
	Table, Slot  string
	Publications []string
}

func readFollowers(ctx context.Context, sidecar *pgx.Conn, schema string) ([]follower, error) {
	rows, _ := sidecar.Query(ctx, `
		SELECT c.relname, coalesce(s.subslotname, ''), s.subpublications
		FROM pg_catalog.pg_subscription s
		JOIN pg_catalog.pg_subscription_rel r ON r.srsubid = s.oid
		JOIN pg_catalog.pg_class c ON c.oid = r.srrelid
		JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
		WHERE n.nspname = $1`, schema)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[follower])
}

// checkRowFilters refuses a followed table unless PostgreSQL can prove that every
// row published to a shard belongs on that shard.
func (p *sharding) checkRowFilters(ctx context.Context, tx pgx.Tx, t *shardedTable) error {
	for _, s := range p.shards {
		for _, f := range s.followers {
			if f.Table != t.name {
				continue
			}
			if err := p.checkRowFilter(ctx, tx, t, s, f); err != nil {
				return fmt.Errorf("%s follows %s, but %w", s, quoteName(p.schemas.Remote, t.name), err)
			}
		}
	}
	return nil
}

func (p *sharding) checkRowFilter(ctx context.Context, tx pgx.Tx, t *shardedTable, s *shard, f follower) error {
	// Before PostgreSQL 15 the view has no such column, and a publication no filter.
	rows, _ := tx.Query(ctx, `
		SELECT '(' || coalesce(to_jsonb(t) ->> 'rowfilter', 'true') || ')' FROM pg_publication_tables t
		WHERE pubname = ANY ($1) AND schemaname = $2 AND tablename = $3
		  AND EXISTS (SELECT FROM pg_replication_slots WHERE slot_name = $4 AND database = current_database())`,
		f.Publications, p.schemas.Remote, t.name, f.Slot)
	filters, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return fmt.Errorf("its publications cannot be read: %w", err)
	}
	source, wanted := quoteName(p.schemas.Remote, t.name), t.by.rowFilter(s.number, t.key)
	if len(filters) == 0 {
		p.warn("%s follows %s from another database, whose row filter cannot be checked here: unless it is %s, queries will miss rows", s, source, wanted)
		return nil
	}

	published := strings.Join(filters, " OR ")
	within, err := implies(ctx, tx, source, published, wanted)
	if err != nil {
		return fmt.Errorf("its row filter cannot be checked: %w", err)
	}
	if !within {
		return fmt.Errorf("its row filter, %s, may let in rows that belong on another shard\nFollow the table there anew, with the filter %s", published, wanted)
	}
	whole, err := implies(ctx, tx, source, wanted, published)
	if err == nil && !whole {
		p.warn("%s follows only the rows of %s where %s, so others may be on no shard: for all of its part, filter by %s", s, source, published, wanted)
	}
	return err
}

// implies reports whether premise implies conclusion. It asks PostgreSQL's planner,
// which scans no table under conditions that it proves contradictory.
func implies(ctx context.Context, tx pgx.Tx, table, premise, conclusion string) (bool, error) {
	if _, err := tx.Exec(ctx, "SET LOCAL constraint_exclusion = on"); err != nil {
		return false, err
	}
	plan, err := explainPlan(ctx, tx.Conn(), fmt.Sprintf("SELECT FROM %s WHERE (%s) AND (%s) IS NOT TRUE", table, premise, conclusion))
	return err == nil && plan.Type == "Result" && len(plan.Plans) == 0, err
}
