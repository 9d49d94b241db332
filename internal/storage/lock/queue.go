package lock

import (
	"iter"
	"slices"
	"time"
)

// claim is one session's lock on an object, held or wanted.
type claim struct {
	session     *Session
	transaction uint32
	mode        ObjectMode
	forSession  bool
}

func (c claim) identity() Identity { return Identity{c.session.Process, c.transaction} }

func (c claim) blocks(other claim) bool {
	return c.session != other.session && c.mode.conflictsWith(other.mode)
}

type waiter struct {
	claim
	object  Object
	since   time.Time
	granted chan struct{}
	jumps   bool // it ignores those ahead of it, which would be a deadlock
}

// queue is the locks on one object. Waiters are served in order, so that a stream of weak locks
// cannot starve a strong one. The Manager's mutex guards it.
type queue struct {
	granted []claim
	waiters []*waiter
}

// blockers yields what keeps a claim from being granted, if so many waiters are ahead of it.
func (q *queue) blockers(c claim, ahead int) iter.Seq[edge] {
	return func(yield func(edge) bool) {
		for _, held := range q.granted {
			if held.blocks(c) && !yield(edge{held.session, held.identity(), false}) {
				return
			}
		}
		for _, w := range q.waiters[:ahead] {
			if w.blocks(c) && !yield(edge{w.session, w.identity(), true}) {
				return
			}
		}
	}
}

func (q *queue) admits(c claim, ahead int) bool {
	for range q.blockers(c, ahead) {
		return false
	}
	return true
}

// ahead returns how many waiters one has to let go first.
func (q *queue) ahead(w *waiter) int {
	if w.jumps {
		return 0
	}
	return slices.Index(q.waiters, w)
}

// placeFor puts a session ahead of the first waiter that waits for it.
func (q *queue) placeFor(s *Session) int {
	for i, w := range q.waiters {
		if slices.ContainsFunc(q.granted, func(held claim) bool { return held.session == s && held.blocks(w.claim) }) {
			return i
		}
	}
	return len(q.waiters)
}

type outcome uint8

const (
	granted outcome = iota
	heldAlready
	queued
	refused
)

func (m *Manager) enqueue(c claim, object Object, mayWait bool) (*waiter, outcome) {
	m.mu.Lock()
	defer m.mu.Unlock()
	q := m.queues[object]
	if q == nil {
		if m.queues == nil {
			m.queues = make(map[Object]*queue)
		}
		q = new(queue)
		m.queues[object] = q
	}
	if slices.Contains(q.granted, c) {
		return nil, heldAlready
	}
	place := q.placeFor(c.session)
	switch {
	case q.admits(c, place):
		q.granted = append(q.granted, c)
		return nil, granted
	case !mayWait:
		return nil, refused
	}
	w := &waiter{claim: c, object: object, since: time.Now(), granted: make(chan struct{})}
	q.waiters = slices.Insert(q.waiters, place, w)
	m.setWait(c.session, wait{waiter: c.identity(), since: w.since, inQueue: w})
	return w, queued
}

// abandon takes a waiter out of its queue. It reports false if the lock has been granted meanwhile.
func (m *Manager) abandon(w *waiter) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	q := m.queues[w.object]
	i := slices.Index(q.waiters, w)
	if i >= 0 {
		q.waiters = slices.Delete(q.waiters, i, i+1)
		delete(m.waits, w.session)
		m.serve(w.object, q)
	}
	return i >= 0
}

func (m *Manager) release(s *Session, locks ...Request) {
	if len(locks) == 0 {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, r := range locks {
		q := m.queues[r.Object]
		q.granted = slices.DeleteFunc(q.granted, func(c claim) bool {
			return c.session == s && c.mode == r.Mode && c.forSession == r.ForSession
		})
		m.serve(r.Object, q)
		m.Memory.Add(-r.size())
	}
}

// serve grants every waiter's lock that nothing blocks.
func (m *Manager) serve(object Object, q *queue) {
	for i := 0; i < len(q.waiters); {
		w := q.waiters[i]
		if !q.admits(w.claim, q.ahead(w)) {
			i++
			continue
		}
		q.granted, q.waiters = append(q.granted, w.claim), slices.Delete(q.waiters, i, i+1)
		delete(m.waits, w.session)
		close(w.granted)
	}
	if len(q.granted) == 0 {
		delete(m.queues, object)
	}
}
