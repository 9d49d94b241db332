package btree

import (
	"context"
	"encoding/binary"

	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/memory"
)

// runBlockSize is how many bytes of a run are gathered for one write.
const runBlockSize = 256 << 10

// Sorter is an external merge sort of entries. Its batch grows as far as the memory budget
// lets it, and from then on is sorted and written out as a run each time that it fills.
type Sorter struct {
	ctx      context.Context
	owner    *memory.Owner
	expected int
	batch    *Batch

	file *memory.File
	runs [][][]byte // the blocks of each, in which a little-endian uint16 length precedes each entry

	entries, bytes int // in all
}

// NewSorter returns a sorter for about so many entries. Close it when they have been read.
func NewSorter(ctx context.Context, owner *memory.Owner, expected int) *Sorter {
	return &Sorter{ctx: ctx, owner: owner, expected: expected, batch: &Batch{account: memory.Account{Owner: owner}}}
}

// Add is like Batch.Add.
func (s *Sorter) Add(key []byte, distinct bool, id row.ID) error {
	size := len(key) + trailerSize
	if b := s.batch; len(b.refs) == cap(b.refs) || len(b.data)+size > cap(b.data) {
		if len(s.runs) > 0 || !s.tryToGrow(size) {
			if err := s.writeRun(); err != nil {
				return err
			}
		}
	}
	s.batch.Add(key, distinct, id)
	s.entries, s.bytes = s.entries+1, s.bytes+size
	return nil
}

// tryToGrow makes room for all the expected entries or, failing that, for as many as it can.
func (s *Sorter) tryToGrow(nextSize int) bool {
	const typicalEntrySize = 40 // a longer first entry says little about the rest
	old, entrySize := s.batch, min(nextSize, typicalEntrySize)
	if s.entries > 0 {
		entrySize = (s.bytes + s.bytes/4 + nextSize) / s.entries
	}
	entries := s.expected
	if s.entries >= s.expected {
		entries = 2*s.entries + 1
	}
	for ; entries > s.entries; entries -= (entries + 3) / 4 {
		if grown := tryNewBatch(s.owner, entries, entries*entrySize+nextSize); grown != nil {
			grown.data, grown.refs = append(grown.data, old.data...), append(grown.refs, old.refs...)
			old.Release()
			s.batch = grown
			return true
		}
	}
	return false
}

func (s *Sorter) writeRun() (err error) {
	if s.file == nil {
		if s.file, err = s.owner.NewFile(); err != nil {
			return err
		}
	}
	if err := s.batch.Sort(s.ctx); err != nil {
		return err
	}
	var run [][]byte
	var block []byte
	for i := range s.batch.Len() {
		entry := s.batch.At(i)
		block = append(binary.LittleEndian.AppendUint16(block, uint16(len(entry))), entry...)
		if len(block) >= runBlockSize || i == s.batch.Len()-1 {
			written, err := s.file.Append(block)
			if err != nil {
				return err
			}
			run, block = append(run, written), block[:0]
		}
	}
	s.runs = append(s.runs, run)
	s.batch.reset()
	return nil
}

// Finish ends the input.
func (s *Sorter) Finish() error { return s.batch.Sort(s.ctx) }

// Entries returns a new iterator over all entries.
func (s *Sorter) Entries() Iterator {
	inputs := []Iterator{s.batch.Scan(Everything())}
	for _, run := range s.runs {
		inputs = append(inputs, &runIterator{blocks: run})
	}
	return mergeInPairs(inputs)
}

// mergeInPairs is Merge in logarithmic time for each step.
func mergeInPairs(inputs []Iterator) Iterator {
	if half := len(inputs) / 2; half > 1 {
		inputs = []Iterator{mergeInPairs(inputs[:half]), mergeInPairs(inputs[half:])}
	}
	return Merge(inputs, false)
}

// Batch closes the sorter, and returns its entries in a form that can be searched.
func (s *Sorter) Batch() (*Batch, error) {
	if len(s.runs) == 0 {
		return s.batch, nil
	}
	defer s.Close()
	return collect(s.owner, s.Entries(), s.entries, s.bytes)
}

// Close gives back the sorter's memory and its file.
func (s *Sorter) Close() {
	s.batch.Release()
	s.file.Close()
}

type runIterator struct {
	block  []byte
	blocks [][]byte
}

func (it *runIterator) Next() (Entry, error) {
	if len(it.block) == 0 {
		if len(it.blocks) == 0 {
			return nil, nil
		}
		it.block, it.blocks = it.blocks[0], it.blocks[1:]
	}
	end := 2 + int(binary.LittleEndian.Uint16(it.block))
	entry := it.block[2:end:end]
	it.block = it.block[end:]
	return entry, nil
}
