package heap

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/row"
)

// Header is a heap's metadata. Its counts cover both groups and blocks.
// It is stored apart from the blocks, under headerKey,
// as little-endian uint64s: the fields in order, and then a column position and a
// value for each identity counter of format 1.
type Header struct {
	Rows, Bytes int64
	Changes     uint64        // commits that have changed the rows
	_           uint64        // in format 1, the epoch of the counters
	nextID      row.ID        // its block exists unless its slot is 0
	lastPage    bolt.PageID   // of the last block, or 0
	Identities  map[int]int64 // the last values of those counters, by column
}

var headerKey = []byte("header")

const (
	headerSize   = 6 * 8
	identitySize = 2 * 8
)

func parseHeader(data []byte) (Header, error) {
	if len(data) < headerSize || (len(data)-headerSize)%identitySize != 0 {
		return Header{}, fmt.Errorf("%w: a table's header is missing or malformed", bolt.ErrCorrupt)
	}
	next := func() uint64 {
		word := binary.LittleEndian.Uint64(data)
		data = data[8:]
		return word
	}
	h := Header{Rows: int64(next()), Bytes: int64(next()), Changes: next()}
	next()
	h.nextID, h.lastPage = row.ID(next()), bolt.PageID(next())
	if len(data) > 0 {
		h.Identities = map[int]int64{}
	}
	for len(data) > 0 {
		column := int(next())
		h.Identities[column] = int64(next())
	}
	return h, nil
}

func (h *Header) encode() []byte {
	words := []uint64{uint64(h.Rows), uint64(h.Bytes), h.Changes, 0, uint64(h.nextID), uint64(h.lastPage)}
	for _, column := range slices.Sorted(maps.Keys(h.Identities)) {
		words = append(words, uint64(column), uint64(h.Identities[column]))
	}
	data := make([]byte, 0, 8*len(words))
	for _, word := range words {
		data = binary.LittleEndian.AppendUint64(data, word)
	}
	return data
}

// closeBlock makes the next row the first of a new block.
func (h *Header) closeBlock() {
	if page, slot := locate(h.nextID); slot > 0 {
		h.nextID = idAt(page+1, 0)
	}
}
