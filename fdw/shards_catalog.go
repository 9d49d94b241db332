package fdw

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// shardingState is what PostgreSQL has from an earlier attachment of shards.
type shardingState struct {
	version   int
	tables    map[string]*partitionedTable
	guarded   map[string]bool // by qualified name
	hasGuard  bool            // the triggers' function
	functions []function
}

type partitionedTable struct {
	key    string            // as after PARTITION BY
	bounds map[string]string // FOR VALUES clauses, by the partitions' qualified names
}

func readSharding(ctx context.Context, postgres *pgx.Conn, schemas Schemas) (*shardingState, error) {
	s := &shardingState{tables: map[string]*partitionedTable{}, guarded: map[string]bool{}}
	return s, inspect(ctx, postgres, func(tx pgx.Tx) (err error) {
		err = tx.QueryRow(ctx, "SELECT current_setting('server_version_num')::int, to_regprocedure($1) IS NOT NULL",
			quoteName(schemas.Local, guardName)+"()").Scan(&s.version, &s.hasGuard)
		if err != nil {
			return err
		}
		if err := s.readGuards(ctx, tx); err != nil {
			return err
		}
		if err := s.readPartitions(ctx, tx, schemas.Local); err != nil {
			return err
		}
		s.functions, err = readFunctions(ctx, tx, schemas.Local)
		return err
	})
}

func (s *shardingState) readGuards(ctx context.Context, tx pgx.Tx) error {
	var schema, table string
	rows, _ := tx.Query(ctx, `SELECT nspname, relname FROM pg_trigger
		JOIN pg_class c ON c.oid = tgrelid JOIN pg_namespace n ON n.oid = relnamespace WHERE tgname = $1`, guardName)
	_, err := pgx.ForEachRow(rows, []any{&schema, &table}, func() error {
		s.guarded[quoteName(schema, table)] = true
		return nil
	})
	return err
}

// readPartitions recognises the tables that attach made by their guard trigger.
func (s *shardingState) readPartitions(ctx context.Context, tx pgx.Tx, schema string) error {
	var table, key, partitionSchema, partition, bound string
	rows, _ := tx.Query(ctx, `
		SELECT t.relname, pg_get_partkeydef(t.oid), coalesce(pn.nspname, ''), coalesce(p.relname, ''), coalesce(pg_get_expr(p.relpartbound, p.oid), '')
		FROM pg_class t
		JOIN pg_namespace n ON n.oid = t.relnamespace
		JOIN pg_trigger ON tgrelid = t.oid AND tgname = $2
		LEFT JOIN pg_inherits ON inhparent = t.oid
		LEFT JOIN pg_class p ON p.oid = inhrelid
		LEFT JOIN pg_namespace pn ON pn.oid = p.relnamespace
		WHERE n.nspname = $1 AND t.relkind = 'p'`, schema, guardName)
	_, err := pgx.ForEachRow(rows, []any{&table, &key, &partitionSchema, &partition, &bound}, func() error {
		if s.tables[table] == nil {
			s.tables[table] = &partitionedTable{key: key, bounds: map[string]string{}}
		}
		if partition != "" {
			s.tables[table].bounds[quoteName(partitionSchema, partition)] = bound
		}
		return nil
	})
	return err
}
