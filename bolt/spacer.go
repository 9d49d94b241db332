package bolt

import (
	"bytes"
	"encoding/binary"
	"errors"
)

// bbolt keeps at least two values in a leaf, and writes a leaf whole. Lest writing
// a large page rewrite its neighbour too, each is followed by a spacer: an empty
// payload, under the page's key and a zero byte.
const (
	spacerKeySize = pageKeySize + 1
	leastSpaced   = filePageSize / 2
)

// A payload that is its overhead short of a multiple of 4096 bytes wastes nothing.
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

// storePage gives bbolt a sealed page, or nil to delete it.
func (b *bucketState) storePage(id PageID, sealed []byte) error {
	key, spacer := pageKey(id), spacerKey(id)
	if sealed == nil {
		return errors.Join(b.pages.Delete(key[:]), b.pages.Delete(spacer[:]))
	}
	// A spacer that is there already may lie in the next leaf, which must stay clean.
	if len(sealed) >= leastSpaced && b.pages.Get(spacer[:]) == nil {
		if err := b.pages.Put(spacer[:], seal(spacer[:], nil)[spacerKeySize:]); err != nil {
			return err
		}
	}
	return b.pages.Put(key[:], sealed[pageKeySize:])
}

// nextPage moves finder on from a page, and past its spacer.
func (b *bucketState) nextPage(from PageID) (key, stored []byte) {
	spacer := spacerKey(from)
	if key, stored = b.finder.Next(); bytes.Equal(key, spacer[:]) {
		return b.finder.Next()
	}
	return key, stored
}
