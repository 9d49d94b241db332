package table

import (
	"context"
	"slices"

	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/mdindex"
)

// BuildConcurrently makes the commit build indexes while others write their tables. It has
// no effect if the transaction changes rows.
func (tx *Tx) BuildConcurrently() { tx.concurrent = true }

func (c *commit) mayBuildConcurrently() bool {
	return c.concurrent && c.lease == nil && !slices.ContainsFunc(c.work, func(t tableCommit) bool { return t.changesRows() })
}

// writeConcurrently stages the indexes from a snapshot with no lock, and catches up with what
// others have committed meanwhile. Only the second catching up, which has little left to do,
// holds the tables' commit locks.
func (c *commit) writeConcurrently(ctx context.Context) error {
	var states []readState
	defer func() {
		c.closeStaged()
		for _, state := range states {
			state.Close()
		}
	}()
	var updates []*update
	var tables oidSet
	for i := range c.work {
		tables.add(c.work[i].oid)
	}
	const building, lockedRound = 0, 2
	for round := range lockedRound + 1 {
		if round == lockedRound {
			release, err := c.store.lockTables(ctx, lockSet{tables, tables})
			if err != nil {
				return err
			}
			defer release()
		}
		now, err := c.store.readState()
		if err != nil {
			return err
		}
		if states = append(states, now); round == building {
			updates, err = c.stageIndexes(ctx, now)
		}
		for i := 0; i < len(updates) && err == nil && round != building; i++ {
			err = updates[i].catchUp(ctx, now)
		}
		if err != nil {
			return err
		}
	}
	return c.finish(ctx)
}

func (c *commit) stageIndexes(ctx context.Context, now readState) (updates []*update, err error) {
	err = c.validate(ctx, now, now.definitions)
	for i := 0; i < len(c.work) && err == nil; i++ {
		if u := c.newUpdate(&c.work[i], now.definitions); hasRows(u.before) && hasRows(u.after) {
			u.families, updates = new(mdindex.Cache), append(updates, u)
			err = u.stage(ctx, now, nil)
			u.staged.changes = u.heap.Changes
		}
	}
	return updates, err
}

// catchUp takes the staged indexes from the rows of u.heap to those of a later state.
func (u *update) catchUp(ctx context.Context, now readState) error {
	if !now.catalog.TableByOID(u.oid).Equal(u.before) {
		return errConcurrentDDL
	}
	then := u.heap
	var err error
	if u.heap, err = openHeap(now, u.before); err != nil || u.heap.Changes == then.Changes {
		return err
	}
	removed, added, err := heap.Difference(ctx, &then, &u.heap)
	if err != nil {
		return err
	}
	for _, ix := range u.after.Indexes {
		if !u.buildsIndex(ix) {
			continue
		}
		u.out, u.in = then.Listed(ctx, removed, ix.Reads()), u.heap.Listed(ctx, added, ix.Reads())
		if err := u.changeIndex(ctx, ix, false); err != nil {
			return translateFor(ix, err)
		}
	}
	u.staged.changes = u.heap.Changes
	return u.staged.build.Finish()
}
