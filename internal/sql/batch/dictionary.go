package batch

import (
	"hash/maphash"
	"iter"
	"math/bits"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
)

// Every dictionary starts with these ids.
const (
	unknownID = iota // not worked out yet, or the expression has failed
	nullID
	firstID
)

// unknowns yields the indexes of the unknown ids.
func unknowns(ids []uint32) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := kernel.FirstZero(ids); i < len(ids) && yield(i); {
			i += 1 + kernel.FirstZero(ids[i+1:])
		}
	}
}

// lattice is a set of evenly spaced keys.
type lattice struct {
	column.Format
	base   int64
	factor uint64
	count  int
}

// dictionary gives small ids to values. One id stands for identical values only, but
// equal values may have several ids.
type dictionary struct {
	w        *worker
	kind     *types.Type
	lattice  lattice       // its keys have the first ids, and take no memory
	values   []types.Value // of the ids after those
	words    hashTable
	bytes    hashTable // by a hash of the bytes
	expected int       // likely above every id, or zero if there is no telling
}

// entrySize is about the bytes that a value takes in a dictionary, besides its own.
const entrySize = 40

func (w *worker) newDictionary(t *types.Type) *dictionary { return &dictionary{w: w, kind: t} }

// size is above every id.
func (d *dictionary) size() int { return firstID + d.lattice.count + len(d.values) }

// isExact reports whether intern finds every value that d has.
func (d *dictionary) isExact() bool {
	found := d.words.used
	if d.kind.Layout == types.LayoutBytes {
		found = d.bytes.used
	}
	return firstID+found == d.size()
}

func (d *dictionary) value(id uint32) types.Value {
	switch i := int(id) - firstID; {
	case i < 0:
		return types.Null
	case i < d.lattice.count:
		return d.lattice.Value(d.lattice.base + int64(uint64(i)*d.lattice.factor))
	default:
		return d.values[i-d.lattice.count]
	}
}

func (d *dictionary) intern(v types.Value) uint32 {
	switch {
	case v.IsNull():
		return nullID
	case d.kind.Layout != types.LayoutBytes:
		return d.internWord(v.Int(), types.NewInt)
	}
	// Values whose hashes collide take the next free hash.
	for hash := maphash.String(hashSeed, v.Text()); ; hash++ {
		id := d.bytes.slot(hash)
		if *id == unknownID {
			*id = d.add(v)
			return *id
		}
		if d.value(*id).Text() == v.Text() {
			return *id
		}
	}
}

var hashSeed = maphash.MakeSeed()

// internWord is intern for the value that a word stands for. All calls must agree on that.
func (d *dictionary) internWord(word int64, value func(int64) types.Value) uint32 {
	id := d.words.slot(uint64(word))
	if *id == unknownID {
		*id = d.add(value(word))
	}
	return *id
}

func (d *dictionary) add(v types.Value) uint32 {
	d.values = appended(d.w, d.values, v)
	d.w.uncharged += entrySize + len(v.Text())
	return uint32(d.size() - 1)
}

// hashTable maps words to numbers other than zero, by linear probing. It is several
// times as quick as a Go map, which cannot look a key up and add it in one probe.
type hashTable struct {
	entries []hashEntry
	shift   uint
	used    int
}

type hashEntry struct {
	key    uint64
	number uint32
}

// slot returns where key's number is. If that is zero, the caller must set it at once.
func (h *hashTable) slot(key uint64) *uint32 {
	if 2*h.used >= len(h.entries) {
		h.grow()
	}
	const golden = 0x9e3779b97f4a7c15
	for i := int((key ^ key>>32) * golden >> (h.shift & 63)); ; i = (i + 1) & (len(h.entries) - 1) {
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

func (h *hashTable) grow() {
	old := h.entries
	size := max(min(4*len(old), 1<<18), 2*len(old), 256) // a small table grows in larger strides
	h.entries, h.used = make([]hashEntry, size), 0
	h.shift = uint(bits.LeadingZeros64(uint64(len(h.entries) - 1)))
	for _, e := range old {
		if e.number != 0 {
			*h.slot(e.key) = e.number
		}
	}
}
