package table

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"pgmosaic/internal/types"
)

// Each table has a FIFO commit lock. Ordinary commits take it shared; staged builds and
// retries take it exclusive. Nobody waits for a row while holding one.
const (
	sharedWeight    = 1
	exclusiveWeight = math.MaxInt32
)

// oidSet is a small set, in ascending order.
type oidSet []types.OID

func (s *oidSet) add(table types.OID) {
	if i, found := slices.BinarySearch(*s, table); !found {
		*s = slices.Insert(*s, i, table)
	}
}

// lockSet is the tables to lock, and those of them to lock exclusively.
type lockSet struct{ all, exclusive oidSet }

// lockTables takes commit locks in the order of OIDs, so that it cannot deadlock.
func (s *Store) lockTables(ctx context.Context, set lockSet) (release func(), err error) {
	type heldLock struct {
		table  *relation
		weight int64
	}
	var held []heldLock
	release = func() {
		for _, h := range held {
			h.table.commits.Release(h.weight)
		}
	}
	for _, oid := range set.all {
		h := heldLock{s.relation(oid), sharedWeight}
		if slices.Contains(set.exclusive, oid) {
			h.weight = exclusiveWeight
		}
		if h.table.commits.Acquire(ctx, h.weight) != nil {
			release()
			return nil, context.Cause(ctx)
		}
		held = append(held, h)
	}
	return release, nil
}

// A retry's lease expires after a multiple of the time that the failed attempt took,
// so that a stalled client cannot block the others for long.
const (
	minLease    = time.Second
	leaseFactor = 4
)

// lockLease is the exclusive locks of a retry, and the timer that releases them.
type lockLease struct {
	release func()
	timer   *time.Timer
}

func (tx *Tx) endLease() {
	if tx.lease != nil {
		tx.lease.timer.Stop()
		tx.lease.release()
		tx.lease = nil
	}
}

// Retry rolls back a transaction that has failed with 40001 or 40P01, and begins one in which
// to run its statement again. It waits, in FIFO order, for exclusive commit locks on the
// tables that the old one used. It holds them until the new one ends or waits for a row,
// or its lease expires. So a retry does not lose to a stream of short transactions.
func (tx *Tx) Retry(ctx context.Context) (*Tx, error) {
	tx.Rollback()
	lease := minLease
	if !tx.started.IsZero() {
		lease = max(lease, leaseFactor*time.Since(tx.started))
	}
	release, err := tx.store.lockTables(ctx, lockSet{tx.conflictSet, tx.conflictSet})
	if err != nil {
		return nil, err
	}
	release = sync.OnceFunc(release)
	return &Tx{
		store: tx.store, isolation: tx.isolation, memoryLimit: tx.memoryLimit, client: tx.client, conflictSet: tx.conflictSet,
		lease: &lockLease{release, time.AfterFunc(lease, release)},
	}, nil
}
