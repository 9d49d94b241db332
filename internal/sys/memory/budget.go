package memory

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"pgmosaic/internal/sqlerr"
)

// maxWait ends a wait for memory that an idle transaction or cursor may never give back.
const maxWait = 10 * time.Second

// Budget is the memory of a process. It is safe for concurrent use.
//
// Accounts may take three quarters of it. The rest is for garbage, and for what is too
// small or too brief to count. Those that can spill share the first half, so that they
// leave room for those that cannot.
type Budget struct {
	dir string

	mu       sync.Mutex
	limit    int64
	reserved int64
	shared   int64         // the part of reserved that is in gauges
	waiting  int64         // the part of reserved whose owners are waiting for more
	freed    chan struct{} // closed by the next release; nil if nobody waits

	fileBytes, spilledBytes, waits atomic.Int64
}

// NewBudget returns a budget with no limit that spills to dir, which no other process may be using.
func NewBudget(dir string) *Budget {
	removeLeftovers(dir)
	return &Budget{dir: dir, limit: math.MaxInt64}
}

// SetLimit sets the size of the budget, in bytes.
func (b *Budget) SetLimit(bytes int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.limit = bytes
}

// Stats is the state of a Budget. Its sizes are in bytes.
type Stats struct {
	Limit, Reserved int64
	Shared          int64 // the part of Reserved that is in gauges
	InFiles         int64 // now
	Spilled         int64 // ever
	Waits           int64
}

// Stats returns the budget's state.
func (b *Budget) Stats() Stats {
	b.mu.Lock()
	defer b.mu.Unlock()
	return Stats{b.limit, b.reserved, b.shared, b.fileBytes.Load(), b.spilledBytes.Load(), b.waits.Load()}
}

func (b *Budget) ceiling() int64 { return b.limit / 4 * 3 }

// tryReserve gives more bytes to an account that can spill, and has some already.
//
// An account may hold as much as it leaves free. So a latecomer always finds room, and n
// that keep spilling settle at equal shares. A small one may go past that, since spilling
// it would free little and make many short runs.
func (b *Budget) tryReserve(has, more int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	has, reserved := has+more, b.reserved+more
	if isSmall := has <= b.limit/256; has > b.limit/2-reserved && (!isSmall || reserved > b.ceiling()) {
		return false
	}
	b.reserved = reserved
	return true
}

// reserve gives more bytes to an owner that cannot do without them, and has some already.
// It fails at once if only it and other waiters could make room, which would be a deadlock.
func (b *Budget) reserve(ctx context.Context, has, more int64) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	var timeout <-chan time.Time
	for b.reserved+more > b.ceiling() {
		if b.waiting+has+more > b.ceiling() {
			return b.errExhausted()
		}
		if timeout == nil {
			timeout = time.After(maxWait)
			b.waits.Add(1)
		}
		if timedOut := b.awaitRelease(ctx, has, timeout); ctx.Err() != nil {
			return context.Cause(ctx)
		} else if timedOut {
			return b.errExhausted()
		}
	}
	b.reserved += more
	return nil
}

// awaitRelease unlocks b.mu while it waits.
func (b *Budget) awaitRelease(ctx context.Context, has int64, timeout <-chan time.Time) (timedOut bool) {
	if b.freed == nil {
		b.freed = make(chan struct{})
	}
	freed := b.freed
	b.waiting += has
	b.mu.Unlock()
	select {
	case <-freed:
	case <-ctx.Done():
	case <-timeout:
		timedOut = true
	}
	b.mu.Lock()
	b.waiting -= has
	return timedOut
}

func (b *Budget) release(bytes int64) {
	if bytes == 0 {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.releaseLocked(bytes)
}

func (b *Budget) releaseLocked(bytes int64) {
	if b.reserved -= bytes; b.freed != nil && bytes > 0 {
		close(b.freed)
		b.freed = nil
	}
}

func (b *Budget) errExhausted() error {
	return sqlerr.New(sqlerr.OutOfMemory, "out of memory").
		WithDetail("Work that cannot spill to disk does not fit in the server's budget of %d MiB.", b.limit>>20).
		WithHint("Do less in one statement or transaction, or raise max_memory.")
}
