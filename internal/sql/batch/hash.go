package batch

import (
	"math/bits"
	"unsafe"
)

// hashTable maps words to numbers other than zero, by linear probing. Unlike a Go map, it
// finds or adds a key in one probe, and can load the entries of a batch ahead.
type hashTable struct {
	entries []hashEntry
	shift   uint
	used    int
}

type hashEntry struct {
	key    uint64
	number uint32
}

func (h *hashTable) home(key uint64) int {
	const golden = 0x9e3779b97f4a7c15
	return int((key ^ key>>32) * golden >> (h.shift & 63))
}

// slot returns where key's number is. If that is zero, the caller must set it at once.
func (h *hashTable) slot(w *worker, key uint64) *uint32 {
	if 2*h.used >= len(h.entries) {
		h.grow(w)
	}
	for i := h.home(key); ; i = (i + 1) & (len(h.entries) - 1) {
		e := &h.entries[i]
		if e.number == 0 {
			e.key = key
			h.used++
		}
		if e.key == key {
			return &e.number
		}
	}
}

// peek sets the number of each key that is in its home entry, as most are, and zero for
// the others. It has no branch to mispredict.
func (h *hashTable) peek(numbers []uint32, keys []int64) {
	if h.entries == nil {
		clear(numbers)
		return
	}
	for i, key := range keys {
		e := &h.entries[h.home(uint64(key))]
		numbers[i] = e.number & -uint32(bit(e.key == uint64(key)))
	}
}

// cachedEntries is the size up to which a table needs no prefetching.
const cachedEntries = 1 << 13

// prepare starts loading the entries of at most batchSize keys.
func (h *hashTable) prepare(w *worker, keys []int64) {
	if len(h.entries) <= cachedEntries {
		return
	}
	if 2*(h.used+len(keys)) >= len(h.entries) {
		h.grow(w)
	}
	var homes [batchSize]uint32
	for i, key := range keys {
		homes[i] = uint32(h.home(uint64(key)))
	}
	prefetchAt(h.entries, homes[:len(keys)])
}

func (h *hashTable) grow(w *worker) {
	old := h.entries
	size := max(min(4*len(old), 1<<20), 2*len(old), 512) // a small table grows in larger strides
	w.uncharged -= len(old) * int(unsafe.Sizeof(hashEntry{}))
	h.entries, h.used = grown(w, nil, size, hashEntry{}), 0
	h.shift = uint(bits.LeadingZeros64(uint64(size - 1)))
	for _, e := range old {
		if e.number != 0 {
			*h.slot(w, e.key) = e.number
		}
	}
}
