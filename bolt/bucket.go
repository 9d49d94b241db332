package bolt

import (
	"cmp"

	"go.etcd.io/bbolt"
)

// part is one of the two bbolt buckets in which a bucket is stored, so that pages and keys
// never share a leaf. The first Put creates the one for keys.
type part uint8

const (
	pagesPart part = iota
	keysPart
)

const (
	pagesPrefix = "pages:"
	keysPrefix  = "keys::"
)

var partPrefixes = [...]string{pagesPart: pagesPrefix, keysPart: keysPrefix}

func (p part) of(bucket string) []byte { return []byte(partPrefixes[p] + bucket) }

// Bucket is a handle on a named set of pages and keys. It counts its own reads
// and writes, and is not safe for concurrent use: each goroutine takes its own from
// the Snapshot, which is cheap.
type Bucket struct {
	*bucketState
	reads, writes int64
	ahead         readAhead
}

// bucketState is shared by the handles on one bucket within a Tx or a StagedBuild. A read
// looks in the buffered writes, then in the overlay, and then in the file.
type bucketState struct {
	name     string
	unusable error // if set, every operation fails with it
	readOnly error // if set, every write fails with it

	// Buffered writes are flushed to the editor, or without one to the staged build's part of
	// the file. A Snapshot's bucket has neither.
	editor *editor
	staged *StagedBuild

	dirtyPages map[PageID][]byte // sealed; nil for a deleted page
	dirtyKeys  keyLog
	dirtyBytes int
	lastPage   PageID // the highest allocated, or 0 if not yet known

	changes *bucketChanges // nil if the overlay has none

	parent     *bbolt.Bucket // nil if the file has nothing of the bucket, as is pages
	pages      *bbolt.Bucket
	keys       *bbolt.Bucket // opened on first use
	pageCursor *bbolt.Cursor // reused by every Page
	cursorPage PageID        // the page that pageCursor is on, or 0
	mapping    mapping
	verified   *checksumCache
	addresses  bucketAddresses
}

// part returns nil if the file has no such part. It may panic on corruption.
func (b *bucketState) part(p part) *bbolt.Bucket {
	if p == pagesPart {
		return b.pages
	}
	if b.keys == nil && b.parent != nil {
		b.keys = b.parent.Bucket(keysPart.of(b.name))
	}
	return b.keys
}

// flushed returns a key's stored value, unverified, or nil. It may panic on corruption.
func (b *bucketState) flushed(p part, key []byte) []byte {
	if changed, ok := b.changes.find(p, key); ok {
		return changed.stored()
	}
	return b.inFile(p, key)
}

func (b *bucketState) inFile(p part, key []byte) []byte {
	if stored := b.part(p); stored != nil {
		return stored.Get(key)
	}
	return nil
}

func (b *bucketState) writable() error {
	if b.editor == nil && b.staged == nil {
		return errReadOnly
	}
	return cmp.Or(b.unusable, b.readOnly)
}

// accountWrite must be called after each write. It flushes a StagedBuild's bucket
// once a batch is full.
func (b *bucketState) accountWrite(bytes int) error {
	const bookkeeping = 64 // memory overhead per write, here and in bbolt
	if b.dirtyBytes += bytes + bookkeeping; b.staged == nil {
		return nil
	}
	if b.editor != nil && b.staged.OnPatch != nil {
		if err := b.staged.OnPatch(bytes + bookkeeping); err != nil {
			return err
		}
	}
	if b.dirtyBytes < batchBytes && (b.editor == nil || len(b.dirtyPages) < patchBatchPages) {
		return nil
	}
	return b.flush()
}

// batch is writes to one bucket, in the order of their keys. bbolt splits a node only at
// commit, and so takes quadratic time over unordered ones.
type batch struct {
	parts    [len(partPrefixes)][]entry
	lastPage PageID
}

func (b *bucketState) takeBatch() batch {
	writes := batch{parts: [...][]entry{b.sortedPages(), b.dirtyKeys.sorted()}, lastPage: b.lastPage}
	if pages := writes.parts[pagesPart]; len(pages) > 0 {
		writes.lastPage = max(writes.lastPage, pageID(pages[len(pages)-1].key()))
	}
	b.dirtyPages, b.dirtyKeys, b.dirtyBytes = nil, keyLog{}, 0
	return writes
}

func (b *bucketState) flush() error {
	switch {
	case b.dirtyBytes == 0:
		return nil
	case b.editor == nil:
		return b.staged.store(b)
	}
	if b.editor.write(b, b.takeBatch()); b.editor.failure == nil && b.staged != nil {
		b.editor.failure = b.staged.spillPatch(patchBatchBytes)
	}
	return b.editor.failure
}

// Clear removes every page and key, and starts page numbers again from 1.
func (b *Bucket) Clear() error {
	if err := b.writable(); err != nil {
		return err
	}
	if b.staged != nil {
		*b.bucketState = bucketState{name: b.name, staged: b.staged}
	} else {
		*b.bucketState = *b.editor.create(b.name)
	}
	return nil
}

// Size returns the bucket's size in the file, as last committed. For what awaits a checkpoint
// that is an estimate. It reads the header of each of the bucket's file pages.
func (b *Bucket) Size() (size int64, err error) {
	if b.unusable != nil {
		return 0, b.unusable
	}
	defer recoverCorruption(trapFaults(), &err)
	for p := range part(len(partPrefixes)) {
		if stored := b.part(p); stored != nil {
			stats := stored.Stats()
			size += int64(stats.BranchAlloc + stats.LeafAlloc + stats.InlineBucketInuse)
		}
	}
	b.changes.each(func(p part, changed *change) { size += int64(len(changed.stored()) - len(b.inFile(p, changed.key()))) })
	return size, nil
}

// Reads returns the number of pages read through this handle.
func (b *Bucket) Reads() int64 { return b.reads }

// Writes returns the number of pages written through this handle.
func (b *Bucket) Writes() int64 { return b.writes }

// CountRead adds one to Reads. Cursors do not count, so their users call it for each
// block that they load.
func (b *Bucket) CountRead() { b.reads++ }
