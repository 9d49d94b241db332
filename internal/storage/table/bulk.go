package table

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/catalog"
)

// bulkBytes is the size from which a table that is filled from nothing, or
// given an index, is written as a bolt.Draft ahead of its commit. That takes
// little memory, and holds up only the writers of that table.
const bulkBytes = 2 << 20

// prepared is a tableCommit's work, done on a table as it was at one moment.
type prepared struct {
	draft      *bolt.Draft
	definition *catalog.Table
	changes    uint64
}

// mayBeBulky says what can be told without the store.
func (c *tableCommit) mayBeBulky() bool {
	if c.changesRows() {
		return c.log.Memory() >= bulkBytes
	}
	return c.definition != nil && c.base != nil || len(c.reindexed) > 0
}

// prepare drafts the bulky work of a commit. The drafts must be closed.
func (c *commit) prepare(ctx context.Context, now snapshot) error {
	if err := c.validate(ctx, now, now.definitions); err != nil {
		return err
	}
	for i := range c.work {
		if t := &c.work[i]; t.mayBeBulky() {
			if err := c.prepareTable(ctx, now, t); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *commit) prepareTable(ctx context.Context, now snapshot, t *tableCommit) error {
	u := c.newUpdate(t, now.definitions)
	if hasRows(u.before) {
		var err error
		if u.heap, err = openHeap(now, t.oid); err != nil {
			return err
		}
	}
	if t.changesRows() {
		u.replaces = u.replaces || u.heap.Rows == int64(len(t.removed))
		if !u.replaces {
			return nil
		}
	} else if u.heap.Bytes < bulkBytes || !hasRows(u.after) || !slices.ContainsFunc(u.after.Indexes, u.buildsIndex) {
		return nil
	}
	t.prepared = &prepared{now.Draft(ctx), u.before, u.heap.Changes}
	u.file, u.discardsLog = t.prepared.draft, c.openViews == 0
	if err := u.apply(ctx); err != nil {
		return err
	}
	return t.prepared.draft.Finish()
}

// validate fails only if the commit has not had the table to itself, as when
// the lease of a Retry has lapsed.
func (p *prepared) validate(now bolt.Reader, stored *catalog.Table) error {
	if !stored.Equal(p.definition) {
		return errConcurrentDDL
	}
	if !hasRows(stored) {
		return nil
	}
	h, err := openHeap(now, stored.OID)
	if err == nil && h.Changes != p.changes {
		return errConcurrentUpdate
	}
	return err
}

func (c *commit) closeDrafts() {
	for _, t := range c.work {
		if t.prepared != nil {
			t.prepared.draft.Close()
		}
	}
}
