package exec

import (
	"cmp"
	"context"
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"

	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

// sortEntry stands for a row while it is sorted.
type sortEntry struct {
	abbreviation uint64 // eight bytes of a key, in which the order of bytes is that of values
	row          int
}

const sortEntrySize = int(unsafe.Sizeof(sortEntry{}))

const (
	// minAbbreviated rows are compared often enough to repay abbreviating their keys.
	minAbbreviated = 16
	// maxAbbreviatedBytes bounds the passes over keys that have a long prefix in common.
	maxAbbreviatedBytes = 64
)

// prefetchDistance is how many entries ahead a row is loaded. Once sorted, each lies far from the last.
const prefetchDistance = 16

// rowAt returns the row of an entry, for a caller that goes through them in order.
func (s *rowStore) rowAt(entries []sortEntry, i int) []types.Value {
	if ahead := i + prefetchDistance; ahead < len(entries) {
		s.prefetch(entries[ahead].row)
	}
	return s.row(entries[i].row)
}

// radixSort orders entries by eight bytes of a key at a time, and goes on to the next eight
// where those tie. It so visits a row once for each pass, and not once for each comparison.
// Rows that tie in all keys stay in their order.
type radixSort struct {
	order   ordering
	store   *rowStore
	scratch []byte
	err     error // the first, after which it soon ends
}

func (s *radixSort) stopped() bool {
	if s.err == nil {
		s.err = s.store.run.tick()
	}
	return s.err != nil
}

func (s *radixSort) byComparing(entries []sortEntry, key int) {
	for i := 0; i < len(entries) && i < prefetchDistance; i++ {
		s.store.prefetch(entries[i].row)
	}
	order := s.order[key:]
	slices.SortFunc(entries, func(a, b sortEntry) int {
		if s.stopped() {
			return 0
		}
		return cmp.Or(order.compare(s.store.row(a.row)[key:], s.store.row(b.row)[key:]), a.row-b.row)
	})
}

// byKey sorts entries that tie in the keys before key.
func (s *radixSort) byKey(entries []sortEntry, key int) {
	switch {
	case len(entries) < minAbbreviated:
		s.byComparing(entries, key)
	case key == len(s.order):
		for i := range entries {
			entries[i].abbreviation = uint64(entries[i].row)
		}
		s.byAbbreviation(entries)
	default:
		s.byBytes(entries, key, 0)
	}
}

// byBytes sorts entries that also tie in the bytes of key before offset.
func (s *radixSort) byBytes(entries []sortEntry, key, offset int) {
	of, nulls := &s.order[key], 0
	for i := 0; i < len(entries) && !s.stopped(); i++ {
		if v := s.store.rowAt(entries, i)[key]; v.IsNull() {
			entries[i], entries[nulls] = entries[nulls], entries[i]
			nulls++
		} else {
			entries[i].abbreviation = s.abbreviate(of, v, offset)
		}
	}
	null, others := entries[:nulls], entries[nulls:]
	if !of.NullsFirst && nulls > 0 {
		slices.Reverse(entries)
		others, null = entries[:len(others)], entries[len(others):]
	}
	s.byKey(null, key+1)
	s.byAbbreviation(others)
	for len(others) > 0 && !s.stopped() {
		end := 1
		for end < len(others) && others[end].abbreviation == others[0].abbreviation {
			end++
		}
		if end > 1 {
			s.breakTies(others[:end], key, offset+8)
		}
		others = others[end:]
	}
}

func (s *radixSort) abbreviate(key *logical.SortKey, v types.Value, offset int) uint64 {
	var window [8]byte
	s.scratch = key.Value.Type.AppendKey(s.scratch[:0], v)
	if copy(window[:], s.scratch[min(offset, len(s.scratch)):]); key.Descending {
		return ^binary.BigEndian.Uint64(window[:])
	}
	return binary.BigEndian.Uint64(window[:])
}

// breakTies sorts entries whose keys tie before offset. No key is a prefix of another, so
// if one ends there, all do.
func (s *radixSort) breakTies(entries []sortEntry, key, offset int) {
	if len(entries) < minAbbreviated || offset >= maxAbbreviatedBytes {
		s.byComparing(entries, key)
		return
	}
	if s.scratch = s.order[key].Value.Type.AppendKey(s.scratch[:0], s.store.row(entries[0].row)[key]); len(s.scratch) > offset {
		s.byBytes(entries, key, offset)
	} else {
		s.byKey(entries, key+1)
	}
}

// byAbbreviation is the American flag sort of McIlroy, Bostic and McIlroy, "Engineering Radix
// Sort", on the highest eight bits in which the entries differ.
func (s *radixSort) byAbbreviation(entries []sortEntry) {
	const maxInserted = 48
	if len(entries) <= maxInserted {
		for i := 1; i < len(entries); i++ {
			for j := i; j > 0 && entries[j].abbreviation < entries[j-1].abbreviation; j-- {
				entries[j], entries[j-1] = entries[j-1], entries[j]
			}
		}
		return
	}
	var differing uint64
	sorted := true
	for i, e := range entries[1:] {
		differing, sorted = differing|(e.abbreviation^entries[i].abbreviation), sorted && e.abbreviation >= entries[i].abbreviation
	}
	if s.err == nil {
		s.err = context.Cause(s.store.run.Context())
	}
	if sorted || s.err != nil {
		return
	}
	shift := max(bits.Len64(differing)-8, 0)
	var next, ends [256]int
	for _, e := range entries {
		ends[uint8(e.abbreviation>>shift)]++
	}
	for digit := 1; digit < len(ends); digit++ {
		next[digit], ends[digit] = ends[digit-1], ends[digit-1]+ends[digit]
	}
	start := 0
	for digit, end := range ends {
		// Each swap puts one entry in its place. Unlike following a cycle, none waits for the last.
		for next[digit] < end {
			for i := next[digit]; i < end; i++ {
				to := &next[uint8(entries[i].abbreviation>>shift)]
				entries[i], entries[*to] = entries[*to], entries[i]
				*to++
			}
		}
		s.byAbbreviation(entries[start:end])
		start = end
	}
}
