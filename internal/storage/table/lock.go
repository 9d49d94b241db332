package table

import (
	"context"
	"math"
	"math/bits"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"pgmosaic/internal/types"
)

// stripes is a set of lock stripes. Tables whose OIDs are equal modulo 64 share one.
type stripes uint64

func (s *stripes) add(table types.OID) { *s |= 1 << (table % 64) }

// tableLocks has a FIFO shared/exclusive lock for each stripe. Ordinary commits take
// it shared; staged builds and retries take it exclusive.
type tableLocks [64]*semaphore.Weighted

const exclusiveWeight = math.MaxInt32

// lockSet is the stripes to lock in each mode.
type lockSet struct{ shared, exclusive stripes }

// weights yields each stripe and its semaphore weight. The order is ascending, so
// that locking cannot deadlock.
func (set lockSet) weights(yield func(stripe int, weight int64) bool) {
	for left := set.shared | set.exclusive; left != 0; left &= left - 1 {
		stripe, weight := bits.TrailingZeros64(uint64(left)), int64(1)
		if set.exclusive>>stripe&1 != 0 {
			weight = exclusiveWeight
		}
		if !yield(stripe, weight) {
			return
		}
	}
}

func newTableLocks() (t tableLocks) {
	for i := range t {
		t[i] = semaphore.NewWeighted(exclusiveWeight)
	}
	return t
}

func (t *tableLocks) acquire(ctx context.Context, set lockSet) error {
	for stripe, weight := range set.weights {
		if t[stripe].Acquire(ctx, weight) != nil {
			held := stripes(1)<<stripe - 1
			t.release(lockSet{set.shared & held, set.exclusive & held})
			return context.Cause(ctx)
		}
	}
	return nil
}

func (t *tableLocks) release(set lockSet) {
	for stripe, weight := range set.weights {
		t[stripe].Release(weight)
	}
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

func (t *lockLease) end() {
	t.timer.Stop()
	t.release()
}

// Retry rolls back a transaction that has failed with 40001, and begins one in which
// to run its statement again. It waits, in FIFO order, for exclusive locks on the
// tables that the old one used, and holds them until the new one ends or its lease
// expires. So each of many writers of one row succeeds at its second attempt.
func (tx *Tx) Retry(ctx context.Context) (*Tx, error) {
	tx.Rollback()
	lease := minLease
	if !tx.started.IsZero() {
		lease = max(lease, leaseFactor*time.Since(tx.started))
	}
	store, tables := tx.store, tx.conflictSet
	if err := store.locks.acquire(ctx, lockSet{exclusive: tables}); err != nil {
		return nil, err
	}
	release := sync.OnceFunc(func() { store.locks.release(lockSet{exclusive: tables}) })
	return &Tx{
		store: store, isolation: tx.isolation, memoryLimit: tx.memoryLimit, conflictSet: tables,
		lease: &lockLease{release, time.AfterFunc(lease, release)},
	}, nil
}
