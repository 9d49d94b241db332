package bolt

import "sync"

// expiry ends the oldest snapshot once snapshots pin too much of the file.
type expiry struct {
	mu      sync.Mutex
	limit   int64 // 0 for none
	holders map[*Snapshot]func()
}

// SetPinLimit bounds the space that old snapshots keep from being reused. Zero is no limit.
func (db *DB) SetPinLimit(bytes int64) {
	db.expiry.mu.Lock()
	defer db.expiry.mu.Unlock()
	db.expiry.limit = bytes
}

// OnExpiry has end called, about once a second, while s is the oldest such snapshot and the limit
// is passed. It must get s closed, without waiting for that: its bytes may still be in use.
// OnExpiry must be called before s is shared.
func (s *Snapshot) OnExpiry(end func()) {
	e := &s.db.expiry
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.holders == nil {
		e.holders = make(map[*Snapshot]func())
	}
	e.holders[s], s.expires = end, true
}

func (e *expiry) forget(s *Snapshot) {
	e.mu.Lock()
	defer e.mu.Unlock()
	delete(e.holders, s)
}

// enforcePinLimit spares a snapshot unless the file has also grown by the limit during its
// life. Dropping a large table pins much, but does no harm until its space is needed.
func (db *DB) enforcePinLimit() {
	size := db.measurePinned()
	e := &db.expiry
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.limit == 0 || db.counters.pinnedBytes.Load() <= e.limit {
		return
	}
	version := db.version()
	for s := range e.holders {
		version = min(version, s.tx.ID())
	}
	for s, end := range e.holders {
		if s.tx.ID() == version && size-s.tx.Size() > e.limit {
			end()
		}
	}
}

// measurePinned updates the count of pinned bytes, and returns the size of the file in use.
// bbolt finds which free pages no reader needs when a write transaction begins.
func (db *DB) measurePinned() (size int64) {
	db.writing.Lock()
	defer db.writing.Unlock()
	db.readers.retire()
	tx, err := db.file.Begin(true)
	if err != nil {
		return 0
	}
	size = tx.Size()
	_ = tx.Rollback() // fails only if already closed
	db.counters.pinnedBytes.Store(int64(db.file.Stats().PendingPageN) * filePageSize)
	return size
}
