package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/types"
)

// startSealing converts, in the background, the tables whose rows lie in more blocks than
// a commit leaves: those of format 1. They can be read and written meanwhile.
func (s *Store) startSealing() {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		if _, err := s.sealAll(ctx); err != nil && ctx.Err() == nil {
			slog.Warn("cannot convert every table to columns", "error", err)
		}
	})
	s.stopSealing = func() {
		cancel()
		running.Wait()
	}
}

// sealAll reports whether it has sealed anything. It goes on past a table that fails.
func (s *Store) sealAll(ctx context.Context) (sealed bool, _ error) {
	var failures []error
	for _, t := range s.Catalog().Tables() {
		for more := hasRows(t); more; {
			var err error
			if more, err = s.sealGroup(ctx, t.OID); err != nil {
				failures = append(failures, fmt.Errorf("table %q: %w", t.Schema+"."+t.Name, err))
			}
			sealed = sealed || more
		}
	}
	return sealed, errors.Join(failures...)
}

// sealGroup seals one group of a table, if it needs that. No row or id changes, so this
// conflicts with no transaction.
func (s *Store) sealGroup(ctx context.Context, oid types.OID) (sealed bool, err error) {
	release, err := s.lockTables(ctx, lockSet{oidSet{oid}, oidSet{oid}})
	if err != nil {
		return false, err
	}
	defer release()
	now, err := s.readState()
	if err != nil {
		return false, err
	}
	defer now.Close()
	build := now.Stage(ctx)
	defer build.Close()
	h, err := heapToSeal(build, now.definitions, oid)
	if h == nil {
		return false, err
	}
	if err := h.SealGroup(ctx); err != nil {
		return false, err
	}
	if err := cmp.Or(h.Save(), build.Finish()); err != nil {
		return false, err
	}
	err = s.db.Update(ctx, func(tx *bolt.Tx) error { return tx.Adopt(build) })
	return err == nil, err
}

// heapToSeal returns nil unless the table exists and needs sealing.
func heapToSeal(from bolt.Reader, stored *definitions, oid types.OID) (*heap.Heap, error) {
	t := stored.catalog.TableByOID(oid)
	if !hasRows(t) {
		return nil, nil
	}
	h, err := openHeap(from, t)
	if err != nil || !h.NeedsSealing() {
		return nil, err
	}
	return &h, nil
}
