package table

import (
	"time"

	"pgmosaic/internal/storage/catalog"
)

// Isolation is a transaction isolation level.
type Isolation uint8

// The levels.
const (
	ReadCommitted Isolation = iota
	RepeatableRead
	Serializable
)

// Tx is a transaction. It must end with Commit or Rollback.
type Tx struct {
	store       *Store
	isolation   Isolation
	memoryLimit int64
	follows     bool // it may change followed tables
	ended       bool
	openViews   int

	snapshot snapshot  // of the last Snapshot
	started  time.Time // when the first was taken
	writeSet
	reads  readSet // only under Serializable
	drafts map[*catalog.Index]draft

	contested stripes // the tables that its commit depends on
	turn      *turn   // held if it came from Retry
}

// Begin starts a transaction. It takes no snapshot before its first Snapshot.
func (s *Store) Begin(isolation Isolation) *Tx { return &Tx{store: s, isolation: isolation} }

// SetIsolation changes the level. It reports false once that is too late.
func (tx *Tx) SetIsolation(isolation Isolation) bool {
	if tx.started.IsZero() {
		tx.isolation = isolation
	}
	return tx.isolation == isolation
}

// SetMemoryLimit bounds the bytes that the write set may take. Zero is no limit.
func (tx *Tx) SetMemoryLimit(bytes int64) { tx.memoryLimit = bytes }

// Snapshot starts a statement. It sees the transaction's writes so far, on top of
// a snapshot: under ReadCommitted a new one, or else that of the first Snapshot.
func (tx *Tx) Snapshot() (*Snapshot, error) {
	if tx.ended {
		return nil, errEnded
	}
	if tx.snapshot.Snapshot == nil || tx.isolation == ReadCommitted {
		next, err := tx.store.snapshot()
		if err != nil {
			return nil, Translate(err)
		}
		if tx.snapshot.definitions != next.definitions {
			tx.overlaid = nil
		}
		tx.releaseSnapshot()
		if tx.snapshot = next; tx.started.IsZero() {
			tx.started = time.Now()
		}
	}
	return tx.Step()
}

// Step is Snapshot for a later step of one statement: it keeps the last snapshot.
func (tx *Tx) Step() (*Snapshot, error) {
	if tx.snapshot.Snapshot == nil {
		return nil, errEnded
	}
	tx.snapshot.Retain()
	tx.openViews++
	return &Snapshot{tx: tx, snapshot: tx.snapshot, catalog: tx.Catalog(), mark: tx.Savepoint()}, nil
}

// Catalog returns the definitions of the last Snapshot's snapshot, with those that
// the transaction has made. Before any Snapshot they are the latest.
func (tx *Tx) Catalog() *catalog.Catalog {
	if tx.snapshot.definitions == nil {
		return tx.store.Catalog()
	}
	if tx.overlaid == nil {
		tx.overlaid = tx.overlay(tx.snapshot.catalog)
	}
	return tx.overlaid
}

// Rollback ends the transaction, unless it has ended, and drops its writes.
func (tx *Tx) Rollback() {
	tx.ended = true
	tx.releaseSnapshot()
	tx.writeSet, tx.drafts = writeSet{}, nil
	if tx.turn != nil {
		tx.turn.end()
	}
}

func (tx *Tx) releaseSnapshot() {
	if tx.snapshot.Snapshot != nil {
		tx.snapshot.Close()
		tx.snapshot.Snapshot = nil
	}
}
