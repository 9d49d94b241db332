package bolt

import (
	"bytes"
	"encoding/binary"
	"errors"

	"go.etcd.io/bbolt"
)

// bbolt keeps at least two values in a leaf, and writes a leaf whole. So that
// writing a large page does not rewrite its neighbour too, each is followed by a
// spacer: an empty payload whose key is the page's key plus a zero byte.
const (
	spacerKeySize = pageKeySize + 1
	minSpacedSize = filePageSize / 2
)

// A payload wastes no space if its size plus its overhead is a multiple of 4096.
const (
	// PageOverhead is what the file adds to a large page: a leaf's header, and the
	// element, key and checksum of both the page and its spacer.
	PageOverhead = headerSize + 2*(elementSize+checksumSize) + pageKeySize + spacerKeySize
	// ValueOverhead is what it adds to a key and its value, which share their leaf.
	ValueOverhead = headerSize/2 + elementSize + checksumSize
)

func spacerKey(id PageID) (key [spacerKeySize]byte) {
	binary.BigEndian.PutUint64(key[:], uint64(id))
	return key
}

// spacerAfter returns the spacer that belongs after a page, if it is large enough to have one.
func spacerAfter(key, stored []byte) (spacer entry, needed bool) {
	if pageKeySize+len(stored) < minSpacedSize {
		return entry{}, false
	}
	after := spacerKey(pageID(key))
	return entry{sealed: seal(after[:], nil), keySize: spacerKeySize}, true
}

// storePage gives bbolt a page, or deletes it.
func storePage(pages *bbolt.Bucket, page entry) error {
	if page.deletes() {
		spacer := spacerKey(pageID(page.key()))
		return errors.Join(pages.Delete(page.key()), pages.Delete(spacer[:]))
	}
	// A spacer that is there already may lie in the next leaf, which must stay clean.
	if spacer, needed := spacerAfter(page.key(), page.stored()); needed && pages.Get(spacer.key()) == nil {
		if err := pages.Put(spacer.key(), spacer.stored()); err != nil {
			return err
		}
	}
	return pages.Put(page.key(), page.stored())
}

// nextPage advances pageCursor from a page, skipping that page's spacer.
func (b *bucketState) nextPage(from PageID) (key, stored []byte) {
	spacer := spacerKey(from)
	if key, stored = b.pageCursor.Next(); bytes.Equal(key, spacer[:]) {
		return b.pageCursor.Next()
	}
	return key, stored
}
