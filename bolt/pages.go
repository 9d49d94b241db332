package bolt

import (
	"cmp"
	"encoding/binary"
	"math"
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

func pageID(key []byte) PageID { return PageID(binary.BigEndian.Uint64(key)) }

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
	if changed, ok := b.changedPage(id); ok {
		if changed.deletes() {
			return nil, b.missing(id)
		}
		payload, _, err = b.payloadOfChange(changed.entry)
		return payload, err
	}
	if payload := b.addresses.lookup(b.mapping, id); payload != nil {
		return payload, nil
	}
	if b.pages == nil {
		return nil, b.missing(id)
	}
	defer recoverCorruption(trapFaults(), &err)
	key, stored := b.seekPage(id)
	if len(key) != pageKeySize || pageID(key) != id {
		return nil, b.missing(id)
	}
	if !b.verifyPage(key, stored) {
		return nil, corrupt("page %d of %q fails its checksum", id, b.name)
	}
	b.cursorPage = id
	b.addresses.insert(b.mapping, id, payloadOf(stored))
	return payloadOf(stored), nil
}

func (b *bucketState) changedPage(id PageID) (*change, bool) {
	if b.changes == nil {
		return nil, false
	}
	key := pageKey(id)
	return b.changes.find(pagesPart, key[:])
}

// Peek returns a page's payload if its address is cached, or else nil. It is for
// prefetching only: the page may have changed since, and is neither touched nor counted.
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
	if len(b.dirtyPages) > 0 {
		if err := b.flush(); err != nil {
			return 0, nil, false, err
		}
	}
	if !b.changes.has(pagesPart) {
		return b.findInFile(from)
	}
	for {
		key := pageKey(from)
		next := b.changes.neighbour(pagesPart, key[:], false, true)
		if next == nil {
			return b.findInFile(from)
		}
		changed := pageID(next.key())
		if changed > from {
			if id, payload, found, err = b.findInFile(from); err != nil || found && id < changed {
				return id, payload, found, err
			}
		}
		if payload, found, err = b.payloadOfChange(next.entry); found || err != nil || changed == math.MaxUint64 {
			return changed, payload, found, err
		}
		from = changed + 1
	}
}

func (b *Bucket) findInFile(from PageID) (id PageID, payload []byte, found bool, err error) {
	if b.pages == nil {
		return 0, nil, false, nil
	}
	if payload := b.addresses.lookup(b.mapping, from); payload != nil {
		return from, payload, true, nil
	}
	defer recoverCorruption(trapFaults(), &err)
	key, stored := b.seekPage(from)
	if key != nil {
		id = pageID(key)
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
		if pageID(key) >= from || !b.verifyPage(key, stored) {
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
	if b.lastPage == 0 {
		if b.lastPage, err = b.lastFlushedPage(); err != nil {
			return 0, err
		}
		for id := range b.dirtyPages {
			b.lastPage = max(b.lastPage, id)
		}
	}
	b.lastPage++
	return b.lastPage, nil
}

func (b *bucketState) lastFlushedPage() (last PageID, err error) {
	defer recoverCorruption(trapFaults(), &err)
	if b.pages != nil {
		// The sequence has no checksum, and a low one would overwrite pages.
		next := pageKey(PageID(b.pages.Sequence()) + 1)
		if key, _ := b.pages.Cursor().Seek(next[:]); key != nil {
			return 0, corrupt("the page counter of %q is behind its pages", b.name)
		}
	}
	return b.pageCounter(), nil
}

func (b *bucketState) pageCounter() (last PageID) {
	if b.pages != nil {
		last = PageID(b.pages.Sequence())
	}
	if b.changes != nil {
		last = max(last, b.changes.lastPage)
	}
	return last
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
	if err := cmp.Or(b.writable(), checkValueSize(sealed)); err != nil {
		return err
	}
	if b.dirtyPages == nil {
		b.dirtyPages = make(map[PageID][]byte)
	}
	if b.lastPage != 0 {
		b.lastPage = max(b.lastPage, id)
	}
	b.dirtyPages[id] = sealed
	return b.accountWrite(len(sealed))
}

func (b *bucketState) sortedPages() []entry {
	pages := make([]entry, 0, len(b.dirtyPages))
	for id, sealed := range b.dirtyPages {
		if sealed == nil {
			sealed = binary.BigEndian.AppendUint64(nil, uint64(id))
		}
		pages = append(pages, entry{sealed: sealed, keySize: pageKeySize})
	}
	slices.SortFunc(pages, func(x, y entry) int { return cmp.Compare(pageID(x.sealed), pageID(y.sealed)) })
	return pages
}
