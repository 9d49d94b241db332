package bolt

import (
	"hash/maphash"

	"go.etcd.io/bbolt"
)

// addressCache maps pages to their addresses in the file mapping. A lookup through
// bbolt costs several CPU cache misses, which is more than scanning a small page.
type addressCache struct {
	seed  maphash.Seed
	slots refTable
}

// bucketAddresses is the cache as seen by one bucket, in one version of the file. In
// its zero value every lookup misses.
type bucketAddresses struct {
	cache           *addressCache
	firstSlot, salt uint64
}

func (c *addressCache) forBucket(bucket *bbolt.Bucket) bucketAddresses {
	if c == nil || bucket == nil || bucket.Root() == 0 { // only its root page identifies a bucket
		return bucketAddresses{}
	}
	root := uint64(bucket.Root())
	return bucketAddresses{cache: c, firstSlot: mix(root, 0), salt: maphash.Comparable(c.seed, [...]uint64{root, uint64(bucket.Tx().ID())})}
}

// slot gives consecutive pages consecutive slots, whatever their ids' high bits.
func (p *bucketAddresses) slot(id PageID) (slot *refSlot, tag uint64) {
	return &p.cache.slots[(p.firstSlot+mix(uint64(id>>32), 0)+uint64(id))%refSlots], mix(p.salt+uint64(id), 0)
}

// lookup returns a page's payload, or nil.
func (p *bucketAddresses) lookup(m mapping, id PageID) []byte {
	if p.cache == nil {
		return nil
	}
	slot, tag := p.slot(id)
	ref := slot.load(tag)
	if ref == 0 {
		return nil
	}
	start, end := ref.bounds()
	return m[start:end:end]
}

// insert caches a payload, which must have passed its checksum.
func (p *bucketAddresses) insert(m mapping, id PageID, payload []byte) {
	if ref := m.refOf(payload); p.cache != nil && ref != 0 {
		slot, tag := p.slot(id)
		slot.store(ref, tag)
	}
}
