package bolt

import (
	"errors"
	"strings"
	"sync/atomic"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// Snapshot is the store as some commit left it. It is safe for concurrent use,
// though each Bucket handle is not.
type Snapshot struct {
	db      *DB
	tx      *bbolt.Tx
	root    *bbolt.Bucket
	mapping mapping
	refs    atomic.Int32
}

// Snapshot returns the present state. Space that later commits free is not
// reused until it is closed.
func (db *DB) Snapshot() (*Snapshot, error) {
	tx, err := db.file.Begin(false)
	if errors.Is(err, bolterrors.ErrDatabaseNotOpen) {
		err = ErrClosed
	}
	if err != nil {
		return nil, err
	}
	s := &Snapshot{db: db, tx: tx, root: rootOf(tx), mapping: mappingOf(tx)}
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
	if s.refs.Add(-1) == 0 {
		_ = s.tx.Rollback() // fails only if already closed
	}
}

// Bucket returns a new handle on the named bucket, or nil if there is none.
func (s *Snapshot) Bucket(name string) *Bucket {
	h := &struct { // one allocation for both
		handle Bucket
		state  bucketState
	}{state: bucketState{parent: s.root, name: name}}
	if !h.state.open() {
		return nil
	}
	s.db.file.corrupted.restrict(&h.state)
	h.handle = Bucket{bucketState: &h.state, mapping: s.mapping, verified: s.db.verified, addresses: s.db.addresses.forBucket(h.state.pages)}
	return &h.handle
}

// Buckets lists the names of all buckets, in order. It fails with ErrForeign
// on a bbolt file that some other program wrote.
func (s *Snapshot) Buckets() ([]string, error) { return bucketNames(s.root) }

func bucketNames(root *bbolt.Bucket) (names []string, err error) {
	defer recoverCorruption(trapFaults(), &err)
	err = root.ForEach(func(key, _ []byte) error {
		name, ours := strings.CutPrefix(string(key), pagesPrefix)
		switch {
		case ours:
			names = append(names, name)
		case !strings.HasPrefix(name, keysPrefix) && !strings.HasPrefix(name, stagedPrefix):
			return ErrForeign
		}
		return nil
	})
	return names, err
}
