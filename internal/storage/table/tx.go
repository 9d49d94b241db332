package table

import (
	"time"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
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
	store         *Store
	isolation     Isolation
	memoryLimit   int64
	held          *memory.Owner // nil until heldMemory
	lockMemory    memory.Account
	follows       bool // it may change followed tables
	async         bool
	ended         bool
	openSnapshots int

	state   readState    // of the last Snapshot
	since   historyPoint // which state includes
	started time.Time    // when the first Snapshot was taken
	writeSet
	reads          readSet // only under Serializable
	concurrent     bool    // see BuildConcurrently
	memoryIndexes  map[*catalog.Index]memoryIndex
	pendingIndexes map[*catalog.Index]*pendingIndex

	newCounters map[types.OID]*counter // of the sequences that it has created or restarted
	lastCounter *counter
	drew        bool // it has moved a sequence

	client      Client
	locks       *lock.Owner // nil until it needs one
	conflictSet oidSet      // the tables that its commit depends on
	lease       *lockLease  // set if it came from Retry
}

// Begin starts a transaction. It takes no snapshot before its first Snapshot.
func (s *Store) Begin(isolation Isolation) *Tx { return &Tx{store: s, isolation: isolation} }

// SetIsolation changes the level. It reports false if the level differs and a
// Snapshot has already been taken.
func (tx *Tx) SetIsolation(isolation Isolation) bool {
	if tx.started.IsZero() {
		tx.isolation = isolation
	}
	return tx.isolation == isolation
}

// SetMemoryLimit bounds the bytes that the write set may take, in memory or spilled. Zero is no limit.
func (tx *Tx) SetMemoryLimit(bytes int64) { tx.memoryLimit = bytes }

// SetAsync makes Commit show the writes and return at once, and leaves their sync to the next
// tenth of a second or to [Store.Sync]. A crash before that loses the transaction whole,
// with all that committed after it. A large commit is synced regardless.
func (tx *Tx) SetAsync(async bool) { tx.async = async }

// Snapshot starts a statement. It sees the transaction's writes so far on top of a
// committed state: the latest under ReadCommitted, or else that of the first
// Snapshot.
func (tx *Tx) Snapshot() (*Snapshot, error) {
	if tx.ended {
		return nil, errEnded
	}
	if tx.state.Snapshot == nil || tx.isolation == ReadCommitted {
		if client := tx.client.Session; client != tx.store.lastClient.Load() {
			tx.store.lastClient.Store(client)
			tx.store.db.ExpectCompany()
		}
		since := tx.store.history.now(tx.isolation)
		next, err := tx.store.readState()
		if err != nil {
			return nil, Translate(err)
		}
		if conn := tx.client.Conn; conn != nil {
			next.OnExpiry(func() { conn.TerminateWith(errSnapshotTooOld) })
		}
		if tx.state.definitions != next.definitions {
			tx.overlaid = nil
		}
		tx.releaseState()
		if tx.state, tx.since = next, since; tx.started.IsZero() {
			tx.started = time.Now()
		}
	}
	return tx.Step()
}

// Step is Snapshot for a later step of one statement: it sees the new writes, but
// keeps the committed state.
func (tx *Tx) Step() (*Snapshot, error) {
	if tx.state.Snapshot == nil {
		return nil, errEnded
	}
	tx.state.Retain()
	tx.openSnapshots++
	return &Snapshot{tx: tx, state: tx.state, since: tx.since, catalog: tx.Catalog(), mark: tx.Savepoint()}, nil
}

// Catalog returns the definitions as of the latest Snapshot, plus the transaction's
// own DDL. Before any Snapshot it returns the latest committed ones.
func (tx *Tx) Catalog() *catalog.Catalog {
	if tx.state.definitions == nil {
		return tx.store.Catalog()
	}
	if tx.overlaid == nil {
		tx.overlaid = tx.overlay(tx.state.catalog)
	}
	return tx.overlaid
}

// Rollback ends the transaction, unless it has ended, and drops its writes and locks.
func (tx *Tx) Rollback() {
	tx.ended = true
	defer tx.freeMemory()
	tx.releaseState()
	tx.writeSet, tx.memoryIndexes, tx.pendingIndexes = writeSet{}, nil, nil
	if tx.endLease(); tx.locks != nil {
		tx.locks.ReleaseAll()
	}
}

func (tx *Tx) releaseState() {
	if tx.state.Snapshot != nil {
		tx.state.Close()
		tx.state.Snapshot, tx.since = nil, historyPoint{}
	}
}
