package batch

import (
	"iter"
	"slices"
	"unsafe"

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
	bytes    byteTable
	expected int // likely above every id, or zero if there is no telling
}

const valueSize = int(unsafe.Sizeof(types.Value{}))

func (w *worker) newDictionary(t *types.Type) *dictionary { return &dictionary{w: w, kind: t} }

// size is above every id.
func (d *dictionary) size() int { return firstID + d.lattice.count + len(d.values) }

// isExact reports whether intern finds every value that d has.
func (d *dictionary) isExact() bool {
	return firstID+d.words.used+d.bytes.used == d.size()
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
	d.bytes.reserve(d.w, 1)
	return d.internBytes(v, hashOf(v))
}

// internAll is intern for at most batchSize values.
func (d *dictionary) internAll(ids []uint32, values []types.Value) {
	if d.kind.Layout != types.LayoutBytes {
		var words [batchSize]int64
		for i, v := range values {
			words[i] = v.Int()
		}
		d.words.prepare(d.w, words[:len(values)])
		for i, v := range values {
			ids[i] = d.intern(v)
		}
		return
	}
	hashes := ids[:len(values)]
	for i, v := range values {
		hashes[i] = hashOf(v)
	}
	d.bytes.reserve(d.w, len(values))
	d.bytes.prefetch(hashes)
	for i, v := range values {
		if v.IsNull() {
			ids[i] = nullID
		} else {
			ids[i] = d.internBytes(v, hashes[i])
		}
	}
}

// internWord is intern for the value that a word stands for. All calls must agree on that.
func (d *dictionary) internWord(word int64, value func(int64) types.Value) uint32 {
	id := d.words.slot(d.w, uint64(word))
	if *id == unknownID {
		*id = d.add(value(word))
	}
	return *id
}

func (d *dictionary) add(v types.Value) uint32 {
	if len(d.values) == cap(d.values) { // append would grow it by only a quarter
		d.values = slices.Grow(d.values, max(len(d.values), d.bytes.expected-len(d.values), 8))
	}
	d.values = append(d.values, v)
	d.w.uncharged += 2*valueSize + len(v.Text())
	return uint32(d.size() - 1)
}
