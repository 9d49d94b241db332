package table

import (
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
	now, err := s.readState()
	if err != nil {
		return false, err
	}
	h, err := heapToSeal(now, now.definitions, oid)
	if now.Close(); h == nil {
		return false, err
	}
	err = s.db.Update(ctx, func(tx *bolt.Tx) error {
		stored, err := readDefinitions(tx, s.latest.Load())
		if err != nil {
			return err
		}
		h, err := heapToSeal(tx, stored, oid)
		if h == nil {
			return err
		}
		if err := h.SealGroup(ctx); err != nil {
			return err
		}
		return h.Save()
	})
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
