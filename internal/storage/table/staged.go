package table

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/catalog"
)

// stagingThreshold is the size from which a write set is applied, or a table indexed, in a
// bolt.StagedBuild before the commit. That blocks only that table's writers.
const stagingThreshold = 2 << 20

// stagedTable is a tableCommit's staged build, and the version of the table that it
// was built from.
type stagedTable struct {
	build      *bolt.StagedBuild
	definition *catalog.Table
	changes    uint64
}

// mayBeStaged reports whether the work may be large enough to stage, as far as can
// be told without reading the store.
func (c *tableCommit) mayBeStaged() bool {
	if c.changesRows() {
		return c.log.Memory() >= stagingThreshold
	}
	return c.definition != nil && c.base != nil || len(c.reindexed) > 0
}

// stage runs the commit's large work as staged builds. The caller must call closeStaged.
func (c *commit) stage(ctx context.Context, now readState) error {
	if err := c.validate(ctx, now, now.definitions); err != nil {
		return err
	}
	for i := range c.work {
		if t := &c.work[i]; c.stagesAll || t.mayBeStaged() {
			if err := c.stageTable(ctx, now, t); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *commit) stageTable(ctx context.Context, now readState, t *tableCommit) error {
	u := c.newUpdate(t, now.definitions)
	if hasRows(u.before) {
		var err error
		if u.heap, err = openHeap(now, u.before); err != nil {
			return err
		}
	}
	if t.changesRows() {
		u.replaces = u.replaces || u.heap.Rows == int64(len(t.removed))
		u.copies = !u.replaces && t.log.Memory() > c.maxPatch()
	} else if u.heap.Bytes < stagingThreshold && !c.stagesAll || !hasRows(u.after) || !slices.ContainsFunc(u.after.Indexes, u.buildsIndex) {
		return nil
	}
	if t.changesRows() && !u.replaces && !u.copies {
		patch, meter := *u, patchMeter{ctx: ctx, commit: c}
		if err := patch.stage(ctx, now, meter.charge); !meter.overflowed {
			return err
		}
		t.staged.build.Close()
		c.pages.Shrink(pageCopies * meter.bytes)
		u.copies = true
	}
	u.discardsLog = c.openSnapshots == 0
	return u.stage(ctx, now, nil)
}

func (u *update) stage(ctx context.Context, now readState, onPatch func(bytes int) error) error {
	build := now.Stage(ctx)
	u.staged, u.file, build.OnPatch = &stagedTable{build, u.before, u.heap.Changes}, build, onPatch
	if err := u.apply(ctx); err != nil {
		return err
	}
	return build.Finish()
}

// validate checks that the table has not changed since the build began. It can fail
// only if the commit did not hold the exclusive lock, as when a Retry's lease is
// on other tables.
func (s *stagedTable) validate(now bolt.Reader, stored *catalog.Table) error {
	if !stored.Equal(s.definition) {
		return errConcurrentDDL
	}
	if !hasRows(stored) {
		return nil
	}
	h, err := openHeap(now, stored)
	if err == nil && h.Changes != s.changes {
		return errConcurrentUpdate
	}
	return err
}

func (c *commit) closeStaged() {
	for _, t := range c.work {
		if t.staged != nil {
			t.staged.build.Close()
		}
	}
	c.pages.Release()
}
