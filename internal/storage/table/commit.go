package table

import (
	"context"

	"pgmosaic/bolt"
	"pgmosaic/internal/memory"
	"pgmosaic/internal/storage/row"
)

// commit is a transaction being committed. Applying it must not modify it, because
// the committer may apply it more than once.
type commit struct {
	*Tx
	work           []tableCommit
	changesCatalog bool
}

// tableCommit is a commit's work on one table.
type tableCommit struct {
	tableMark
	removed []row.ID
	moved   []move // set by each application
	staged  *stagedTable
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
	tx.releaseState()
	c := commit{Tx: tx, changesCatalog: len(tx.schemas) > 0 || tx.definesSubscription()}
	for _, m := range tx.Savepoint().tables {
		table := tableCommit{tableMark: m, removed: m.rows.RemovedIDs()}
		if table.changesStore() {
			c.work = append(c.work, table)
			// RESTART IDENTITY uses an OID as its epoch, so the stored nextOID must advance.
			c.changesCatalog = c.changesCatalog || m.definedOn != nil || m.restarted
		}
	}
	if !c.changesCatalog && len(c.subscriptions) == 0 && len(c.work) == 0 {
		return nil
	}
	if err := tx.checkLockedRows(); err != nil {
		return err
	}
	return Translate(c.write(ctx))
}

func (c *commit) validate(ctx context.Context, now bolt.Reader, stored *definitions) error {
	for i := range c.work {
		if err := c.work[i].validate(ctx, now, stored.catalog); err != nil {
			return err
		}
	}
	if c.changesCatalog && !c.canApplyDDL(stored.catalog) {
		return errConcurrentDDL
	}
	return c.reads.validate(now, stored.catalog)
}

func (c *commit) write(ctx context.Context) error {
	var tables lockSet
	for i := range c.work {
		if tables.all.add(c.work[i].oid); c.work[i].mayBeStaged() {
			tables.exclusive.add(c.work[i].oid)
		}
	}
	if c.lease == nil {
		release, err := c.store.lockTables(ctx, tables)
		if err != nil {
			return err
		}
		defer release()
	}
	if len(tables.exclusive) > 0 {
		now, err := c.store.readState()
		if err != nil {
			return err
		}
		defer now.Close()
		defer c.closeStaged()
		if err := c.stage(ctx, now); err != nil {
			return err
		}
	}
	var pages memory.Account
	defer pages.Release()
	if err := c.chargePages(ctx, &pages); err != nil {
		return err
	}
	if err := c.store.db.Update(ctx, func(file *bolt.Tx) error { return c.apply(ctx, file) }); err != nil {
		return err
	}
	if c.publish(); c.changesCatalog {
		c.publishCatalog()
	}
	return nil
}

// apply runs on the committer. Most conflicts are found before anything is written,
// so that the rest of the commit group need not be run again.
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
		case t.staged != nil:
			err = file.Adopt(t.staged.build)
		case t.changesStore():
			u := c.newUpdate(t, stored)
			u.file = file
			err = u.apply(ctx)
		}
		if err != nil {
			return err
		}
	}
	if err := c.storeSubscriptions(file); err != nil || !c.changesCatalog {
		return err
	}
	return writeDefinitions(file, &definitions{
		generation: stored.generation + 1, nextOID: c.store.nextOID.Load(), catalog: c.overlay(stored.catalog),
	})
}

// publishCatalog updates the Store's in-memory state after a commit of DDL.
func (c *commit) publishCatalog() {
	for _, w := range c.tables {
		c.store.forgetIdentities(w)
		c.store.forgetRelations(w)
	}
	if now, err := c.store.readState(); err == nil { // an error here does not undo the commit
		now.Close()
	}
}
