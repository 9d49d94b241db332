package table

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/internal/row"
	"pgmosaic/internal/spatial"
)

// commit is a transaction on its way to the store. Applying it does not change
// it, for the committer may do that more than once.
type commit struct {
	*Tx
	work      []tableCommit
	redefines bool
}

// tableCommit is a commit's work on one table.
type tableCommit struct {
	tableMark
	removed, locked []row.ID
}

func (w *tableWrites) drops() bool { return w.definedOn != nil && w.definition == nil }

func (c *tableCommit) changesRows() bool { return c.truncated || c.rows.Added()+len(c.removed) > 0 }

func (c *tableCommit) changesStore() bool {
	return c.changesRows() || c.definedOn != nil || len(c.reindexed) > 0
}

// Commit ends the transaction. If it succeeds the writes are synced; if not,
// none of them is kept.
func (tx *Tx) Commit(ctx context.Context) error {
	if tx.ended {
		return errEnded
	}
	defer tx.Rollback()
	tx.releaseSnapshot()
	c := commit{Tx: tx, redefines: len(tx.schemas) > 0}
	for _, m := range tx.Savepoint().tables {
		table := tableCommit{m, m.rows.RemovedIDs(), m.rows.LockedIDs()}
		if table.changesStore() || len(table.locked) > 0 {
			c.work = append(c.work, table)
			// The epoch of a restart is an OID, which the catalog's header must pass.
			c.redefines = c.redefines || m.definedOn != nil || m.restarted
		}
	}
	switch {
	case c.redefines || slices.ContainsFunc(c.work, func(t tableCommit) bool { return t.changesStore() }):
		return Translate(c.write(ctx))
	case len(c.work) > 0:
		return Translate(c.checkLocks(ctx))
	default:
		return nil
	}
}

// checkLocks ends a transaction that has locked rows and written nothing.
func (c *commit) checkLocks(ctx context.Context) error {
	now, err := c.store.snapshot()
	if err != nil {
		return err
	}
	defer now.Close()
	return c.validateTables(ctx, now, now.definitions)
}

func (c *commit) validateTables(ctx context.Context, now spatial.Buckets, stored *definitions) error {
	for i := range c.work {
		if err := c.work[i].validate(ctx, now, stored.catalog); err != nil {
			return err
		}
	}
	return nil
}

func (c *commit) write(ctx context.Context) error {
	if c.turn == nil {
		var written stripes
		for i := range c.work {
			written.add(c.work[i].oid)
		}
		if err := c.store.turns.acquire(ctx, written, sharedWeight); err != nil {
			return err
		}
		defer c.store.turns.release(written, sharedWeight)
	}
	if err := c.store.db.Update(ctx, func(file *bolt.Tx) error { return c.apply(ctx, file) }); err != nil || !c.redefines {
		return err
	}
	for _, w := range c.tables {
		c.store.forgetIdentities(w)
	}
	// This brings Store.Catalog up to date. The commit stands if it fails.
	if now, err := c.store.snapshot(); err == nil {
		now.Close()
	}
	return nil
}

// apply runs on the committer. Most conflicts are found before anything is
// written, which spares the other commits of the group from being run again.
func (c *commit) apply(ctx context.Context, file *bolt.Tx) error {
	stored, err := readDefinitions(file, c.store.latest.Load())
	if err != nil {
		return err
	}
	if err := c.validateTables(ctx, file, stored); err != nil {
		return err
	}
	if err := c.reads.validate(file, stored.catalog); err != nil {
		return err
	}
	next := stored
	if c.redefines {
		next = &definitions{generation: stored.generation + 1, nextOID: c.store.nextOID.Load(), catalog: c.overlay(stored.catalog)}
		if !c.fits(stored.catalog, next.catalog) {
			return errConcurrentDDL
		}
		if err := writeDefinitions(file, next); err != nil {
			return err
		}
	}
	for i := range c.work {
		t := &c.work[i]
		if !t.changesStore() {
			continue
		}
		u := update{
			tableCommit: t, store: c.store, file: file, families: &next.families,
			before: stored.catalog.TableByOID(t.oid), after: next.catalog.TableByOID(t.oid),
		}
		if err := u.apply(ctx); err != nil {
			return err
		}
	}
	return nil
}
