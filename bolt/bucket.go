package bolt

import (
	"cmp"

	"go.etcd.io/bbolt"
)

// Each bucket is stored as two bbolt buckets, so that pages and keys never share a
// leaf. The first Put creates the one for keys.
const (
	pagesPrefix = "pages:"
	keysPrefix  = "keys::"
)

// Bucket is a handle on a named set of pages and keys. It counts its own reads
// and writes, and is not safe for concurrent use: each goroutine takes its own from
// the Snapshot, which is cheap.
type Bucket struct {
	*bucketState
	reads, writes int64

	// These are zero in a Tx.
	mapping   mapping
	verified  *checksumCache
	addresses bucketAddresses

	ahead readAhead
}

// bucketState is shared by the handles on one bucket within a Tx or a StagedBuild.
type bucketState struct {
	parent   *bbolt.Bucket
	name     string
	writer   *Tx          // the owning Tx, if any
	staged   *StagedBuild // the owning StagedBuild, if any
	unusable error        // if set, every operation fails with it
	readOnly error        // if set, every write fails with it
	inMemory bool         // its pages and keys stay dirty for ever

	dirtyBytes int // counted only in a StagedBuild

	pages      *bbolt.Bucket
	pageCursor *bbolt.Cursor     // reused by every Page
	cursorPage PageID            // the page that pageCursor is on, or 0
	dirtyPages map[PageID][]byte // sealed; nil for a deleted page
	lastPage   PageID            // the highest allocated, or 0 if not yet known

	keys      *bbolt.Bucket // opened on first use
	dirtyKeys keyLog
}

// open reports whether the bucket exists. If corruption prevents the lookup, it
// reports true and marks the bucket unusable.
func (b *bucketState) open() bool {
	func() {
		defer recoverCorruption(trapFaults(), &b.unusable)
		b.pages = b.parent.Bucket([]byte(pagesPrefix + b.name))
	}()
	return b.pages != nil || b.unusable != nil
}

// reset creates the bucket empty, deleting it first if it exists.
func (b *bucketState) reset(exists bool) (err error) {
	if exists {
		if err := b.destroy(); err != nil {
			return err
		}
	}
	defer recoverCorruption(trapFaults(), &err)
	b.writer.touchedBolt = true
	*b = bucketState{parent: b.parent, name: b.name, writer: b.writer}
	b.pages, err = b.parent.CreateBucket([]byte(pagesPrefix + b.name))
	return err
}

func (b *bucketState) destroy() error {
	if err := b.writer.free(b.parent, []byte(keysPrefix+b.name)); err != nil {
		return err
	}
	return b.writer.free(b.parent, []byte(pagesPrefix+b.name))
}

func (b *bucketState) writable() error {
	if b.inMemory {
		return nil
	}
	if b.writer == nil && b.staged == nil {
		return errReadOnly
	}
	return cmp.Or(b.unusable, b.readOnly)
}

// accountWrite must be called after each write. It flushes a StagedBuild's bucket
// once a batch is full.
func (b *bucketState) accountWrite(bytes int) error {
	if b.staged == nil {
		return nil
	}
	const bookkeeping = 64 // memory overhead per write, here and in bbolt
	if b.dirtyBytes += bytes + bookkeeping; b.dirtyBytes < batchBytes {
		return nil
	}
	return b.staged.store(b)
}

func (b *bucketState) flush() error {
	if err := b.flushPages(); err != nil {
		return err
	}
	return b.flushKeys()
}

// Clear removes every page and key, and starts page numbers again from 1.
func (b *Bucket) Clear() error {
	if err := b.writable(); err != nil {
		return err
	}
	if b.inMemory {
		*b.bucketState = *NewMemoryBucket(b.name).bucketState
		return nil
	}
	if b.staged != nil {
		*b.bucketState = bucketState{name: b.name, staged: b.staged}
		return b.staged.store(b.bucketState)
	}
	return b.reset(true)
}

// Size returns the bucket's size in the file, as last committed. It reads the header
// of each of the bucket's file pages.
func (b *Bucket) Size() (size int64, err error) {
	if b.unusable != nil {
		return 0, b.unusable
	}
	defer recoverCorruption(trapFaults(), &err)
	stats := b.pages.Stats()
	if keys := b.openKeys(); keys != nil {
		stats.Add(keys.Stats())
	}
	return int64(stats.BranchAlloc + stats.LeafAlloc + stats.InlineBucketInuse), nil
}

// Reads returns the number of pages read through this handle.
func (b *Bucket) Reads() int64 { return b.reads }

// Writes returns the number of pages written through this handle.
func (b *Bucket) Writes() int64 { return b.writes }

// CountRead adds one to Reads. Cursors do not count, so their users call it for each
// block that they load.
func (b *Bucket) CountRead() { b.reads++ }
