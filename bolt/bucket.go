package bolt

import (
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
}

// bucketState is what the handles on one bucket share within a Tx.
type bucketState struct {
	file   *bbolt.Tx
	name   string
	writer *Tx   // nil in a Snapshot
	broken error // why the bucket could not be opened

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
func (b *bucketState) open() (exists bool) {
	exists = true
	defer guard(trapFaults(), &b.broken)
	b.pages = b.file.Bucket([]byte(pagesPrefix + b.name))
	return b.pages != nil
}

func (b *bucketState) create() (err error) {
	defer guard(trapFaults(), &err)
	b.writer.reachedFile = true
	*b = bucketState{file: b.file, name: b.name, writer: b.writer}
	b.pages, err = b.file.CreateBucket([]byte(pagesPrefix + b.name))
	return err
}

func (b *bucketState) destroy() (err error) {
	defer guard(trapFaults(), &err)
	b.writer.reachedFile = true
	if b.openKeys() != nil {
		if err := b.file.DeleteBucket([]byte(keysPrefix + b.name)); err != nil {
			return err
		}
	}
	return b.file.DeleteBucket([]byte(pagesPrefix + b.name))
}

func (b *bucketState) writable() error {
	if b.writer == nil {
		return errReadOnly
	}
	return b.broken
}

// Clear removes every page and key, and starts page numbers again from 1.
func (b *Bucket) Clear() error {
	if err := b.writable(); err != nil {
		return err
	}
	if err := b.destroy(); err != nil {
		return err
	}
	return b.create()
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
