package lock

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/sys/memory"
)

var errTimeout = sqlerr.New(sqlerr.LockNotAvailable, "canceling statement due to lock timeout")

// Limits bound one wait.
type Limits struct {
	Timeout         time.Duration // zero is none
	DeadlockTimeout time.Duration // before a deadlock is looked for
}

// Manager has the locks on objects, and knows who waits for whom. The zero Manager is ready, and
// safe for concurrent use.
type Manager struct {
	// Memory is charged for advisory locks, and for the indexes of sets.
	Memory *memory.Gauge

	transactions atomic.Uint32

	mu     sync.Mutex
	queues map[Object]*queue
	waits  map[*Session]wait
}

// wait is for an object if inQueue is set, or else for the holder of a row or a key.
type wait struct {
	waiter  Identity
	since   time.Time
	inQueue *waiter
	obstacle
}

// edge leads from a waiter to one that it waits for.
type edge struct {
	to       *Session
	identity Identity
	soft     bool // that one holds nothing in the way, and is only ahead in the queue
}

// edges has none for a waiter that has been woken, though it may not have run yet.
func (m *Manager) edges(w wait) []edge {
	switch {
	case w.inQueue != nil:
		q := m.queues[w.inQueue.object]
		return slices.Collect(q.blockers(w.inQueue.claim, q.ahead(w.inQueue)))
	case w.holder != nil && w.holder.released.Load() == w.released:
		return []edge{{w.holder.session, w.holder.Identity, false}}
	default:
		return nil
	}
}

// NewOwner returns an owner with no locks, for a session's next transaction.
func (m *Manager) NewOwner(s *Session) *Owner {
	return &Owner{Identity: Identity{s.Process, m.transactions.Add(1)}, manager: m, session: s}
}

// beginWaiting applies the owner's timeout, until done is called.
func (o *Owner) beginWaiting(ctx context.Context) (_ context.Context, done func()) {
	if o.BeforeWait != nil {
		o.BeforeWait()
	}
	if o.Limits.Timeout == 0 {
		return ctx, func() {}
	}
	return context.WithTimeoutCause(ctx, o.Limits.Timeout, errTimeout)
}

// wait returns when it finds that no other owner holds an item in at least some mode.
func (o *Owner) wait(ctx context.Context, r *Relation, item Item, atLeast Mode, blocked obstacle) error {
	ctx, done := o.beginWaiting(ctx)
	defer done()
	m := o.manager
	defer m.endWait(o.session)
	for since := time.Now(); blocked.holder != nil; blocked = o.probe(r, item, atLeast) {
		m.mu.Lock()
		m.setWait(o.session, wait{waiter: o.Identity, since: since, obstacle: blocked})
		m.mu.Unlock()
		if err := o.sleep(ctx, *blocked.released); err != nil {
			return err
		}
	}
	return nil
}

// sleep looks for a deadlock only once: a cycle that forms later is found by the
// owner that closes it.
func (o *Owner) sleep(ctx context.Context, woken <-chan struct{}) error {
	for suspicious := time.After(o.Limits.DeadlockTimeout); ; {
		select {
		case <-woken:
			return nil
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-suspicious:
			if err := o.manager.breakCycles(o.session); err != nil {
				return err
			}
		}
	}
}

func (m *Manager) setWait(s *Session, w wait) {
	if m.waits == nil {
		m.waits = make(map[*Session]wait)
	}
	m.waits[s] = w
}

func (m *Manager) endWait(s *Session) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.waits, s)
}

// step is one wait of a cycle.
type step struct {
	wait
	edge
}

// breakCycles fails if s waits for itself, unless letting somebody jump a queue ends that. It
// then removes s from the graph at once, so that a cycle has one victim.
func (m *Manager) breakCycles(s *Session) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for {
		cycle := m.path(s, s, map[*Session]bool{})
		if cycle == nil {
			return nil
		}
		soft := slices.IndexFunc(cycle, func(s step) bool { return s.soft })
		if soft < 0 {
			delete(m.waits, s)
			return errDeadlock(cycle)
		}
		w := cycle[soft].inQueue
		w.jumps = true
		m.serve(w.object, m.queues[w.object])
	}
}

// path returns waits that lead from one session to another, or nil.
func (m *Manager) path(from, to *Session, visited map[*Session]bool) []step {
	if visited[from] {
		return nil
	}
	visited[from] = true
	w := m.waits[from]
	for _, e := range m.edges(w) {
		if e.to == to {
			return []step{{w, e}}
		}
		if rest := m.path(e.to, to, visited); rest != nil {
			return append([]step{{w, e}}, rest...)
		}
	}
	return nil
}

func errDeadlock(cycle []step) error {
	lines := make([]string, len(cycle))
	for i, s := range cycle {
		wanted := fmt.Sprintf("ShareLock on transaction %d", s.identity.Transaction)
		if s.inQueue != nil {
			wanted = fmt.Sprintf("%s on %s", s.inQueue.mode, s.inQueue.object)
		}
		lines[i] = fmt.Sprintf("Process %d waits for %s; blocked by process %d.", s.waiter.Process, wanted, s.identity.Process)
	}
	return sqlerr.New(sqlerr.DeadlockDetected, "deadlock detected").WithDetail("%s", strings.Join(lines, "\n"))
}

// Wait is one owner waiting for another.
type Wait struct {
	Waiter, Holder Identity
	Kind           ObjectKind // zero if it is for a row or a key
	Since          time.Time
}

// Waits lists the present waits.
func (m *Manager) Waits() (waits []Wait) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, w := range m.waits {
		var kind ObjectKind
		if w.inQueue != nil {
			kind = w.inQueue.object.Kind
		}
		for _, e := range m.edges(w) {
			waits = append(waits, Wait{w.waiter, e.identity, kind, w.since})
		}
	}
	return waits
}
