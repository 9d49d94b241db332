package mdindex

import (
	"encoding/binary"
	"fmt"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
)

// The side bucket is an ordered index whose entries all have sideKey. Its page
// statePage holds, as little-endian uint64s, the dimensions, 1 for rectangles
// or else 0, and then the counts of state in order.
const statePage bolt.PageID = 1

const stateWords = 6

var sideKey = []byte{0}

type state struct {
	format     indexkey.Format
	sideRows   int64
	mismatched int64 // side rows that another format could hold
	// The counts at the last build:
	builtRows, builtMismatched int64
}

func (s *state) load(side *bolt.Bucket) error {
	page, err := side.Page(statePage)
	if err != nil {
		return err
	}
	if len(page) != 8*stateWords {
		return fmt.Errorf("%w: the header of a side list is malformed", bolt.ErrCorrupt)
	}
	word := func(i int) int64 { return int64(binary.LittleEndian.Uint64(page[8*i:])) }
	*s = state{indexkey.Format{Dims: int(word(0)), Rectangles: word(1) != 0}, word(2), word(3), word(4), word(5)}
	return nil
}

func (s *state) save(side *bolt.Bucket) error {
	words := [stateWords]int64{int64(s.format.Dims), 0, s.sideRows, s.mismatched, s.builtRows, s.builtMismatched}
	if s.format.Rectangles {
		words[1] = 1
	}
	page, err := binary.Append(nil, binary.LittleEndian, words[:])
	if err != nil {
		return err
	}
	return side.PutPage(statePage, page)
}

// sideBatch returns the side-list entries of ascending row ids.
func sideBatch(ids []row.ID) *btree.Batch {
	batch := &btree.Batch{Expect: len(ids)}
	for _, id := range ids {
		batch.Add(sideKey, true, id)
	}
	return batch
}

// sideIterator gives the entries that sideBatch would, without holding them.
type sideIterator struct {
	ids   []row.ID
	entry btree.Entry
}

func (it *sideIterator) Next() (btree.Entry, error) {
	if len(it.ids) == 0 {
		return nil, nil
	}
	it.entry, it.ids = btree.AppendEntry(it.entry[:0], sideKey, true, it.ids[0]), it.ids[1:]
	return it.entry, nil
}

// A small index is rebuilt each time it doubles, because its first rows say little
// about the rest. Beyond these limits a rebuild would noticeably block other
// writers, so the family's incremental maintenance takes over.
const (
	smallRows        = 1 << 16
	smallTableRows   = 1 << 20 // a partial index reads them all
	smallCoordinates = 1 << 22
)

// A rebuild in another format is worthwhile once more than 1 in mismatchShare rows
// are in the side list because of their format.
const mismatchShare = 32

// needsRebuild reports whether to rebuild the index, given its rows and the table's.
// Each trigger needs a count to double or halve first, so rebuilds take amortized
// constant time per row written.
func (s *state) needsRebuild(rows, tableRows int64) bool {
	keyed := rows - s.sideRows
	small := keyed <= smallRows && tableRows <= smallTableRows && keyed*int64(s.format.Dims) <= smallCoordinates
	grown := small && keyed > 2*s.builtRows && 2*keyed >= rows
	manyMismatched := s.mismatched*mismatchShare > rows && s.mismatched > 2*s.builtMismatched
	mostlyMismatched := s.mismatched > keyed && 2*keyed < s.builtRows
	return grown || manyMismatched || mostlyMismatched
}
