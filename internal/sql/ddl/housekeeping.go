package ddl

import (
	"cmp"
	"context"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// Housekeeper changes definitions on the server's own behalf.
type Housekeeper struct {
	Store    *table.Store
	Registry *funcs.Registry
}

// Start readies a store that has no sessions yet. It drops the temporary tables that a crash
// has left, and turns the counters of format 1 into sequences. Otherwise it writes nothing.
func (h Housekeeper) Start(ctx context.Context) error {
	return h.alone(ctx, func(r *runner) error {
		return cmp.Or(r.dropTemporary(catalog.IsTemporary), r.convertCounters())
	})
}

// EndSession drops the temporary objects of a session.
func (h Housekeeper) EndSession(ctx context.Context, process int32) error {
	return h.alone(ctx, func(r *runner) error {
		return r.dropTemporary(func(schema string) bool { return schema == catalog.TempSchema(process) })
	})
}

// Inherit gives the first role what the dropped ones owned, and forgets their privileges.
func (h Housekeeper) Inherit(ctx context.Context, dropped []types.OID) error {
	return h.alone(ctx, func(r *runner) error { return cmp.Or(r.reassign(dropped, catalog.FirstRole), r.revokeAll(dropped)) })
}

// BeforeCommit carries out, in tx, the ON COMMIT clauses of a session's temporary tables.
func (h Housekeeper) BeforeCommit(ctx context.Context, tx *table.Tx, process int32) error {
	schema := catalog.TempSchema(process)
	isDue := func(t *catalog.Table) bool { return t.OnCommit != catalog.PreserveRows && t.Schema == schema }
	if !slices.ContainsFunc(tx.Catalog().Tables(), isDue) {
		return nil
	}
	for start := tx.Savepoint(); ; tx.UndoWrites(start) {
		if err := h.within(ctx, tx, func(r *runner) error { return r.onCommit(isDue) }); !IsStale(err) {
			return err
		}
	}
}

const maxAttempts = 100

// alone runs work in a transaction of its own, and again if another gets in its way.
func (h Housekeeper) alone(ctx context.Context, work func(*runner) error) error {
	for attempt := 1; ; attempt++ {
		tx := h.Store.BeginFollowing()
		err := h.within(ctx, tx, work)
		for IsStale(err) {
			tx.UndoWrites(table.Mark{})
			err = h.within(ctx, tx, work)
		}
		if err == nil {
			err = tx.Commit(ctx)
		}
		if tx.Rollback(); !sqlerr.Is(err, sqlerr.SerializationFailure) || attempt == maxAttempts {
			return err
		}
	}
}

func (h Housekeeper) within(ctx context.Context, tx *table.Tx, work func(*runner) error) error {
	snapshot, err := tx.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	names := bind.Context{System: pgcatalog.System{}, Registry: h.Registry, Env: types.DefaultEnv()}
	return work(&runner{Context: Context{Tx: tx, Snapshot: snapshot, Bind: names, Notice: func(*sqlerr.Error) {}}, ctx: ctx, stmt: parse.Statement{Node: &pg.Node{}}})
}
