package bolt

import (
	"cmp"

	"go.etcd.io/bbolt"
)

// Each bucket is two of bbolt's, so that pages and keys never share a leaf.
// The one for keys is made by the first Put.
const (
	pagesPrefix = "pages:"
	keysPrefix  = "keys::"
)

// Bucket is a handle on a named set of pages and keys. It counts its own reads
// and writes, and is not safe for concurrent use.
type Bucket struct {
	*bucketState
	reads, writes int64

	verified *verifiedPages // nil in a Tx
	epoch    uint64
	places   places
}

// bucketState is what the handles on one bucket share within a Tx or a Draft.
type bucketState struct {
	parent *bbolt.Bucket
	name   string
	writer *Tx    // if it belongs to one
	draft  *Draft // likewise
	broken error  // why the bucket cannot be used
	spoilt error  // why it can only be read

	dirtyBytes int // counted only in a Draft

	pages      *bbolt.Bucket
	finder     *bbolt.Cursor     // reused by every Page
	found      PageID            // where finder stands, or 0
	dirtyPages map[PageID][]byte // sealed; nil for a deleted page
	lastPage   PageID            // the highest allocated, or 0 if not yet known

	keys      *bbolt.Bucket // opened on first use
	dirtyKeys keyLog
}

// open reports whether the bucket exists. One that is too damaged to tell
// does, and every use of it fails.
func (b *bucketState) open() bool {
	func() {
		defer guard(trapFaults(), &b.broken)
		b.pages = b.parent.Bucket([]byte(pagesPrefix + b.name))
	}()
	return b.pages != nil || b.broken != nil
}

// reset makes the bucket exist, and be empty.
func (b *bucketState) reset(exists bool) (err error) {
	if exists {
		if err := b.destroy(); err != nil {
			return err
		}
	}
	defer guard(trapFaults(), &err)
	b.writer.reachedFile = true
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
	if b.writer == nil && b.draft == nil {
		return errReadOnly
	}
	return cmp.Or(b.broken, b.spoilt)
}

// wrote follows each write of so many bytes.
func (b *bucketState) wrote(bytes int) error {
	if b.draft == nil {
		b.writer.wrote(bytes)
		return nil
	}
	const bookkeeping = 64 // ours and bbolt's, for each write
	if b.dirtyBytes += bytes + bookkeeping; b.dirtyBytes < draftBatch {
		return nil
	}
	return b.draft.store(b)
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
	if b.draft != nil {
		*b.bucketState = bucketState{name: b.name, draft: b.draft}
		return b.draft.store(b.bucketState)
	}
	return b.reset(true)
}

// Size returns the bytes of the file that the bucket takes, as last committed.
// It visits the header of each of them.
func (b *Bucket) Size() (size int64, err error) {
	if b.broken != nil {
		return 0, b.broken
	}
	defer guard(trapFaults(), &err)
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

// CountRead adds one to Reads, for a reader by cursor that has crossed a page.
func (b *Bucket) CountRead() { b.reads++ }
