package bolt

import (
	"cmp"
	"context"
	"strconv"
	"strings"

	"go.etcd.io/bbolt"
)

// A staged build's buckets are nested in a bbolt bucket whose name has this prefix.
// It is part of the on-disk format.
const stagedPrefix = "draft:"

// batchBytes is how much a staged build's bucket, or a restore, buffers before it commits.
const batchBytes = 16 << 20

// StagedBuild is a Writer of whole buckets that are too large for one Update, which
// would hold them in memory twice over and keep all other commits waiting.
//
// It fills new buckets over many commits. They are invisible until a Tx adopts them
// all atomically. Other buckets are read from a snapshot, and are read-only. It is
// not safe for concurrent use.
type StagedBuild struct {
	ctx       context.Context
	base      *Snapshot
	name      string
	buckets   map[string]*bucketState // nil for one that is deleted
	snapshots []*Snapshot             // opened to read its own buckets
	lastWrite *request                // may still be running if ctx is cancelled
}

// Stage starts a staged build on top of s. It must be closed before s is.
func (s *Snapshot) Stage(ctx context.Context) *StagedBuild {
	name := stagedPrefix + strconv.FormatUint(s.db.lastStagedID.Add(1), 16) + ":"
	return &StagedBuild{ctx: ctx, base: s, name: name, buckets: make(map[string]*bucketState)}
}

// Bucket returns a new handle on the named bucket, or nil if there is none.
func (sb *StagedBuild) Bucket(name string) *Bucket {
	switch state, staged := sb.buckets[name]; {
	case !staged:
		return sb.base.Bucket(name)
	case state == nil:
		return nil
	default:
		return &Bucket{bucketState: state}
	}
}

// ReplaceBucket makes an empty bucket, in place of any of that name.
func (sb *StagedBuild) ReplaceBucket(name string) (*Bucket, error) {
	state := &bucketState{name: name, staged: sb}
	sb.buckets[name] = state
	return &Bucket{bucketState: state}, sb.store(state)
}

// DeleteBucket removes a bucket, if it exists.
func (sb *StagedBuild) DeleteBucket(name string) error {
	sb.buckets[name] = nil
	return nil
}

// write commits a bucket's buffered writes. They are invisible to others, so unlike
// Update it returns on cancellation without waiting for the outcome.
func (sb *StagedBuild) write(b bucketState) error {
	r, err := sb.base.db.submit(sb.ctx, func(tx *Tx) error {
		tx.touchedBolt = true
		parent, err := tx.root.CreateBucketIfNotExists([]byte(sb.name))
		if err != nil {
			return err
		}
		target := &bucketState{parent: parent, name: b.name, writer: tx}
		if exists := target.open(); !exists || b.parent == nil {
			if err := target.reset(exists); err != nil {
				return err
			}
		}
		target.dirtyPages, target.dirtyKeys, target.lastPage = b.dirtyPages, b.dirtyKeys, b.lastPage
		return target.flush()
	})
	if err != nil {
		return err
	}
	sb.lastWrite = r
	select {
	case <-r.done:
		return r.err
	case <-sb.ctx.Done():
		return context.Cause(sb.ctx)
	}
}

// store commits the buffered writes of a staged bucket, and reopens it in a new snapshot.
func (sb *StagedBuild) store(b *bucketState) (err error) {
	if err := sb.write(*b); err != nil {
		*b = bucketState{name: b.name, staged: sb, unusable: err} // the committer may still be reading its writes
		return err
	}
	s, err := sb.base.db.Snapshot()
	if err != nil {
		return err
	}
	sb.snapshots = append(sb.snapshots, s)
	defer recoverCorruption(trapFaults(), &err)
	*b = bucketState{parent: s.root.Bucket([]byte(sb.name)), name: b.name, staged: sb, lastPage: b.lastPage}
	b.open()
	return b.unusable
}

// Finish stores the remaining writes, so that the build can be adopted.
func (sb *StagedBuild) Finish() error {
	for _, b := range sb.buckets {
		if b != nil {
			if err := cmp.Or(b.unusable, b.flush()); err != nil {
				return err
			}
		}
	}
	return nil
}

// Adopt installs the buckets of a finished staged build. The caller must ensure that
// nothing the build has read has changed since.
func (tx *Tx) Adopt(sb *StagedBuild) (err error) {
	defer recoverCorruption(trapFaults(), &err)
	tx.touchedBolt = true
	from := tx.root.Bucket([]byte(sb.name))
	for name, b := range sb.buckets {
		if err := tx.DeleteBucket(name); err != nil {
			return err
		}
		for _, part := range [][]byte{[]byte(pagesPrefix + name), []byte(keysPrefix + name)} {
			if b == nil || from.Bucket(part) == nil {
				continue
			}
			if err := from.MoveBucket(part, tx.root); err != nil {
				return err
			}
		}
	}
	if from == nil {
		return nil
	}
	return tx.root.DeleteBucket([]byte(sb.name))
}

// Close ends the build, and frees its buckets unless they were adopted. After a
// cancellation it frees them in the background.
func (sb *StagedBuild) Close() {
	for _, s := range sb.snapshots {
		s.Close()
	}
	db := sb.base.db
	if sb.ctx.Err() == nil || sb.lastWrite == nil {
		db.dropStaged(sb.name)
		return
	}
	db.cleanups.Go(func() {
		<-sb.lastWrite.done
		db.dropStaged(sb.name)
	})
}

// dropStaged frees the staged builds whose names have the prefix. If it fails, they
// take up space until the store is next opened.
func (db *DB) dropStaged(prefix string) {
	var names []string
	_ = db.file.View(func(tx *bbolt.Tx) (err error) {
		defer recoverCorruption(trapFaults(), &err)
		c := tx.Cursor()
		for name, _ := c.Seek([]byte(prefix)); strings.HasPrefix(string(name), prefix); name, _ = c.Next() {
			names = append(names, string(name))
		}
		return nil
	})
	for _, name := range names {
		_ = db.Update(context.Background(), func(tx *Tx) error { return tx.free(tx.root, []byte(name)) })
	}
}
