package lock

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"
)

// ObjectKind says what an Object's ID is.
type ObjectKind uint8

// The kinds.
const (
	Table        ObjectKind = iota + 1 // the OID of a table or a view
	Advisory                           // a client's key of 64 bits
	AdvisoryPair                       // its two keys of 32 bits
)

// Object is what is locked as a whole.
type Object struct {
	Kind ObjectKind
	ID   uint64
}

func (o Object) String() string {
	if o.Kind == Table {
		return fmt.Sprintf("relation %d", o.ID)
	}
	return fmt.Sprintf("advisory lock [%d,%d,%d]", o.ID>>32, uint32(o.ID), o.Kind-Table)
}

// ObjectMode is the strength of a lock on an Object.
type ObjectMode uint8

// The modes of PostgreSQL's LOCK, with its numbers, and one more at either end. A query keeps
// its snapshot whatever happens to the table, so those two do not conflict with each other.
const (
	Read ObjectMode = iota // AccessShare, for a query
	AccessShare
	RowShare
	RowExclusive
	ShareUpdateExclusive
	Share
	ShareRowExclusive
	ExclusiveObject
	AccessExclusive
	Redefine // AccessExclusive, for DDL
)

var objectModes = [...]struct {
	name      string
	conflicts string // an X for each mode, in order
}{
	Read:                 {"AccessShareLock", "........X."},
	AccessShare:          {"AccessShareLock", "........XX"},
	RowShare:             {"RowShareLock", ".......XXX"},
	RowExclusive:         {"RowExclusiveLock", ".....XXXXX"},
	ShareUpdateExclusive: {"ShareUpdateExclusiveLock", "....XXXXXX"},
	Share:                {"ShareLock", "...XX.XXXX"},
	ShareRowExclusive:    {"ShareRowExclusiveLock", "...XXXXXXX"},
	ExclusiveObject:      {"ExclusiveLock", "..XXXXXXXX"},
	AccessExclusive:      {"AccessExclusiveLock", "XXXXXXXXXX"},
	Redefine:             {"AccessExclusiveLock", ".XXXXXXXXX"},
}

// String returns the mode's name in pg_locks.
func (m ObjectMode) String() string { return objectModes[m].name }

func (m ObjectMode) conflictsWith(other ObjectMode) bool {
	return objectModes[m].conflicts[other] == 'X'
}

// Request is a lock on an Object.
type Request struct {
	Object
	Mode       ObjectMode
	ForSession bool // it outlasts the transaction, and is held as many times as it was taken
}

// advisorySize is about the memory that one advisory lock takes. Tables' locks are too few to count.
const advisorySize = 256

func (r Request) size() int64 {
	if r.Kind == Table {
		return 0
	}
	return advisorySize
}

// Session is a client, whose transactions follow one another. Its locks do not conflict with
// each other. It belongs to one goroutine at a time.
type Session struct {
	Process int32
	held    map[Request]int // how often it has taken each of its own locks
}

// HoldsLocks reports whether it has any that outlast its transaction.
func (s *Session) HoldsLocks() bool { return len(s.held) > 0 }

// ObjectLock is a Request that has been granted, or that waits.
type ObjectLock struct {
	Identity
	Request
	WaitingSince time.Time // zero once it is granted
}

// LockObject takes a lock, and waits for that within the owner's Limits. It reports whether the lock is new.
func (o *Owner) LockObject(ctx context.Context, r Request) (isNew bool, err error) {
	_, isNew, err = o.lockObject(ctx, r, true)
	return isNew, err
}

// TryLockObject takes a lock, unless it would have to wait.
func (o *Owner) TryLockObject(ctx context.Context, r Request) (ok, isNew bool, err error) {
	return o.lockObject(ctx, r, false)
}

func (o *Owner) lockObject(ctx context.Context, r Request, mayWait bool) (ok, isNew bool, err error) {
	m, s := o.manager, o.session
	if r.ForSession && s.held[r] > 0 {
		s.held[r]++
		return true, false, nil
	}
	if size := r.size(); size > 0 {
		if err := m.Memory.Take(size); err != nil {
			return false, false, err
		}
	}
	w, outcome := m.enqueue(claim{s, o.Transaction, r.Mode, r.ForSession}, r.Object, mayWait)
	if outcome == queued {
		if err = o.waitInQueue(ctx, w); err == nil {
			outcome = granted
		}
	}
	switch {
	case outcome != granted:
		m.Memory.Add(-r.size())
	case !r.ForSession:
		o.objects = append(o.objects, r)
	case s.held == nil:
		s.held = map[Request]int{r: 1}
	default:
		s.held[r] = 1
	}
	return outcome == granted || outcome == heldAlready, outcome == granted, err
}

func (o *Owner) waitInQueue(ctx context.Context, w *waiter) error {
	ctx, done := o.beginWaiting(ctx)
	defer done()
	if err := o.sleep(ctx, w.granted); err != nil && o.manager.abandon(w) {
		return err
	}
	return nil
}

// Unlock releases one of a session's own locks once, and reports whether it had it.
func (m *Manager) Unlock(s *Session, r Request) bool {
	times := s.held[r]
	if times > 1 {
		s.held[r]--
	} else if times == 1 {
		delete(s.held, r)
		m.release(s, r)
	}
	return times > 0
}

// UnlockAll releases all of a session's own locks.
func (m *Manager) UnlockAll(s *Session) {
	m.release(s, slices.Collect(maps.Keys(s.held))...)
	s.held = nil
}

// ObjectLocks lists the locks on objects, in no order.
func (m *Manager) ObjectLocks() (locks []ObjectLock) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for object, q := range m.queues {
		add := func(c claim, since time.Time) {
			locks = append(locks, ObjectLock{c.identity(), Request{object, c.mode, c.forSession}, since})
		}
		for _, c := range q.granted {
			add(c, time.Time{})
		}
		for _, w := range q.waiters {
			add(w.claim, w.since)
		}
	}
	return locks
}
