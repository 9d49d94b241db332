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

// stripes is a set of tables, in which one may stand for others too.
type stripes uint64

func (s *stripes) add(table types.OID) { *s |= 1 << (table % 64) }

// turns has a first-come, first-served lock for each stripe. Commits share it,
// and one that is bulky or being retried takes it whole.
type turns [64]*semaphore.Weighted

const wholeWeight = math.MaxInt32

// claim is the stripes to be locked.
type claim struct{ shared, whole stripes }

// weights gives each stripe in rising order, so that locking cannot deadlock.
func (c claim) weights(yield func(stripe int, weight int64) bool) {
	for left := c.shared | c.whole; left != 0; left &= left - 1 {
		stripe, weight := bits.TrailingZeros64(uint64(left)), int64(1)
		if c.whole>>stripe&1 != 0 {
			weight = wholeWeight
		}
		if !yield(stripe, weight) {
			return
		}
	}
}

func newTurns() (t turns) {
	for i := range t {
		t[i] = semaphore.NewWeighted(wholeWeight)
	}
	return t
}

func (t *turns) acquire(ctx context.Context, c claim) error {
	for stripe, weight := range c.weights {
		if t[stripe].Acquire(ctx, weight) != nil {
			held := stripes(1)<<stripe - 1
			t.release(claim{c.shared & held, c.whole & held})
			return context.Cause(ctx)
		}
	}
	return nil
}

func (t *turns) release(c claim) {
	for stripe, weight := range c.weights {
		t[stripe].Release(weight)
	}
}

// A turn lapses after a multiple of the time that the failed attempt took, so
// that a client that stalls cannot hold up the others for long.
const (
	shortestLease = time.Second
	leaseFactor   = 4
)

type turn struct {
	release func()
	lease   *time.Timer
}

func (t *turn) end() {
	t.lease.Stop()
	t.release()
}

// Retry rolls back a transaction that has failed with 40001, and begins one in
// which to run its statement again. It waits for its turn, first come first
// served. From then until the new transaction ends, or its time is up, nobody
// else commits to the tables that the old one used. So each of many writers of
// one row gets through at its second attempt.
func (tx *Tx) Retry(ctx context.Context) (*Tx, error) {
	tx.Rollback()
	lease := shortestLease
	if !tx.started.IsZero() {
		lease = max(lease, leaseFactor*time.Since(tx.started))
	}
	store, tables := tx.store, tx.contested
	if err := store.turns.acquire(ctx, claim{whole: tables}); err != nil {
		return nil, err
	}
	release := sync.OnceFunc(func() { store.turns.release(claim{whole: tables}) })
	return &Tx{
		store: store, isolation: tx.isolation, memoryLimit: tx.memoryLimit, contested: tables,
		turn: &turn{release, time.AfterFunc(lease, release)},
	}, nil
}
