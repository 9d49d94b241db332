package bolt

import (
	"errors"
	"fmt"
	"hash/maphash"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/bbolt"
)

const closeTimeout = 5 * time.Second

// bbolt writes the whole free list with each commit, and frees the previous copy.
// While an old snapshot is open, that makes the list grow exponentially. So a list
// longer than this is written only by Close, and is rebuilt after a crash.
const maxStoredFreeList = 2048

// DB is an open store. It is safe for concurrent use.
type DB struct {
	file         file
	verified     *checksumCache
	addresses    *addressCache
	lastStagedID atomic.Uint64
	cleanups     sync.WaitGroup // background cleanup of cancelled staged builds
	scrubbing    sync.WaitGroup

	requests chan *request
	halted   atomic.Pointer[error]
	closing  chan struct{}
	stopped  chan struct{}
	close    func() error
}

// Open opens the store at path, creating it if there is none.
func Open(path string) (*DB, error) {
	f, err := openToWrite(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	db := &DB{
		file:      f,
		verified:  new(checksumCache),
		addresses: &addressCache{seed: maphash.MakeSeed()},
		requests:  make(chan *request),
		closing:   make(chan struct{}),
		stopped:   make(chan struct{}),
	}
	db.close = sync.OnceValue(db.shutDown)
	db.lastStagedID.Store(uint64(time.Now().UnixNano()))
	go db.runCommitter()
	db.scrubbing.Go(db.runScrubber)
	db.dropStaged(stagedPrefix)
	return db, nil
}

// Close finishes the commits under way, waits a few seconds for open snapshots
// to be closed, and closes the file.
func (db *DB) Close() error { return db.close() }

func (db *DB) shutDown() error {
	db.cleanups.Wait()
	close(db.closing)
	<-db.stopped
	db.scrubbing.Wait()
	db.storeFreeList()
	closed := make(chan error, 1)
	go func() { closed <- db.file.Close() }()
	select {
	case err := <-closed:
		return err
	case <-time.After(closeTimeout):
		return errors.New("cannot close the store: a snapshot is still open")
	}
}

// storeFreeList ignores errors: a stored list only speeds up the next Open.
func (db *DB) storeFreeList() {
	if page, err := freeListPage(db.file.handle, db.version()); page == noFreeList && err == nil {
		_ = db.write(func(*bbolt.Tx) error {
			db.file.NoFreelistSync = false
			return nil
		})
	}
}

func (db *DB) version() (version int) {
	_ = db.file.View(func(tx *bbolt.Tx) error { // fails only if closed
		version = tx.ID()
		return nil
	})
	return version
}

// write runs one bbolt transaction. It avoids bbolt's Update, whose rollback after a
// panic walks the file, and would hit the same corruption outside any recover.
func (db *DB) write(change func(*bbolt.Tx) error) (err error) {
	if err := db.Halted(); err != nil {
		return err
	}
	defer recoverCorruption(trapFaults(), &err)
	tx, err := db.file.Begin(true)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // fails only after Commit
	stats := db.file.Stats()
	db.file.NoFreelistSync = stats.FreePageN+stats.PendingPageN > maxStoredFreeList
	if err := change(tx); err != nil {
		return err
	}
	version := tx.ID()
	defer startWriteback(db.file.handle)()
	if err = tx.Commit(); err != nil && db.version() == version {
		return db.revertCommit(version, err)
	}
	return err
}

// revertCommit handles a failure of a commit's final sync, when its meta page is
// already written. It restores the previous version. bbolt's in-memory free list is
// then wrong, so it also halts all writes.
func (db *DB) revertCommit(version int, cause error) error {
	halted := fmt.Errorf("%w; it can only be read until it is opened again", cause)
	db.halted.Store(&halted)
	if undoMeta(db.file.handle, version) != nil || db.file.Sync() != nil {
		return fmt.Errorf("%w, and this commit may then prove to have been kept", halted)
	}
	return halted
}

// Halted returns why every Update will fail until the store is opened again, or nil.
func (db *DB) Halted() error {
	if reason := db.halted.Load(); reason != nil {
		return *reason
	}
	return nil
}
