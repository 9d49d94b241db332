package bolt

import (
	"errors"
	"fmt"
	"hash/maphash"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/bbolt"

	"pgmosaic/internal/sys/disk"
)

const closeTimeout = 5 * time.Second

// DB is an open store. It is safe for concurrent use.
type DB struct {
	file      file
	published atomic.Pointer[overlay] // what new snapshots see
	readers   readers
	verified  *checksumCache
	addresses *addressCache
	counters  counters
	expiry    expiry

	// The locks, in the order in which they are taken.
	checkpointing sync.Mutex
	committing    sync.Mutex // held while a commit is applied; guards the next fields
	writing       sync.Mutex // held for a bbolt transaction, until its outcome is known

	operations, delta []byte // buffers for the next commit
	checkpointed      position
	lastChanged       map[string]version // of each bucket, as of the last checkpoint

	pipeline pipeline
	log      *log        // nil until the first commit; it belongs to the group that is syncing
	behind   atomic.Bool // commits must wait for the checkpoint under way

	checkpointDue  chan struct{}
	lastCheckpoint atomic.Pointer[error] // its outcome
	halted         atomic.Pointer[error]
	lastStagedID   atomic.Uint64

	cleanups sync.WaitGroup // background cleanup of cancelled staged builds
	workers  sync.WaitGroup
	closing  chan struct{}
	close    func() error
}

// Open opens the store at path, creating it if there is none. After a crash it recovers the
// commits in the log.
func Open(path string) (*DB, error) {
	f, err := openToWrite(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	db := &DB{
		file:          f,
		verified:      new(checksumCache),
		addresses:     &addressCache{seed: maphash.MakeSeed()},
		lastChanged:   make(map[string]version),
		checkpointDue: make(chan struct{}, 1),
		closing:       make(chan struct{}),
	}
	if err := db.recover(); err != nil {
		db.readers.close()
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), f.Close())
	}
	db.close = sync.OnceValue(db.shutDown)
	db.lastStagedID.Store(uint64(time.Now().UnixNano()))
	db.dropStaged(stagedPrefix)
	db.workers.Go(db.runCheckpointer)
	db.workers.Go(db.runScrubber)
	return db, nil
}

func (db *DB) recover() error {
	// A process that was killed may have left a checkpoint unsynced, whose log is about to be recycled.
	if err := disk.Sync(db.file.handle); err != nil {
		return err
	}
	s, err := db.snapshotUnder(nil)
	if err != nil {
		return err
	}
	defer s.Close()
	r, err := s.recover(db.file.Path())
	if err != nil {
		return err
	}
	db.published.Store(s.overlay)
	db.pipeline.head, db.pipeline.budget = s.overlay, unlimited{}
	if db.log, db.checkpointed = r.log, r.checkpointed; db.log == nil {
		return nil
	}
	db.requestCheckpoint()
	return db.log.open(db.file.Path())
}

// Close finishes the commits under way, makes a checkpoint and removes the log. It then waits a
// few seconds for open snapshots to be closed, and closes the file.
func (db *DB) Close() error { return db.close() }

func (db *DB) shutDown() error {
	db.cleanups.Wait()
	close(db.closing)
	db.workers.Wait()
	db.pause()() // no commit starts any more
	err := db.endLog()
	if err != nil {
		err = fmt.Errorf("%w; its log is kept, for the next start to recover", err)
	}
	db.readers.close()
	closed := make(chan error, 1)
	go func() { closed <- db.file.Close() }()
	select {
	case failure := <-closed:
		return errors.Join(err, failure)
	case <-time.After(closeTimeout):
		return errors.Join(err, errors.New("cannot close the store: a snapshot is still open"))
	}
}

// endLog leaves the file whole by itself, and with its free list.
func (db *DB) endLog() error {
	if db.log != nil {
		defer db.log.close()
		if err := db.Checkpoint(); err != nil {
			return err
		}
	}
	if page, err := freeListPage(db.file.handle, db.version()); db.log != nil || page == noFreeList && err == nil {
		err = db.finishFile(true)
		if err != nil && db.log != nil { // the list only speeds up the next Open, and may not fit
			if err := db.finishFile(false); err != nil {
				return err
			}
		}
	}
	if db.Halted() == nil {
		_ = removeLog(db.file.Path()) // nothing refers to it any more
	}
	return nil
}

func (db *DB) finishFile(withFreeList bool) error {
	return db.write(func(root *bbolt.Bucket) error {
		db.file.NoFreelistSync = !withFreeList
		return free(root, []byte(logBucket))
	})
}

// halt stops all writes, and returns the reason.
func (db *DB) halt(cause error) error {
	reason := fmt.Errorf("%w; it can only be read until it is opened again", cause)
	db.halted.Store(&reason)
	return reason
}

// Halted returns why every Update will fail until the store is opened again, or nil.
func (db *DB) Halted() error {
	if reason := db.halted.Load(); reason != nil {
		return *reason
	}
	return nil
}
