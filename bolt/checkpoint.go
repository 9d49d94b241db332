package bolt

import (
	"errors"
	"time"

	"go.etcd.io/bbolt"
)

// A checkpoint starts when the backlog reaches any of these, or the store has been idle.
const (
	checkpointLogBytes     = 16 << 20
	checkpointMemoryBytes  = 48 << 20
	checkpointBudgetShare  = 32      // of a small budget, the overlay may take only one part in so many
	checkpointWrittenBytes = 1 << 30 // bounds the time that recovery takes
	checkpointPeriod       = time.Second

	// Commits wait for a checkpoint under way once the backlog is so many times the above.
	maxBacklog = 4
)

// backlog measures the commits that no checkpoint has begun to store.
type backlog struct {
	logged  int64 // bytes of records
	memory  int64 // growth of the overlay
	written int64 // bytes of values, which recovery would make again
	frees   bool  // the space of a bucket in the file
	adopts  bool  // a staged build in the file
}

func (b *backlog) add(more backlog) {
	if b.frees = b.frees || more.frees; more.adopts {
		b.adopts = true // and its patch holds up the next staged build, not other commits
		return
	}
	b.memory, b.written = b.memory+more.memory, b.written+more.written
}

func (b *backlog) exceeds(times, budget int64) bool {
	return b.logged >= times*checkpointLogBytes || b.memory >= times*min(checkpointMemoryBytes, budget/checkpointBudgetShare) || b.written >= times*checkpointWrittenBytes
}

func (db *DB) runCheckpointer() {
	ticker := time.NewTicker(checkpointPeriod)
	defer ticker.Stop()
	for seen := db.published.Load().position; ; {
		select {
		case <-db.checkpointDue:
		case <-ticker.C:
			db.enforcePinLimit()
			before := seen
			if seen = db.published.Load().position; seen != before && db.checkpointFailure() == nil {
				continue
			}
		case <-db.closing:
			return
		}
		_ = db.Checkpoint() // commits report its failure
	}
}

func (db *DB) requestCheckpoint() {
	select {
	case db.checkpointDue <- struct{}{}:
	default:
	}
}

func (db *DB) checkpointFailure() error {
	if failure := db.lastCheckpoint.Load(); failure != nil {
		return *failure
	}
	return nil
}

// Checkpoint stores all commits so far in the file, so that their log can be recycled. Commits
// go on meanwhile. It is called in the background as needed.
func (db *DB) Checkpoint() error {
	db.checkpointing.Lock()
	defer db.checkpointing.Unlock()
	o, epoch := db.beginCheckpoint()
	if o == nil {
		return nil
	}
	began := time.Now()
	store := func(root *bbolt.Bucket) error {
		return errors.Join(db.file.storeOverlay(root, o), storePosition(root, epoch, o.position))
	}
	err := db.write(store)
	if err != nil && db.freeReplaced(o) {
		err = db.write(store)
	}
	if err == nil {
		db.endCheckpoint(o)
		db.counters.checkpoints.Add(1)
		db.counters.checkpointTime.Add(int64(time.Since(began)))
	} else {
		db.counters.failedCheckpoints.Add(1)
	}
	db.lastCheckpoint.Store(&err)
	return err
}

// beginCheckpoint returns nil if there is nothing to store.
func (db *DB) beginCheckpoint() (_ *overlay, epoch uint64) {
	defer db.pause()()
	o := db.published.Load()
	if o.position == db.checkpointed {
		return nil, 0
	}
	db.log.recycle(db.checkpointed)
	db.pipeline.backlog, db.pipeline.room = backlog{}, db.log.room()
	db.behind.Store(false)
	select {
	case <-db.checkpointDue:
	default:
	}
	return o, db.log.epoch
}

func (db *DB) endCheckpoint(stored *overlay) {
	defer db.pause()()
	for name, c := range stored.buckets.Scan {
		if db.lastChanged[name] = c.latestAt; c.origin == deleted {
			delete(db.lastChanged, name)
		}
	}
	db.checkpointed = stored.position
	db.pipeline.setHead(db.pipeline.head.after(stored.version))
	db.published.Store(db.pipeline.head)
}

// freeReplaced frees the buckets that an overlay hides, and reports whether there were any.
// bbolt cannot reuse space in the transaction that frees it, so on a full disk this lets a
// DROP make room for its own checkpoint. Recovery gets past the records of such a bucket.
func (db *DB) freeReplaced(o *overlay) bool {
	errNone := errors.New("none")
	return nil == db.write(func(root *bbolt.Bucket) error {
		outcome := errNone
		for name, c := range o.buckets.Scan {
			if c.origin != inFile && root.Bucket(pagesPart.of(name)) != nil {
				if outcome = freeBucket(root, name); outcome != nil {
					break
				}
			}
		}
		return outcome
	})
}

func (f file) storeOverlay(root *bbolt.Bucket, o *overlay) error {
	for name, c := range o.buckets.Scan {
		if err := f.storeChanges(root, name, c); err != nil {
			return err
		}
	}
	for _, a := range o.adopted {
		if err := root.DeleteBucket([]byte(a.build)); err != nil {
			return err
		}
	}
	return nil
}

func (f file) storeChanges(root *bbolt.Bucket, name string, c *bucketChanges) (err error) {
	switch c.origin {
	case deleted:
		return freeBucket(root, name)
	case created:
		err = resetBucket(root, name)
	case inBuild:
		err = moveBucket(root.Bucket([]byte(c.build)), root, name)
	}
	writes := batch{lastPage: c.lastPage}
	c.each(func(p part, changed *change) { writes.parts[p] = append(writes.parts[p], changed.entry) })
	if err != nil || !c.has(pagesPart) && !c.has(keysPart) {
		return err
	}
	b := bucketState{name: name, parent: root, pages: root.Bucket(pagesPart.of(name))}
	if f.corrupted.restrict(&b); b.unusable != nil || b.readOnly != nil {
		return errors.Join(b.unusable, b.readOnly)
	}
	return storeBatch(root, name, writes)
}

func moveBucket(from, to *bbolt.Bucket, name string) error {
	if err := freeBucket(to, name); err != nil {
		return err
	}
	if from.Bucket(keysPart.of(name)) != nil {
		if err := from.MoveBucket(keysPart.of(name), to); err != nil {
			return err
		}
	}
	return from.MoveBucket(pagesPart.of(name), to)
}
