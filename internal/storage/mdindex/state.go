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
	shape    indexkey.Shape
	sideRows int64
	misfits  int64 // side rows that another shape could hold
	// As the last build left them:
	builtRows, builtMisfits int64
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
	*s = state{indexkey.Shape{Dims: int(word(0)), Rectangles: word(1) != 0}, word(2), word(3), word(4), word(5)}
	return nil
}

func (s *state) save(side *bolt.Bucket) error {
	words := [stateWords]int64{int64(s.shape.Dims), 0, s.sideRows, s.misfits, s.builtRows, s.builtMisfits}
	if s.shape.Rectangles {
		words[1] = 1
	}
	page, err := binary.Append(nil, binary.LittleEndian, words[:])
	if err != nil {
		return err
	}
	return side.PutPage(statePage, page)
}

// sideBatch returns the entries of rows whose ids rise.
func sideBatch(ids []row.ID) *btree.Batch {
	batch := &btree.Batch{Expect: len(ids)}
	for _, id := range ids {
		batch.Add(sideKey, true, id)
	}
	return batch
}

// A young index is built again each time that it doubles, for its first rows
// say little about the rest. Beyond these limits the pause would be felt by
// other writers, and the family's own upkeep takes over.
const (
	youngRows        = 1 << 16
	youngCoordinates = 1 << 22
)

// A side list that other shapes could shorten is worth a build once it has one
// in so many rows.
const misfitShare = 32

// wantsBuild reports whether an index that now has so many rows in all is due
// to be built again. Each cause needs a count to double or halve first, so the
// builds take a constant time for each row written.
func (s *state) wantsBuild(rows int64) bool {
	keyed := rows - s.sideRows
	young := keyed <= youngRows && keyed*int64(s.shape.Dims) <= youngCoordinates
	grown := young && keyed > 2*s.builtRows && 2*keyed >= rows
	misshapen := s.misfits*misfitShare > rows && s.misfits > 2*s.builtMisfits
	deserted := s.misfits > keyed && 2*keyed < s.builtRows
	return grown || misshapen || deserted
}
