package lock

import (
	"encoding/binary"
	"hash/maphash"
	"slices"
)

// An entry is a bitmap of 16 neighbouring items (low bits), and the rest of their
// number (high bits). That leaves 52 bits for an item's number.
const (
	bitmapBits = 16
	bitmapMask = 1<<bitmapBits - 1
	entrySize  = 8

	indexEntrySize = 32 // in a map that has just grown
)

// A look-up that meets more than maxUnindexed entries indexes up to indexStep of them, and
// reads the rest one by one. So no single request pays for indexing a large load.
const (
	maxUnindexed = 16
	indexStep    = 1 << 16
)

// Item is what is locked within a Relation.
type Item struct {
	entry uint64 // with one bit set
	rank  uint64 // its approximate place in the relation's order
}

func newItem(number, rank uint64) Item {
	return Item{number/bitmapBits<<bitmapBits | 1<<(number%bitmapBits), rank}
}

// Row returns the item of a row id.
func Row(id uint64) Item { return newItem(id, id) }

var seed = maphash.MakeSeed()

// Key returns the item of an ordered index's key, which starts with a tag. Keys that
// differ only in their last byte are neighbours. Two others are the same item with a
// chance of 2^-52, which costs only a needless wait.
func Key(key []byte) Item {
	var prefix [8]byte
	copy(prefix[:], key[1:])
	last := len(key) - 1
	return newItem(maphash.Bytes(seed, key[:last])+uint64(key[last]), binary.BigEndian.Uint64(prefix[:]))
}

// set is the items that one owner holds in one relation and mode. The relation's
// mutex guards it.
type set struct {
	owner    *Owner
	relation *Relation
	mode     Mode

	entries []uint64 // in the order of their locking
	lo, hi  uint64   // bounds on the items' ranks
	epoch   int      // the owner's, when the last entry was added
	frozen  int      // entries before this one take no more items

	// index has the bitmaps of entries[:indexed], which share no item. It is only built
	// when another owner asks for an item within the bounds.
	index   map[uint64]uint16
	indexed int
	charged int64 // for the index
}

// add reports whether it changed the last entry, as it does unless that has the item.
func (s *set) add(item Item) bool {
	last := len(s.entries) - 1
	if last < 0 {
		s.lo, s.hi = item.rank, item.rank
	}
	s.lo, s.hi = min(s.lo, item.rank), max(s.hi, item.rank)
	switch {
	case last >= 0 && covers(s.entries[last], item):
		return false
	case last >= s.frozen && s.entries[last]^item.entry <= bitmapMask:
		s.entries[last] |= item.entry
	default:
		s.entries = append(s.entries, item.entry)
		s.owner.memory += entrySize
	}
	return true
}

// undoAdd takes back the latest add, which must have returned true.
func (s *set) undoAdd(item Item) {
	last := len(s.entries) - 1
	if s.entries[last] &^= item.entry & bitmapMask; s.entries[last]&bitmapMask == 0 {
		s.truncate(last)
	}
}

func covers(entry uint64, item Item) bool {
	return entry^item.entry <= bitmapMask && entry&item.entry&bitmapMask != 0
}

func (s *set) has(item Item) bool {
	if len(s.entries) == 0 || item.rank < s.lo || item.rank > s.hi {
		return false
	}
	if len(s.entries)-s.indexed > maxUnindexed {
		s.extendIndex()
	}
	return s.index[item.entry>>bitmapBits]&uint16(item.entry) != 0 ||
		slices.ContainsFunc(s.entries[s.indexed:], func(entry uint64) bool { return covers(entry, item) })
}

// extendIndex leaves out the last entry, which may still change.
// If the budget has no room for more, look-ups only take longer.
func (s *set) extendIndex() {
	end := min(s.indexed+indexStep, len(s.entries)-1)
	size := int64(end-s.indexed) * indexEntrySize
	if s.owner.manager.Memory.Take(size) != nil {
		return
	}
	s.charged += size
	if s.index == nil {
		s.index = make(map[uint64]uint16)
	}
	for ; s.indexed < end; s.indexed++ {
		entry := &s.entries[s.indexed]
		held := s.index[*entry>>bitmapBits]
		*entry &^= uint64(held)
		s.index[*entry>>bitmapBits] = held | uint16(*entry)
	}
	s.frozen = max(s.frozen, s.indexed)
}

func (s *set) dropIndex() {
	s.owner.manager.Memory.Add(-s.charged)
	s.index, s.indexed, s.charged = nil, 0, 0
}

// truncate keeps the first count entries.
func (s *set) truncate(count int) {
	if count == 0 {
		s.dropIndex()
	}
	for ; s.indexed > count; s.indexed-- {
		entry := s.entries[s.indexed-1]
		s.index[entry>>bitmapBits] &^= uint16(entry)
	}
	s.owner.memory -= int64(len(s.entries)-count) * entrySize
	s.entries, s.frozen = s.entries[:count], count
}
