package memory

import (
	"hash/maphash"
	"math"

	"pgmosaic/internal/sqlerr"
)

var seed = maphash.MakeSeed()

// Hash returns the hash of a key, for a HashIndex.
func Hash(key []byte) uint32 { return uint32(maphash.Bytes(seed, key)) }

// HashIndex is a chained hash table that can spill. Its entries are numbered from zero
// as they are added, and the caller keeps their keys.
type HashIndex struct {
	// Both hold an entry's number plus one, or zero at the end of a chain.
	heads   Array[uint32]
	entries Array[hashEntry]
}

type hashEntry struct{ hash, older uint32 }

// NewHashIndex returns an empty index. The owner may be nil.
func NewHashIndex(o *Owner) HashIndex { return HashIndex{NewArray[uint32](o), NewArray[hashEntry](o)} }

// Len returns the number of entries.
func (h *HashIndex) Len() int { return len(h.entries.Items) }

// Spilled reports whether any of the index is in a file.
func (h *HashIndex) Spilled() bool { return h.heads.Spilled() || h.entries.Spilled() }

// Find returns the newest entry that has a hash and matches.
func (h *HashIndex) Find(hash uint32, matches func(entry int) bool) (entry int, found bool) {
	if h.Len() == 0 {
		return 0, false
	}
	for link := *h.head(hash); link != 0; link = h.entries.Items[link-1].older {
		if h.entries.Items[link-1].hash == hash && matches(int(link-1)) {
			return int(link - 1), true
		}
	}
	return 0, false
}

func (h *HashIndex) head(hash uint32) *uint32 {
	return &h.heads.Items[int(hash)&(len(h.heads.Items)-1)]
}

// Add adds an entry. If it fails, nothing has changed.
func (h *HashIndex) Add(hash uint32) error {
	if h.Len() == math.MaxUint32 {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a hash table cannot hold more than %d keys", h.Len())
	}
	if 2*h.Len() >= len(h.heads.Items) {
		if err := h.rehash(max(2*len(h.heads.Items), 32)); err != nil {
			return err
		}
	}
	if err := h.entries.Append(hashEntry{hash: hash}); err != nil {
		return err
	}
	h.link(h.Len() - 1)
	return nil
}

func (h *HashIndex) link(entry int) {
	e := &h.entries.Items[entry]
	head := h.head(e.hash)
	e.older, *head = *head, uint32(entry+1)
}

func (h *HashIndex) rehash(buckets int) error {
	heads := NewArray[uint32](h.heads.account.Owner)
	if err := heads.Grow(buckets); err != nil {
		return err
	}
	h.heads.Free()
	h.heads = heads
	h.heads.Items = h.heads.Items[:buckets]
	for entry := range h.entries.Items {
		h.link(entry)
	}
	return nil
}

// Truncate keeps only the first count entries.
func (h *HashIndex) Truncate(count int) {
	for last := h.Len() - 1; last >= count; last-- {
		e := h.entries.Items[last]
		*h.head(e.hash), h.entries.Items = e.older, h.entries.Items[:last]
	}
}

// Free empties the index, and gives back its memory or its files.
func (h *HashIndex) Free() {
	h.heads.Free()
	h.entries.Free()
}
