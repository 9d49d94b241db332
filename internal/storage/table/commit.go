package table

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/row"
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
	prepared        *prepared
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
	c := commit{Tx: tx, redefines: len(tx.schemas) > 0 || tx.definesSubscription()}
	for _, m := range tx.Savepoint().tables {
		table := tableCommit{tableMark: m, removed: m.rows.RemovedIDs(), locked: m.rows.LockedIDs()}
		if table.changesStore() || len(table.locked) > 0 {
			c.work = append(c.work, table)
			// The epoch of a restart is an OID, which the catalog's header must pass.
			c.redefines = c.redefines || m.definedOn != nil || m.restarted
		}
	}
	switch {
	case c.redefines || len(c.subscriptions) > 0 || slices.ContainsFunc(c.work, func(t tableCommit) bool { return t.changesStore() }):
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
	c.reads = nil // a reader is serialized at its snapshot
	return c.validate(ctx, now, now.definitions)
}

func (c *commit) validate(ctx context.Context, now bolt.Reader, stored *definitions) error {
	for i := range c.work {
		if err := c.work[i].validate(ctx, now, stored.catalog); err != nil {
			return err
		}
	}
	if c.redefines && !c.fits(stored.catalog) {
		return errConcurrentDDL
	}
	return c.reads.validate(now, stored.catalog)
}

func (c *commit) write(ctx context.Context) error {
	var tables claim
	for i := range c.work {
		if tables.shared.add(c.work[i].oid); c.work[i].mayBeBulky() {
			tables.whole.add(c.work[i].oid)
		}
	}
	if c.turn == nil {
		if err := c.store.turns.acquire(ctx, tables); err != nil {
			return err
		}
		defer c.store.turns.release(tables)
	}
	if tables.whole != 0 {
		now, err := c.store.snapshot()
		if err != nil {
			return err
		}
		defer now.Close()
		defer c.closeDrafts()
		if err := c.prepare(ctx, now); err != nil {
			return err
		}
	}
	if err := c.store.db.Update(ctx, func(file *bolt.Tx) error { return c.apply(ctx, file) }); err != nil {
		return err
	}
	if c.redefines {
		c.announce()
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
	if err := c.validate(ctx, file, stored); err != nil {
		return err
	}
	for i := range c.work {
		switch t := &c.work[i]; {
		case t.prepared != nil:
			err = file.Adopt(t.prepared.draft)
		case t.changesStore():
			u := c.newUpdate(t, stored)
			u.file = file
			err = u.apply(ctx)
		}
		if err != nil {
			return err
		}
	}
	if err := c.storeSubscriptions(file); err != nil || !c.redefines {
		return err
	}
	return writeDefinitions(file, &definitions{
		generation: stored.generation + 1, nextOID: c.store.nextOID.Load(), catalog: c.overlay(stored.catalog),
	})
}

// announce brings what the Store keeps in memory up to date with new definitions.
func (c *commit) announce() {
	for _, w := range c.tables {
		c.store.forgetIdentities(w)
	}
	if now, err := c.store.snapshot(); err == nil { // the commit stands either way
		now.Close()
	}
}
