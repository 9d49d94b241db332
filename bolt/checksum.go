package bolt

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
)

// A stored value is
//
//	checksum  uint32, little-endian: CRC-32C of the bbolt key and the payload
//	payload
const checksumSize = 4

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(key, payload []byte) uint32 {
	return crc32.Update(crc32.Checksum(key, castagnoli), castagnoli, payload)
}

// seal returns a new buffer that holds key and then its stored value.
func seal(key, payload []byte) []byte {
	sealed, n := bytes.Join([][]byte{key, make([]byte, checksumSize), payload}, nil), len(key) // which zeroes nothing first
	binary.LittleEndian.PutUint32(sealed[n:], checksum(sealed[:n], sealed[n+checksumSize:]))
	return sealed
}

func checksumOK(key, stored []byte) bool {
	return len(stored) >= checksumSize && binary.LittleEndian.Uint32(stored) == checksum(key, stored[checksumSize:])
}

// payloadOf strips the checksum. It clips the capacity, so that an append cannot
// write to the mapping.
func payloadOf(stored []byte) []byte { return stored[checksumSize:len(stored):len(stored)] }

// minCachedSize is the size below which a value is as quick to verify as to look up.
const minCachedSize = 1024

// A writer would give a damaged page a new checksum, so it verifies a page at each read.
// That is too slow from this size on, where it needs one row of a column chunk.
const minCachedSizeInWriter = 64 << 10

// checksumCache records which pages have passed their checksum. A query often needs a
// small part of a page, and should not pay each time for reading all of it. An entry
// outlives commits, and has no expiry: the scrubber removes it if the page changes.
type checksumCache struct{ slots refTable }

// slot is chosen by the file page on which a payload starts.
func (c *checksumCache) slot(ref pageRef) *refSlot {
	start, _ := ref.bounds()
	return &c.slots[start/filePageSize%refSlots]
}

// verifyPage reports whether a page passes its checksum, or has done so before.
func (b *Bucket) verifyPage(key, stored []byte) bool {
	var ref pageRef
	if b.verified != nil && len(key) == pageKeySize && len(stored) >= minCachedSize && (b.editor == nil || len(stored) >= minCachedSizeInWriter) {
		ref = b.mapping.refOf(payloadOf(stored))
	}
	if ref == 0 {
		b.ahead.readWhole(b.mapping, stored)
		return checksumOK(key, stored)
	}
	// The tag tells the page from one that a later commit puts in its place.
	slot, tag := b.verified.slot(ref), mix(mix(binary.BigEndian.Uint64(key), 0), uint64(binary.LittleEndian.Uint32(stored)))
	if slot.load(tag) == ref {
		return true
	}
	b.ahead.readWhole(b.mapping, stored)
	if !checksumOK(key, stored) {
		return false
	}
	slot.store(ref, tag)
	return true
}
