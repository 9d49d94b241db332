package btree

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"slices"
	"sort"
	"unsafe"

	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/memory"
)

// Batch holds entries in memory, with no allocation per entry. The zero Batch is
// empty. Every method but Add and Sort requires it to be sorted.
type Batch struct {
	// Expect is how many entries will be added, if that is known.
	Expect int

	data    []byte
	refs    []ref
	account memory.Account
}

type ref struct {
	head     uint64 // the entry's first eight bytes, which decide most comparisons
	location uint64 // its offset in data (high bits) and length (low 16 bits)
}

// tryNewBatch returns an empty batch with room for so much, or nil if the budget refuses it.
func tryNewBatch(owner *memory.Owner, entries, bytes int) *Batch {
	account := memory.Account{Owner: owner}
	if !account.Try(entries*int(unsafe.Sizeof(ref{})) + bytes) {
		return nil
	}
	return &Batch{data: make([]byte, 0, bytes), refs: make([]ref, 0, entries), account: account}
}

// collect makes a batch of sorted entries whose number and size are known, in files if need be.
func collect(owner *memory.Owner, from Iterator, entries, bytes int) (_ *Batch, err error) {
	b := tryNewBatch(owner, entries, bytes)
	if b == nil {
		b = &Batch{}
		if b.data, err = memory.Mapped[byte](owner, bytes); err == nil {
			b.refs, err = memory.Mapped[ref](owner, entries)
		}
	}
	for err == nil {
		var entry Entry
		if entry, err = from.Next(); entry == nil {
			break
		}
		b.addEntry(entry)
	}
	return b, err
}

// Release takes the batch off the memory budget. It can still be read while its owner lasts.
func (b *Batch) Release() { b.account.Release() }

// Add appends an entry. Its key is not empty, and at most MaxKeySize long.
func (b *Batch) Add(key []byte, distinct bool, id row.ID) {
	if b.refs == nil && b.Expect > 0 {
		const typicalKeySize = 32 // a longer first key says little about the rest
		b.refs = make([]ref, 0, b.Expect)
		b.data = make([]byte, 0, b.Expect*(min(len(key), typicalKeySize)+trailerSize))
	}
	start := len(b.data)
	b.data = AppendEntry(b.data, key, distinct, id)
	b.addRef(start)
}

func (b *Batch) addEntry(entry Entry) {
	start := len(b.data)
	b.data = append(b.data, entry...)
	b.addRef(start)
}

func (b *Batch) addRef(start int) {
	b.refs = append(b.refs, ref{binary.BigEndian.Uint64(b.data[start:]), uint64(start)<<16 | uint64(len(b.data)-start)})
}

func (b *Batch) reset() { b.data, b.refs = b.data[:0], b.refs[:0] }

// Len returns the number of entries.
func (b *Batch) Len() int { return len(b.refs) }

// At returns an entry by its position.
func (b *Batch) At(i int) Entry { return b.entry(b.refs[i]) }

func (b *Batch) entry(r ref) Entry { return b.data[r.location>>16:][:uint16(r.location)] }

// Sort puts the entries in order, unless it is cancelled.
func (b *Batch) Sort(ctx context.Context) (err error) {
	var comparisons uint16
	slices.SortFunc(b.refs, func(x, y ref) int {
		if comparisons++; comparisons == 0 {
			err = context.Cause(ctx)
		}
		switch {
		case err != nil:
			return 0 // all equal, so the sort ends in one more pass
		case x.head != y.head:
			return cmp.Compare(x.head, y.head)
		default:
			return bytes.Compare(b.entry(x), b.entry(y))
		}
	})
	return err
}

// Merged returns a new batch of the entries of both.
func (b *Batch) Merged(owner *memory.Owner, other *Batch) (*Batch, error) {
	both := Merge([]Iterator{b.Scan(Everything()), other.Scan(Everything())}, false)
	return collect(owner, both, b.Len()+other.Len(), len(b.data)+len(other.data))
}

// Scan returns an iterator over a range of the batch.
func (b *Batch) Scan(r Range) Iterator {
	return &batchIterator{b, b.search(r.Lo), b.search(r.Hi), r.Descending}
}

func (b *Batch) search(target []byte) int {
	return sort.Search(b.Len(), func(i int) bool { return bytes.Compare(b.At(i), target) >= 0 })
}

type batchIterator struct {
	batch      *Batch
	start, end int
	descending bool
}

func (it *batchIterator) Next() (Entry, error) {
	switch {
	case it.start >= it.end:
		return nil, nil
	case it.descending:
		it.end--
		return it.batch.At(it.end), nil
	default:
		it.start++
		return it.batch.At(it.start - 1), nil
	}
}
