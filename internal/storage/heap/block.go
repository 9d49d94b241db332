package heap

import (
	"encoding/binary"
	"fmt"
	"sync"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/row"
)

// A row id packs its block's page number (high bits) and its slot (low bits).
const (
	slotBits      = 9
	slotsPerBlock = 1 << slotBits
)

func locate(id row.ID) (bolt.PageID, int) {
	return bolt.PageID(id >> slotBits), int(id % slotsPerBlock)
}

func idAt(page bolt.PageID, slot int) row.ID { return row.ID(page)<<slotBits + row.ID(slot) }

// block is a page of rows, read in place. All numbers are little-endian.
//
//	previous  uint64, the page of the block before it, or 0
//	first     uint16, the first slot that holds a row
//	count     uint16, the slots from there to the last that holds one
//	starts    count uint16s: where in data each slot's row starts
//	data      the rows; each ends where the next starts, and a deleted one is empty
//
// A block is deleted with its last row. The previous links distinguish the resulting
// gap from a lost page.
type block struct {
	page, previous bolt.PageID
	first, end     int // slots
	starts, data   []byte
}

const blockHeaderSize = 12

func parseBlock(id bolt.PageID, page []byte) (block, error) {
	if len(page) >= blockHeaderSize {
		first, count := int(binary.LittleEndian.Uint16(page[8:])), int(binary.LittleEndian.Uint16(page[10:]))
		if dataAt := blockHeaderSize + 2*count; first+count <= slotsPerBlock && dataAt <= len(page) {
			previous := bolt.PageID(binary.LittleEndian.Uint64(page))
			return block{id, previous, first, first + count, page[blockHeaderSize:dataAt], page[dataAt:]}, nil
		}
	}
	return block{}, fmt.Errorf("%w: heap block %d is malformed", bolt.ErrCorrupt, id)
}

// row returns the row in a slot, which is empty if there is none.
func (b *block) row(slot int) row.Row {
	if slot < b.first || slot >= b.end {
		return nil
	}
	starts := b.starts[2*(slot-b.first):]
	end := len(b.data)
	if len(starts) >= 4 {
		end = int(binary.LittleEndian.Uint16(starts[2:]))
	}
	return b.data[binary.LittleEndian.Uint16(starts):end:end]
}

// Small blocks make Fetch cheap, and large ones waste less of the file pages
// that they are rounded up to.
const (
	sizeUnit     = 4096
	maxBlockSize = 5 * sizeUnit // not counting its last row, which may have any size
)

// builder assembles a block from rows in ascending slots.
type builder struct {
	previous     bolt.PageID
	first        int
	starts, data []byte
	page         []byte
}

// builders pass their buffers from one small commit to the next.
var builders = sync.Pool{New: func() any { return new(builder) }}

func (b *builder) reset() { b.starts, b.data = b.starts[:0], b.data[:0] }

func (b *builder) empty() bool { return len(b.starts) == 0 }

// hasRoomFor reports whether r should go in this block and not start the next.
func (b *builder) hasRoomFor(r row.Row) bool {
	size := bolt.PageOverhead + blockHeaderSize + len(b.starts) + len(b.data)
	limit := (size + sizeUnit - 1) / sizeUnit * sizeUnit
	if size+2+len(r) <= limit {
		return size < maxBlockSize
	}
	return limit-size > limit/10 // too much would be wasted
}

func (b *builder) add(slot int, r row.Row) {
	if b.empty() {
		b.first = slot
	}
	for b.first+len(b.starts)/2 <= slot {
		b.starts = binary.LittleEndian.AppendUint16(b.starts, uint16(len(b.data)))
	}
	b.data = append(b.data, r...)
}

// resume starts again with all the rows of a block.
func (b *builder) resume(from *block) {
	b.previous, b.first = from.previous, from.first
	b.starts, b.data = append(b.starts[:0], from.starts...), append(b.data[:0], from.data...)
}

// refill starts again with those rows of a block that keep accepts.
func (b *builder) refill(from *block, keep func(row.ID, row.Row) bool) {
	b.reset()
	b.previous = from.previous
	for slot := from.first; slot < from.end; slot++ {
		if r := from.row(slot); len(r) > 0 && keep(idAt(from.page, slot), r) {
			b.add(slot, r)
		}
	}
}

// finish returns the page, which is valid until the next call.
func (b *builder) finish() []byte {
	b.page = binary.LittleEndian.AppendUint64(b.page[:0], uint64(b.previous))
	b.page = binary.LittleEndian.AppendUint16(b.page, uint16(b.first))
	b.page = binary.LittleEndian.AppendUint16(b.page, uint16(len(b.starts)/2))
	b.page = append(append(b.page, b.starts...), b.data...)
	return b.page
}
