package followsetup

import (
	"context"
	"errors"
	"fmt"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/cli/pgclient"
	"pgmosaic/internal/types"
)

func (t *Table) createIndexes(ctx context.Context, o Options) error {
	for _, definition := range o.Indexes {
		if err := pgclient.CreateIndex(ctx, t.sidecar, t.Name, definition); err != nil {
			return err
		}
	}
	if !o.SourceIndexes {
		return nil
	}
	// The subscription itself indexes the key.
	rows, _ := t.postgres.Query(ctx, `SELECT pg_get_indexdef(indexrelid) FROM pg_index JOIN pg_class c ON c.oid = indrelid
		WHERE c.oid = $1 AND indisvalid AND NOT (indimmediate AND CASE relreplident WHEN 'i' THEN indisreplident ELSE indisprimary END)
		ORDER BY indexrelid`, t.oid)
	definitions, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return fmt.Errorf("read the indexes of %s: %w", t.Name.Sanitize(), err)
	}
	for _, definition := range definitions {
		name, sql, err := matchingIndex(definition, t.Name)
		if err == nil {
			err = pgclient.Run(ctx, t.sidecar, sql)
		}
		if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && !t.sidecar.IsClosed() {
			if leftOut := refusal.Code == "42703" && o.Columns != nil; !leftOut {
				o.Warn(fmt.Sprintf("the copy of %s has no index like %s: %s", t.Name.Sanitize(), types.QuoteName(name), refusal.Message))
			}
		} else if err != nil {
			return fmt.Errorf("match %s: %w", definition, err)
		}
	}
	return nil
}

// matchingIndex turns the definition of one of PostgreSQL's indexes into one for the copy, which
// serves the same queries and enforces nothing.
func matchingIndex(definition string, table pgx.Identifier) (name, sql string, err error) {
	tree, err := pg.Parse(definition)
	if err != nil {
		return "", "", err
	}
	ix := tree.Stmts[0].Stmt.GetIndexStmt()
	ix.Relation = &pg.RangeVar{Schemaname: table[0], Relname: table[1], Inh: true}
	ix.Unique, ix.NullsNotDistinct, ix.IfNotExists, ix.Options, ix.IndexIncludingParams = false, false, true, nil, nil
	if ix.AccessMethod == "hash" {
		ix.AccessMethod = "btree"
	}
	for _, key := range ix.IndexParams {
		element := key.GetIndexElem()
		if element.Collation = nil; ix.AccessMethod == "btree" { // text sorts by its bytes anyway
			element.Opclass = nil
		}
	}
	sql, err = pg.Deparse(tree)
	return ix.Idxname, sql, err
}
