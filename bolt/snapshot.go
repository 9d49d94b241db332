package bolt

import (
	"sync/atomic"

	"go.etcd.io/bbolt"
)

// Snapshot is the store as some commit left it. It is safe for concurrent use,
// though each Bucket handle is not.
type Snapshot struct {
	view
	db      *DB
	tx      *bbolt.Tx
	refs    atomic.Int32
	expires bool
}

// Snapshot returns the present state, all of which is synced. Space that later commits free
// is not reused until it is closed.
func (db *DB) Snapshot() (*Snapshot, error) {
	for {
		o := db.published.Load()
		s, err := db.snapshotUnder(o)
		// A commit and its checkpoint in between would make the file newer than the overlay.
		if err != nil || db.published.Load() == o {
			return s, err
		}
		s.Close()
	}
}

// snapshotUnder returns the file's present version under an overlay.
func (db *DB) snapshotUnder(o *overlay) (*Snapshot, error) {
	r, err := db.readers.acquire(db.file)
	if err != nil {
		return nil, err
	}
	s := &Snapshot{db: db, tx: r.tx, view: viewOf(r, o)}
	s.corrupted, s.verified = db.file.corrupted, db.verified
	s.refs.Store(1)
	return s, nil
}

// Retain adds a reference, which needs a Close of its own.
func (s *Snapshot) Retain() *Snapshot {
	s.refs.Add(1)
	return s
}

// Close drops one reference. Dropping the last invalidates all bytes read through s.
func (s *Snapshot) Close() {
	if s.refs.Add(-1) != 0 {
		return
	}
	if s.expires {
		s.db.expiry.forget(s)
	}
	s.reader.release()
}

// Bucket returns a new handle on the named bucket, or nil if there is none.
func (s *Snapshot) Bucket(name string) *Bucket {
	h := &struct { // one allocation for both
		handle Bucket
		state  bucketState
	}{state: bucketState{name: name}}
	if !s.open(&h.state) {
		return nil
	}
	h.state.addresses = s.db.addresses.forBucket(h.state.pages)
	h.handle.bucketState = &h.state
	return &h.handle
}

// Buckets lists the names of all buckets, in order. It fails with ErrForeign
// on a bbolt file that some other program wrote.
func (s *Snapshot) Buckets() ([]string, error) { return s.bucketNames() }
