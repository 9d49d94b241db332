package table

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/memory"
)

// commit is a transaction being committed. It may be applied twice, if the committer gives up
// on it and it is then staged.
type commit struct {
	*Tx
	work           []tableCommit
	changesCatalog bool
	reserved       []reservation // set by each application
	pages          memory.Account
	stagesAll      bool // after errTooLong
	overran        bool // it has been counted in its tables' overruns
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

// Commit ends the transaction. If it succeeds the writes are synced, unless SetAsync was called; if not,
// none of them is kept.
func (tx *Tx) Commit(ctx context.Context) error {
	if tx.ended {
		return errEnded
	}
	defer tx.Rollback()
	tx.releaseState()
	c := commit{Tx: tx, changesCatalog: len(tx.schemas)+len(tx.userTypes) > 0 || tx.definesSubscription()}
	for _, m := range tx.Savepoint().tables {
		table := tableCommit{tableMark: m, removed: m.rows.RemovedIDs()}
		if table.changesStore() {
			c.work = append(c.work, table)
			c.changesCatalog = c.changesCatalog || m.definedOn != nil
		}
	}
	if !c.changesCatalog && len(c.subscriptions) == 0 && len(c.work) == 0 {
		return tx.commitCounters(ctx)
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
	if c.mayBuildConcurrently() {
		return c.writeConcurrently(ctx)
	}
	leased := c.lease != nil && c.lease.timer.Stop() // it is kept until the transaction ends
	err := c.attempt(ctx, leased)
	if !errors.Is(err, errTooLong) {
		return err
	}
	if c.stagesAll = true; c.overran {
		defer c.countOverrun(-1)
	}
	return c.attempt(ctx, leased)
}

func (c *commit) attempt(ctx context.Context, leased bool) error {
	var tables lockSet
	for i := range c.work {
		if tables.all.add(c.work[i].oid); c.stagesAll || c.work[i].mayBeStaged() {
			tables.exclusive.add(c.work[i].oid)
		}
	}
	if !leased {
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
	return c.finish(ctx)
}

func (c *commit) finish(ctx context.Context) error {
	if err := c.submit(ctx); err != nil {
		return err
	}
	c.store.counters.confirm(c.reserved)
	if c.publish(); c.changesCatalog {
		c.publishCatalog()
	}
	return nil
}

// submit waits for the committer. That may give up only on a commit of which nothing is staged,
// since staging uses up the write set.
func (c *commit) submit(ctx context.Context) error {
	c.enqueue(1)
	defer c.enqueue(-1)
	update := c.store.db.Update
	if c.async {
		update = c.store.db.UpdateAsync
	}
	return update(ctx, func(file *bolt.Tx) error {
		if c.stagesAll || slices.ContainsFunc(c.work, func(t tableCommit) bool { return t.staged != nil }) {
			return c.apply(ctx, file)
		}
		return c.impatiently(ctx, func(ctx context.Context) error { return c.apply(ctx, file) })
	})
}

// apply runs on the committer.
func (c *commit) apply(ctx context.Context, file *bolt.Tx) error {
	stored, err := readDefinitions(file, c.store.latest.Load(), c.store.bind)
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
	after := stored.catalog
	if c.changesCatalog {
		after = c.overlay(after)
	}
	if err := cmp.Or(c.storeSubscriptions(file), c.storeCounters(file, after)); err != nil || !c.changesCatalog {
		return err
	}
	return writeDefinitions(file, &definitions{
		generation: stored.generation + 1, nextOID: c.store.nextOID.Load(), catalog: after,
	})
}

// publishCatalog updates the Store's in-memory state after a commit of DDL.
func (c *commit) publishCatalog() {
	for _, w := range c.tables {
		c.store.counters.byID.Delete(w.retiredCounter())
		c.store.forgetRelations(w)
	}
	if now, err := c.store.readState(); err == nil { // an error here does not undo the commit
		now.Close()
	}
}
