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
// and a transaction that is being retried takes it whole.
type turns [64]*semaphore.Weighted

const (
	sharedWeight = 1
	wholeWeight  = math.MaxInt32
)

func newTurns() (t turns) {
	for i := range t {
		t[i] = semaphore.NewWeighted(wholeWeight)
	}
	return t
}

// acquire goes in rising order, so that it cannot deadlock.
func (t *turns) acquire(ctx context.Context, tables stripes, weight int64) error {
	for left := tables; left != 0; left &= left - 1 {
		if t[bits.TrailingZeros64(uint64(left))].Acquire(ctx, weight) != nil {
			t.release(tables&^left, weight)
			return context.Cause(ctx)
		}
	}
	return nil
}

func (t *turns) release(tables stripes, weight int64) {
	for ; tables != 0; tables &= tables - 1 {
		t[bits.TrailingZeros64(uint64(tables))].Release(weight)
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
	if err := store.turns.acquire(ctx, tables, wholeWeight); err != nil {
		return nil, err
	}
	release := sync.OnceFunc(func() { store.turns.release(tables, wholeWeight) })
	return &Tx{
		store: store, isolation: tx.isolation, memoryLimit: tx.memoryLimit, contested: tables,
		turn: &turn{release, time.AfterFunc(lease, release)},
	}, nil
}
