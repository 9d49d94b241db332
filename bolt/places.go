package bolt

import (
	"hash/maphash"
	"sync/atomic"
	"unsafe"

	"go.etcd.io/bbolt"
)

// A place is a payload's offset in the file, above its length.
const (
	placeSlots      = 1 << 18
	placeLengthBits = 22
)

// placeTable recalls where in the mapping pages were found. A search through bbolt
// costs several cache misses, which is more than many a page costs to scan.
//
// It needs no lock. A slot holds a place, and that place xor a 64-bit hash of what
// was looked for, so one that is stale or half written matches nothing.
type placeTable struct {
	seed  maphash.Seed
	slots [placeSlots]struct{ place, proof atomic.Uint64 }
}

// places is the part of the table for one bucket, in one version of the file and
// one epoch of the checksums. Its zero value recalls nothing.
type places struct {
	table       *placeTable
	mapping     unsafe.Pointer
	first, salt uint64
}

func (t *placeTable) of(bucket *bbolt.Bucket, epoch uint64) places {
	if t == nil || bucket == nil || bucket.Root() == 0 { // bbolt may copy a bucket that has no page of its own
		return places{}
	}
	root, tx := uint64(bucket.Root()), bucket.Tx()
	address := tx.DB().Info().Data // the mapping stays where it is while tx is open
	return places{
		table: t, mapping: *(*unsafe.Pointer)(unsafe.Pointer(&address)),
		first: mix(root, 0), salt: maphash.Comparable(t.seed, [...]uint64{root, uint64(tx.ID()), epoch}),
	}
}

// slot keeps neighbouring pages together, whichever of their high bits are set.
func (p *places) slot(id PageID) (index, tag uint64) {
	return (p.first + mix(uint64(id>>32), 0) + uint64(id)) % placeSlots, mix(p.salt+uint64(id), 0)
}

// recall returns a page's payload, or nil.
func (p *places) recall(id PageID) []byte {
	if p.table == nil {
		return nil
	}
	index, tag := p.slot(id)
	slot := &p.table.slots[index]
	place := slot.place.Load()
	if slot.proof.Load() != place^tag {
		return nil
	}
	return unsafe.Slice((*byte)(unsafe.Add(p.mapping, place>>placeLengthBits)), place%(1<<placeLengthBits))
}

// remember takes a payload that lies in the mapping and has passed its checksum.
func (p *places) remember(id PageID, payload []byte) {
	if p.table == nil || len(payload) == 0 || len(payload) >= 1<<placeLengthBits {
		return
	}
	offset := uint64(uintptr(unsafe.Pointer(&payload[0])) - uintptr(p.mapping))
	if offset >= 1<<(64-placeLengthBits) {
		return
	}
	index, tag := p.slot(id)
	place := offset<<placeLengthBits | uint64(len(payload))
	p.table.slots[index].place.Store(place)
	p.table.slots[index].proof.Store(place ^ tag)
}
