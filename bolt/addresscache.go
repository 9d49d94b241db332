package bolt

import (
	"hash/maphash"
	"sync/atomic"
	"unsafe"

	"go.etcd.io/bbolt"
)

// A page ref packs a payload's file offset (high bits) and length (low bits).
const (
	addressSlots  = 1 << 18
	refLengthBits = 22
)

// addressCache maps pages to their addresses in the file mapping. A lookup through
// bbolt costs several CPU cache misses, which is more than scanning a small page.
//
// It is lock-free. A slot holds a ref, and that ref xor a 64-bit hash of the lookup
// key, so a stale or half-written slot matches nothing.
type addressCache struct {
	seed  maphash.Seed
	slots [addressSlots]struct{ ref, check atomic.Uint64 }
}

// bucketAddresses is the cache as seen by one bucket, in one version of the file and
// one checksum epoch. In its zero value every lookup misses.
type bucketAddresses struct {
	cache           *addressCache
	mapping         unsafe.Pointer
	firstSlot, salt uint64
}

func (c *addressCache) forBucket(bucket *bbolt.Bucket, epoch uint64) bucketAddresses {
	if c == nil || bucket == nil || bucket.Root() == 0 { // bbolt may copy a bucket that has no page of its own
		return bucketAddresses{}
	}
	root, tx := uint64(bucket.Root()), bucket.Tx()
	address := tx.DB().Info().Data // the mapping stays where it is while tx is open
	return bucketAddresses{
		cache: c, mapping: *(*unsafe.Pointer)(unsafe.Pointer(&address)),
		firstSlot: mix(root, 0), salt: maphash.Comparable(c.seed, [...]uint64{root, uint64(tx.ID()), epoch}),
	}
}

// slot gives consecutive pages consecutive slots, whatever their ids' high bits.
func (p *bucketAddresses) slot(id PageID) (index, tag uint64) {
	return (p.firstSlot + mix(uint64(id>>32), 0) + uint64(id)) % addressSlots, mix(p.salt+uint64(id), 0)
}

// lookup returns a page's payload, or nil.
func (p *bucketAddresses) lookup(id PageID) []byte {
	if p.cache == nil {
		return nil
	}
	index, tag := p.slot(id)
	slot := &p.cache.slots[index]
	ref := slot.ref.Load()
	if slot.check.Load() != ref^tag {
		return nil
	}
	return unsafe.Slice((*byte)(unsafe.Add(p.mapping, ref>>refLengthBits)), ref%(1<<refLengthBits))
}

// insert caches a payload, which must lie in the mapping and have passed its checksum.
func (p *bucketAddresses) insert(id PageID, payload []byte) {
	if p.cache == nil || len(payload) == 0 || len(payload) >= 1<<refLengthBits {
		return
	}
	offset := uint64(uintptr(unsafe.Pointer(&payload[0])) - uintptr(p.mapping))
	if offset >= 1<<(64-refLengthBits) {
		return
	}
	index, tag := p.slot(id)
	ref := offset<<refLengthBits | uint64(len(payload))
	p.cache.slots[index].ref.Store(ref)
	p.cache.slots[index].check.Store(ref ^ tag)
}
