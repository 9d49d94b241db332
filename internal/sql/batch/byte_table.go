package batch

import (
	"hash/maphash"
	"math/bits"

	"pgmosaic/internal/types"
)

// byteTable finds the ids of values that are bytes, by linear probing. An entry has a
// value's hash in its high half, so that it is small and growing reads no value.
type byteTable struct {
	entries  []uint64
	used     int
	expected int // values, for which it makes room at once
}

// maxExpectedValues bounds what a wrong guess wastes.
const maxExpectedValues = 1 << 19

var hashSeed = maphash.MakeSeed()

func hashOf(v types.Value) uint32 { return uint32(maphash.String(hashSeed, v.Text())) }

// reserve makes room for so many more values.
func (t *byteTable) reserve(w *worker, more int) {
	if 2*(t.used+more) < len(t.entries) {
		return
	}
	old := t.entries
	w.uncharged -= 8 * len(old)
	t.entries = grown[uint64](w, nil, 1<<bits.Len(uint(2*max(t.used+more, t.expected, 16))), 0)
	last := uint32(len(t.entries) - 1)
	for _, e := range old {
		if e == 0 {
			continue
		}
		i := uint32(e>>32) & last
		for t.entries[i] != 0 {
			i = (i + 1) & last
		}
		t.entries[i] = e
	}
}

// prefetch starts loading the entries of at most batchSize hashes.
func (t *byteTable) prefetch(hashes []uint32) {
	if len(t.entries) <= cachedEntries {
		return
	}
	var homes [batchSize]uint32
	for i, hash := range hashes {
		homes[i] = hash & uint32(len(t.entries)-1)
	}
	prefetchAt(t.entries, homes[:len(hashes)])
}

// internBytes is intern for a value that has been reserved.
func (d *dictionary) internBytes(v types.Value, hash uint32) uint32 {
	entries := d.bytes.entries
	last := uint32(len(entries) - 1)
	for i := hash & last; ; i = (i + 1) & last {
		switch e := entries[i]; {
		case e == 0:
			id := d.add(v)
			entries[i] = uint64(hash)<<32 | uint64(id)
			d.bytes.used++
			return id
		case uint32(e>>32) == hash && d.value(uint32(e)).Text() == v.Text():
			return uint32(e)
		}
	}
}
