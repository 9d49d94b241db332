package lock

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"pgmosaic/internal/sqlerr"
)

var errTimeout = sqlerr.New(sqlerr.LockNotAvailable, "canceling statement due to lock timeout")

// Limits bound one wait.
type Limits struct {
	Timeout         time.Duration // zero is none
	DeadlockTimeout time.Duration // before a deadlock is looked for
}

// Manager knows who waits for whom. The zero Manager is ready, and safe for concurrent use.
type Manager struct {
	transactions atomic.Uint32

	mu    sync.Mutex
	waits map[*Owner]wait // the waits-for graph, with one edge from each waiter
}

type wait struct {
	obstacle
	since time.Time
}

// blocks reports false once the waiter has been woken, though it may not have run yet.
func (w wait) blocks() bool { return w.holder != nil && w.holder.released.Load() == w.released }

// NewOwner returns an owner with no locks.
func (m *Manager) NewOwner(process int32) *Owner {
	return &Owner{Identity: Identity{process, m.transactions.Add(1)}, manager: m}
}

// wait returns when it finds that no other owner holds an item in at least some mode.
func (o *Owner) wait(ctx context.Context, r *Relation, item Item, atLeast Mode, blocked obstacle) error {
	if o.BeforeWait != nil {
		o.BeforeWait()
	}
	if o.Limits.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, o.Limits.Timeout, errTimeout)
		defer cancel()
	}
	defer o.manager.endWait(o)
	for since := time.Now(); blocked.holder != nil; blocked = o.probe(r, item, atLeast) {
		o.manager.beginWait(o, wait{blocked, since})
		if err := o.sleep(ctx, *blocked.released); err != nil {
			return err
		}
	}
	return nil
}

// sleep looks for a deadlock only once: a cycle that forms later is found by the
// owner that closes it.
func (o *Owner) sleep(ctx context.Context, released <-chan struct{}) error {
	for suspicious := time.After(o.Limits.DeadlockTimeout); ; {
		select {
		case <-released:
			return nil
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-suspicious:
			if err := o.manager.breakCycle(o); err != nil {
				return err
			}
		}
	}
}

func (m *Manager) beginWait(o *Owner, w wait) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.waits == nil {
		m.waits = make(map[*Owner]wait)
	}
	m.waits[o] = w
}

func (m *Manager) endWait(o *Owner) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.waits, o)
}

// breakCycle fails if o waits for itself. It then removes o's edge at once, so that a
// cycle has one victim.
func (m *Manager) breakCycle(o *Owner) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	var steps []string
	for waiter := o; m.waits[waiter].blocks() && len(steps) < len(m.waits); {
		holder := m.waits[waiter].holder
		steps = append(steps, fmt.Sprintf("Process %d waits for ShareLock on transaction %d; blocked by process %d.",
			waiter.Process, holder.Transaction, holder.Process))
		if waiter = holder; waiter == o {
			delete(m.waits, o)
			return sqlerr.New(sqlerr.DeadlockDetected, "deadlock detected").WithDetail("%s", strings.Join(steps, "\n"))
		}
	}
	return nil
}

// Wait is one owner waiting for another.
type Wait struct {
	Waiter, Holder Identity
	Since          time.Time
}

// Waits lists the present waits.
func (m *Manager) Waits() (waits []Wait) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for o, w := range m.waits {
		if w.blocks() {
			waits = append(waits, Wait{o.Identity, w.holder.Identity, w.since})
		}
	}
	return waits
}
