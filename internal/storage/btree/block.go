package btree

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"sort"

	"pgmosaic/bolt"
)

// blockSize is the target size of a block, including its bounds.
const blockSize = 4096 - bolt.ValueOverhead

// A block whose entries, prefixes included, take less than minFill is merged with the next.
const minFill = blockSize / 4

// block holds the entries above low, up to and including high. It is stored
// under high, which is the next block's low, so a block that is lost or out of
// place is noticed. The first low is empty and the last high is Top.
// All numbers are little-endian uint16s.
//
//	the length of low, the length of prefix, the number of entries
//	low
//	prefix  what all of the entries start with
//	ends    where in data each entry ends
//	data    the entries without their prefix
type block struct {
	low, high          []byte
	prefix, ends, data []byte
}

const blockHeaderSize = 6

var errMalformed = fmt.Errorf("%w: a block of an ordered index is missing or malformed", bolt.ErrCorrupt)

func parseBlock(high, value []byte) (block, error) {
	if len(value) < blockHeaderSize {
		return block{}, errMalformed
	}
	prefixAt := blockHeaderSize + int(binary.LittleEndian.Uint16(value))
	endsAt := prefixAt + int(binary.LittleEndian.Uint16(value[2:]))
	dataAt := endsAt + 2*int(binary.LittleEndian.Uint16(value[4:]))
	if dataAt > len(value) {
		return block{}, errMalformed
	}
	return block{value[blockHeaderSize:prefixAt], high, value[prefixAt:endsAt], value[endsAt:dataAt], value[dataAt:]}, nil
}

func (b *block) len() int { return len(b.ends) / 2 }

func (b *block) isLast() bool { return b.high[0] == Top }

// start returns the offset of entry i in data. start(len) is the end of the last.
func (b *block) start(i int) uint16 {
	if i == 0 {
		return 0
	}
	return binary.LittleEndian.Uint16(b.ends[2*i-2:])
}

// suffix returns an entry without the common prefix.
func (b *block) suffix(i int) []byte { return b.data[b.start(i):b.start(i+1)] }

func (b *block) appendEntry(dst Entry, i int) Entry {
	return append(append(dst, b.prefix...), b.suffix(i)...)
}

// search returns the position of the first entry that is not below target.
func (b *block) search(target []byte) int {
	suffix, shares := bytes.CutPrefix(target, b.prefix)
	switch {
	case shares:
		return sort.Search(b.len(), func(i int) bool { return bytes.Compare(b.suffix(i), suffix) >= 0 })
	case bytes.Compare(target, b.prefix) < 0:
		return 0
	default:
		return b.len()
	}
}

// encodeBlock encodes entries[start:end] as a block, reusing buffer.
func encodeBlock(buffer, low []byte, entries *Batch, start, end int) []byte {
	var prefix []byte
	if start < end {
		prefix = commonPrefix(entries.At(start), entries.At(end-1))
	}
	value := appendHead(buffer[:0], low, prefix, end-start)
	size := 0
	for i := start; i < end; i++ {
		size += len(entries.At(i)) - len(prefix)
		value = binary.LittleEndian.AppendUint16(value, uint16(size))
	}
	for i := start; i < end; i++ {
		value = append(value, entries.At(i)[len(prefix):]...)
	}
	return value
}

// appendHead appends all of a block that comes before its ends.
func appendHead(dst, low, prefix []byte, entries int) []byte {
	for _, n := range [...]int{len(low), len(prefix), entries} {
		dst = binary.LittleEndian.AppendUint16(dst, uint16(n))
	}
	return append(append(dst, low...), prefix...)
}

// fit returns the end of the longest run of entries from start that fits in a
// block. It takes at least one.
func fit(low []byte, entries *Batch, start int) (end int) {
	prefix, total := []byte(entries.At(start)), 0
	for end = start; end < entries.Len(); end++ {
		entry := entries.At(end)
		if !bytes.HasPrefix(entry, prefix) {
			prefix = commonPrefix(prefix, entry)
		}
		total += 2 + len(entry)
		bounds := len(low) + len(entry)
		if end > start && blockHeaderSize+bounds+total-(end-start)*len(prefix) > blockSize {
			break
		}
	}
	return end
}

func commonPrefix(a, b []byte) []byte {
	n := 0
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return a[:n]
}

// separator returns a block boundary between two adjacent entries. It separates
// entries with equal keys only if it must, so that in a unique index a new duplicate
// lands in the same block as the existing entry.
func separator(below, above Entry) []byte {
	if bytes.Equal(below.Key(), above.Key()) {
		return bytes.Clone(below)
	}
	return append(bytes.Clone(below.Key()), Top)
}
