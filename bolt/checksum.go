package bolt

import (
	"encoding/binary"
	"hash/crc32"
	"sync/atomic"
	"time"
	"unsafe"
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
	sealed := make([]byte, len(key)+checksumSize+len(payload))
	n := copy(sealed, key)
	copy(sealed[n+checksumSize:], payload)
	binary.LittleEndian.PutUint32(sealed[n:], checksum(sealed[:n], sealed[n+checksumSize:]))
	return sealed
}

func checksumOK(key, stored []byte) bool {
	return len(stored) >= checksumSize && binary.LittleEndian.Uint32(stored) == checksum(key, stored[checksumSize:])
}

// payloadOf strips the checksum. It clips the capacity, so that an append cannot
// write to the mapping.
func payloadOf(stored []byte) []byte { return stored[checksumSize:len(stored):len(stored)] }

const (
	verifiedSlots    = 1 << 18
	verifiedLifetime = time.Second
	minCachedSize    = 1024 // a smaller value is as quick to verify as to look up
)

// checksumCache records which values passed their checksum within the last second. A
// query often needs a small part of a page, and should not pay each time for reading
// all of it.
type checksumCache struct {
	start         time.Time
	invalidations atomic.Uint64
	stamps        [verifiedSlots]atomic.Uint64 // indexed by the file page on which a value starts
}

func newChecksumCache() *checksumCache { return &checksumCache{start: time.Now()} }

// epoch is hashed into every stamp, so all stamps expire when it changes.
func (v *checksumCache) epoch() uint64 {
	return uint64(time.Since(v.start)/verifiedLifetime) + v.invalidations.Load()
}

func (v *checksumCache) invalidate() { v.invalidations.Add(1) }

// checksumOK is the cached form of the function checksumOK. The key must have eight bytes.
func (v *checksumCache) checksumOK(key, stored []byte, epoch uint64) bool {
	if v == nil || len(stored) < minCachedSize {
		return checksumOK(key, stored)
	}
	address := uint64(uintptr(unsafe.Pointer(&stored[0])))
	stamp := mix(mix(address, binary.BigEndian.Uint64(key)), epoch)
	stamp = mix(stamp, uint64(len(stored))<<32|uint64(binary.LittleEndian.Uint32(stored)))
	slot := &v.stamps[address/filePageSize%verifiedSlots]
	if slot.Load() == stamp {
		return true
	}
	if !checksumOK(key, stored) {
		return false
	}
	slot.Store(stamp)
	return true
}

func mix(hash, word uint64) uint64 {
	hash *= 0x9e3779b97f4a7c15
	return hash ^ hash>>32 ^ word
}
