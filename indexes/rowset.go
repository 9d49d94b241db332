package indexes

import "slices"

// RowSet is a bitmap of rows, without its empty words. Rows are added in ascending order.
// The zero RowSet is empty.
type RowSet struct {
	keys  []RowID  // each word's first row, divided by 64
	words []uint64 // none is zero
}

// Add puts in the set first+i for each bit i of word.
func (s *RowSet) Add(first RowID, word uint64) {
	s.addWord(first/64, word<<(first%64))
	s.addWord(first/64+1, word>>(64-first%64))
}

func (s *RowSet) addWord(key RowID, word uint64) {
	switch last := len(s.keys) - 1; {
	case word == 0:
	case last >= 0 && s.keys[last] == key:
		s.words[last] |= word
	default:
		s.keys, s.words = append(s.keys, key), append(s.words, word)
	}
}

// NewRowSet returns the set of rows, which it sorts.
func NewRowSet(rows []RowID) *RowSet {
	slices.Sort(rows)
	s := &RowSet{}
	for _, row := range rows {
		s.Add(row, 1)
	}
	return s
}

// Size returns the bytes that the set takes.
func (s *RowSet) Size() int { return 16 * cap(s.words) }

// Reader returns a reader of the set as it is now.
func (s *RowSet) Reader() RowSetReader { return RowSetReader{RowSet: *s} }

// RowSetReader looks up rows, fastest in ascending order.
type RowSetReader struct {
	RowSet
	at int // the first word whose key is not below the last one sought
}

// seek moves to the first word whose key is not below key.
func (r *RowSetReader) seek(key RowID) {
	if r.at < len(r.keys) && r.keys[r.at] < key {
		r.at++
	}
	if r.at < len(r.keys) && r.keys[r.at] < key || r.at > 0 && r.keys[r.at-1] >= key {
		r.at, _ = slices.BinarySearch(r.keys, key)
	}
}

func (r *RowSetReader) word(key RowID) uint64 {
	if r.seek(key); r.at < len(r.keys) && r.keys[r.at] == key {
		return r.words[r.at]
	}
	return 0
}

// Has reports whether a row is in the set.
func (r *RowSetReader) Has(row RowID) bool { return r.word(row/64)>>(row%64)&1 != 0 }

// From returns a word whose bit i is set if first+i is in the set.
func (r *RowSetReader) From(first RowID) uint64 {
	return r.word(first/64)>>(first%64) | r.word(first/64+1)<<(64-first%64)
}

// MayHaveBetween is false only if the set has no row from first to last.
func (r *RowSetReader) MayHaveBetween(first, last RowID) bool {
	r.seek(first / 64)
	return r.at < len(r.keys) && r.keys[r.at] <= last/64
}
