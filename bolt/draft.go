package bolt

import (
	"cmp"
	"context"
	"runtime"
	"strconv"
	"strings"

	"go.etcd.io/bbolt"
)

// A draft's buckets wait inside one of bbolt's, whose name starts with this.
const draftPrefix = "draft:"

// draftBatch is how many bytes a draft's bucket gathers before it stores them.
const draftBatch = 16 << 20

// Draft is a Writer of whole buckets that are too large for one Update, which
// would hold them in memory twice over and keep all other commits waiting.
//
// It fills new buckets in many commits, out of sight, until a Tx adopts them at
// a stroke. Every other bucket it reads from a snapshot, and cannot change.
// It is not safe for concurrent use.
type Draft struct {
	ctx       context.Context
	base      *Snapshot
	name      string
	buckets   map[string]*bucketState // nil for one that is deleted
	snapshots []*Snapshot             // through which its own buckets were read
	lastWrite *request                // still under way if ctx has ended
}

// Draft starts a draft on top of s. It must be closed, and before s is.
func (s *Snapshot) Draft(ctx context.Context) *Draft {
	name := draftPrefix + strconv.FormatUint(s.db.lastDraft.Add(1), 16) + ":"
	return &Draft{ctx: ctx, base: s, name: name, buckets: make(map[string]*bucketState)}
}

// Bucket returns a new handle on the named bucket, or nil if there is none.
func (d *Draft) Bucket(name string) *Bucket {
	switch state, own := d.buckets[name]; {
	case !own:
		return d.base.Bucket(name)
	case state == nil:
		return nil
	default:
		return &Bucket{bucketState: state}
	}
}

// ReplaceBucket makes an empty bucket, in place of any of that name.
func (d *Draft) ReplaceBucket(name string) (*Bucket, error) {
	state := &bucketState{name: name, draft: d}
	d.buckets[name] = state
	return &Bucket{bucketState: state}, d.store(state)
}

// DeleteBucket removes a bucket, if it exists.
func (d *Draft) DeleteBucket(name string) error {
	d.buckets[name] = nil
	return nil
}

// write commits a bucket's writes. Nobody else can see them, so unlike Update it
// need not learn their fate once it is cancelled.
func (d *Draft) write(b bucketState) error {
	r, err := d.base.db.submit(d.ctx, func(tx *Tx) error {
		tx.reachedFile = true
		parent, err := tx.root.CreateBucketIfNotExists([]byte(d.name))
		if err != nil {
			return err
		}
		twin := &bucketState{parent: parent, name: b.name, writer: tx}
		if exists := twin.open(); !exists || b.parent == nil {
			if err := twin.reset(exists); err != nil {
				return err
			}
		}
		twin.dirtyPages, twin.dirtyKeys, twin.lastPage = b.dirtyPages, b.dirtyKeys, b.lastPage
		return twin.flush()
	})
	if err != nil {
		return err
	}
	d.lastWrite = r
	select {
	case <-r.done:
		return r.err
	case <-d.ctx.Done():
		return context.Cause(d.ctx)
	}
}

// store commits the writes to one of the draft's buckets, and reads it anew.
func (d *Draft) store(b *bucketState) (err error) {
	if err := d.write(*b); err != nil {
		*b = bucketState{name: b.name, draft: d, broken: err} // the committer may still be reading its writes
		return err
	}
	s, err := d.base.db.Snapshot()
	if err != nil {
		return err
	}
	d.snapshots = append(d.snapshots, s)
	defer guard(trapFaults(), &err)
	full := b.dirtyBytes >= draftBatch
	*b = bucketState{parent: s.root.Bucket([]byte(d.name)), name: b.name, draft: d, lastPage: b.lastPage}
	b.open()
	if full {
		// A build holds a few huge arrays. Left alone, the collector would let
		// as much again of stored pages pile up beside them.
		runtime.GC()
	}
	return b.broken
}

// Finish stores what is left, so that the draft can be adopted.
func (d *Draft) Finish() error {
	for _, b := range d.buckets {
		if b != nil {
			if err := cmp.Or(b.broken, b.flush()); err != nil {
				return err
			}
		}
	}
	return nil
}

// Adopt makes the changes of a finished draft. The caller answers for it that
// what the draft has read is still as it was.
func (tx *Tx) Adopt(d *Draft) (err error) {
	defer guard(trapFaults(), &err)
	tx.reachedFile = true
	from := tx.root.Bucket([]byte(d.name))
	for name, b := range d.buckets {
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
	return tx.root.DeleteBucket([]byte(d.name))
}

// Close ends the draft, and frees its buckets unless they were adopted. If it was
// cancelled, nobody waits for that.
func (d *Draft) Close() {
	for _, s := range d.snapshots {
		s.Close()
	}
	db := d.base.db
	if d.ctx.Err() == nil || d.lastWrite == nil {
		db.dropDrafts(d.name)
		return
	}
	db.tidying.Go(func() {
		<-d.lastWrite.done
		db.dropDrafts(d.name)
	})
}

// dropDrafts frees the drafts whose names have a prefix. If it cannot, they take
// up space until the store is next opened.
func (db *DB) dropDrafts(prefix string) {
	var names []string
	_ = db.file.View(func(tx *bbolt.Tx) (err error) {
		defer guard(trapFaults(), &err)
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
