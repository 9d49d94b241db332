package bolt

import (
	"sync/atomic"
	"unsafe"

	"go.etcd.io/bbolt"
)

// mapping is bbolt's mapping of the file, up to the end of one version.
type mapping []byte

// mappingOf returns a mapping that is valid while tx is open.
func mappingOf(tx *bbolt.Tx) mapping {
	address := tx.DB().Info().Data
	return unsafe.Slice(*(**byte)(unsafe.Pointer(&address)), tx.Size())
}

// offsetOf returns where data starts in the file. It fails for bytes that are empty or
// lie elsewhere, as do those of a bucket so small that bbolt has copied it.
func (m mapping) offsetOf(data []byte) (offset int, ok bool) {
	distance := uintptr(unsafe.Pointer(unsafe.SliceData(data))) - uintptr(unsafe.Pointer(unsafe.SliceData(m)))
	return int(distance), len(data) > 0 && distance < uintptr(len(m)) && len(data) <= len(m)-int(distance)
}

// pageRef packs a payload's file offset (high bits) and length (low bits). 0 is none.
type pageRef uint64

const refLengthBits = 24

// refOf returns 0 for a payload that is not in the mapping or does not fit a pageRef.
func (m mapping) refOf(payload []byte) pageRef {
	offset, ok := m.offsetOf(payload)
	if !ok || len(payload) >= 1<<refLengthBits || uint64(offset) >= 1<<(64-refLengthBits) {
		return 0
	}
	return pageRef(offset)<<refLengthBits | pageRef(len(payload))
}

func (r pageRef) bounds() (start, end int) {
	start = int(r >> refLengthBits)
	return start, start + int(r%(1<<refLengthBits))
}

const refSlots = 1 << 18

// refTable is a direct-mapped cache of pages that have passed their checksum.
type refTable [refSlots]refSlot

// refSlot is lock-free. It holds a ref, and that ref xor a 64-bit tag that is hashed
// from the lookup key, so a stale or half-written slot matches nothing.
type refSlot struct{ ref, check atomic.Uint64 }

// load returns the ref that was stored with tag, or 0.
func (s *refSlot) load(tag uint64) pageRef {
	if ref := s.ref.Load(); s.check.Load() == ref^tag {
		return pageRef(ref)
	}
	return 0
}

func (s *refSlot) store(ref pageRef, tag uint64) {
	s.ref.Store(uint64(ref))
	s.check.Store(uint64(ref) ^ tag)
}

func mix(hash, word uint64) uint64 {
	hash *= 0x9e3779b97f4a7c15
	return hash ^ hash>>32 ^ word
}
