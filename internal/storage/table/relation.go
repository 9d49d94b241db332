package table

import (
	"slices"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

// relation is what the transactions that write a table or a unique index share.
type relation struct {
	items      lock.Relation // a table's rows, or an index's keys
	references lock.Relation // an index's keys, as foreign keys refer to them

	commits *semaphore.Weighted // a table's commit lock
	// lastCommit is the number of the table's latest commit. It is set once that is
	// visible, and before its locks are released.
	lastCommit     atomic.Uint64
	lastTruncation atomic.Uint64 // likewise
	queued         atomic.Int32  // commits to the table that the committer has yet to finish
	overruns       atomic.Int32  // those that it has given up on, until they have been staged
}

func (s *Store) relation(oid types.OID) *relation {
	r, ok := s.relations.Load(oid)
	if !ok {
		r, _ = s.relations.LoadOrStore(oid, &relation{commits: semaphore.NewWeighted(exclusiveWeight)})
	}
	return r.(*relation)
}

// forgetRelations discards what belongs to the objects that a committed w has dropped.
func (s *Store) forgetRelations(w *tableWrites) {
	if w.definedOn == nil || w.base == nil {
		return
	}
	if w.drops() {
		s.relations.Delete(w.oid)
	}
	for _, ix := range w.base.Indexes {
		if w.drops() || !slices.ContainsFunc(w.definition.Indexes, func(kept *catalog.Index) bool { return kept.OID == ix.OID }) {
			s.relations.Delete(ix.OID)
		}
	}
}

// Client is on whose behalf a transaction waits for locks, and for how long.
type Client struct {
	Session *lock.Session // if nil, it has no other transactions
	Limits  lock.Limits
	Conn    Conn // if nil, its snapshots never expire
}

// Conn is a client's connection.
type Conn interface {
	// TerminateWith starts to end it, from any goroutine, and with it all of its snapshots.
	TerminateWith(reason error)
}

// SetClient applies to the waits that follow. The Session must not change.
func (tx *Tx) SetClient(c Client) {
	if tx.client = c; tx.locks != nil {
		tx.locks.Limits = c.Limits
	}
}
