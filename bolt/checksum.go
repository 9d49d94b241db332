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

func intact(key, stored []byte) bool {
	return len(stored) >= checksumSize && binary.LittleEndian.Uint32(stored) == checksum(key, stored[checksumSize:])
}

// payloadOf clips the capacity, so that an append cannot write to the mapping.
func payloadOf(stored []byte) []byte { return stored[checksumSize:len(stored):len(stored)] }

const (
	verifiedSlots    = 1 << 18
	verifiedLifetime = time.Second
	smallestRecalled = 1024 // anything smaller is as quickly verified again
)

// verifiedPages recalls which values passed their checksum within the last
// second. A query often needs a small part of a page, and should not pay each
// time for reading all of it.
type verifiedPages struct {
	start     time.Time
	forgotten atomic.Uint64
	stamps    [verifiedSlots]atomic.Uint64 // by the file page on which a value starts
}

func newVerifiedPages() *verifiedPages { return &verifiedPages{start: time.Now()} }

// epoch goes into every stamp, so that stamps lapse when it changes.
func (v *verifiedPages) epoch() uint64 {
	return uint64(time.Since(v.start)/verifiedLifetime) + v.forgotten.Load()
}

func (v *verifiedPages) forget() { v.forgotten.Add(1) }

// intact is the function of that name, for a key of eight bytes.
func (v *verifiedPages) intact(key, stored []byte, epoch uint64) bool {
	if v == nil || len(stored) < smallestRecalled {
		return intact(key, stored)
	}
	address := uint64(uintptr(unsafe.Pointer(&stored[0])))
	stamp := mix(mix(address, binary.BigEndian.Uint64(key)), epoch)
	stamp = mix(stamp, uint64(len(stored))<<32|uint64(binary.LittleEndian.Uint32(stored)))
	slot := &v.stamps[address/filePageSize%verifiedSlots]
	if slot.Load() == stamp {
		return true
	}
	if !intact(key, stored) {
		return false
	}
	slot.Store(stamp)
	return true
}

func mix(hash, word uint64) uint64 {
	hash *= 0x9e3779b97f4a7c15
	return hash ^ hash>>32 ^ word
}
