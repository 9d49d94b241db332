package bolt

import (
	"encoding/binary"
	"maps"
	"slices"
)

// PageID numbers a page within its bucket. NewPage never returns 0, which is
// left for a header.
type PageID uint64

const pageKeySize = 8 // a PageID, big-endian

func pageKey(id PageID) (key [pageKeySize]byte) {
	binary.BigEndian.PutUint64(key[:], uint64(id))
	return key
}

// Page returns a page's payload, without copying it. A missing page is ErrCorrupt.
// In a Tx the returned bytes do not change even if the page is written again.
func (b *Bucket) Page(id PageID) (payload []byte, err error) {
	b.reads++
	if sealed, dirty := b.dirtyPages[id]; dirty {
		if sealed == nil {
			return nil, b.missing(id)
		}
		return payloadOf(sealed[pageKeySize:]), nil
	}
	if b.unusable != nil {
		return nil, b.unusable
	}
	if payload := b.addresses.lookup(b.mapping, id); payload != nil {
		return payload, nil
	}
	defer recoverCorruption(trapFaults(), &err)
	key, stored := b.seekPage(id)
	if len(key) != pageKeySize || binary.BigEndian.Uint64(key) != uint64(id) {
		return nil, b.missing(id)
	}
	if !b.verifyPage(key, stored) {
		return nil, corrupt("page %d of %q fails its checksum", id, b.name)
	}
	b.cursorPage = id
	b.addresses.insert(b.mapping, id, payloadOf(stored))
	return payloadOf(stored), nil
}

// Peek returns a page's payload if its address is cached, or else nil. It is for
// prefetching: it neither touches the page nor counts as a read.
func (b *Bucket) Peek(id PageID) []byte { return b.addresses.lookup(b.mapping, id) }

// FindPage returns the first page whose number is not below from, for a bucket
// in which gaps are normal.
func (b *Bucket) FindPage(from PageID) (id PageID, payload []byte, found bool, err error) {
	b.reads++
	if sealed := b.dirtyPages[from]; sealed != nil {
		return from, payloadOf(sealed[pageKeySize:]), true, nil
	}
	if b.unusable != nil {
		return 0, nil, false, b.unusable
	}
	if err := b.flushPages(); err != nil {
		return 0, nil, false, err
	}
	if payload := b.addresses.lookup(b.mapping, from); payload != nil {
		return from, payload, true, nil
	}
	defer recoverCorruption(trapFaults(), &err)
	key, stored := b.seekPage(from)
	if key != nil {
		id = PageID(binary.BigEndian.Uint64(key))
		if id < from || len(key) != pageKeySize || !b.verifyPage(key, stored) {
			return 0, nil, false, corrupt("page %d of %q fails its checksum", from, b.name)
		}
		if payload = payloadOf(stored); id == from {
			b.cursorPage = id
			b.addresses.insert(b.mapping, id, payload)
			return id, payload, true, nil
		}
	}
	// A corrupt key can look like a gap, so verify the preceding entry too.
	if key, stored = b.pageCursor.Prev(); key != nil {
		if PageID(binary.BigEndian.Uint64(key)) >= from || !b.verifyPage(key, stored) {
			return 0, nil, false, b.missing(from)
		}
	}
	return id, payload, payload != nil, nil
}

func (b *bucketState) seekPage(id PageID) (key, stored []byte) {
	if b.pageCursor == nil {
		b.pageCursor = b.pages.Cursor()
	}
	previous := b.cursorPage
	b.cursorPage = 0
	if previous != 0 && id == previous+1 {
		return b.nextPage(previous)
	}
	sought := pageKey(id)
	return b.pageCursor.Seek(sought[:])
}

func (b *bucketState) missing(id PageID) error {
	return corrupt("page %d of %q is missing", id, b.name)
}

// NewPage returns a number above that of every page that the bucket has had,
// and above any that it has returned in this Tx.
func (b *Bucket) NewPage() (id PageID, err error) {
	if err := b.writable(); err != nil {
		return 0, err
	}
	if b.lastPage == 0 && !b.inMemory {
		defer recoverCorruption(trapFaults(), &err)
		b.lastPage = PageID(b.pages.Sequence())
		// The sequence has no checksum, and a low one would overwrite pages.
		next := pageKey(b.lastPage + 1)
		if key, _ := b.pages.Cursor().Seek(next[:]); key != nil {
			b.lastPage = 0
			return 0, corrupt("the page counter of %q is behind its pages", b.name)
		}
		for id := range b.dirtyPages {
			b.lastPage = max(b.lastPage, id)
		}
	}
	b.lastPage++
	return b.lastPage, nil
}

// PutPage stores a copy of payload, under a number from NewPage or one of the
// caller's choosing.
func (b *Bucket) PutPage(id PageID, payload []byte) error { return b.PutSealed(Seal(id, payload)) }

// Sealed is a checksummed page that is ready to be stored.
type Sealed struct {
	id     PageID
	stored []byte
}

// Seal copies and checksums a page, which is the costly part of PutPage. It needs no
// bucket, so many goroutines can call it at once.
func Seal(id PageID, payload []byte) Sealed {
	key := pageKey(id)
	return Sealed{id, seal(key[:], payload)}
}

// PutSealed stores a page that Seal has prepared.
func (b *Bucket) PutSealed(page Sealed) error {
	b.writes++
	return b.setPage(page.id, page.stored)
}

// DeletePage removes a page, if it exists.
func (b *Bucket) DeletePage(id PageID) error { return b.setPage(id, nil) }

func (b *bucketState) setPage(id PageID, sealed []byte) error {
	if err := b.writable(); err != nil {
		return err
	}
	if b.dirtyPages == nil {
		b.dirtyPages = make(map[PageID][]byte)
	}
	if b.lastPage != 0 || b.inMemory {
		b.lastPage = max(b.lastPage, id)
	}
	b.dirtyPages[id] = sealed
	return b.accountWrite(len(sealed))
}

func (b *bucketState) flushPages() (err error) {
	if len(b.dirtyPages) == 0 {
		return nil
	}
	if b.staged != nil {
		return b.staged.store(b)
	}
	defer recoverCorruption(trapFaults(), &err)
	b.writer.touchedBolt = true
	b.pages.FillPercent = 1 // new pages come at the end
	highest := max(b.lastPage, PageID(b.pages.Sequence()))
	for _, id := range slices.Sorted(maps.Keys(b.dirtyPages)) {
		if err := b.storePage(id, b.dirtyPages[id]); err != nil {
			return err
		}
		highest = max(highest, id)
	}
	b.dirtyPages, b.cursorPage = nil, 0
	return b.pages.SetSequence(uint64(highest))
}
