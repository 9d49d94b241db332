package exec

import (
	"slices"
	"unsafe"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

const valueSize = int(unsafe.Sizeof(types.Value{}))

// rowsPerChunk is the unit of allocation, so that a large store is not copied as it grows.
const rowsPerChunk = 1024

// rowStore holds rows of one width. The first lie in memory, and the rest in a file.
type rowStore struct {
	account
	width    int
	rows     int
	inMemory int
	chunks   [][]types.Value

	file      *rowFile // nil until the store spills
	locations memory.Array[rowLocation]

	expected int // rows, if that is known
}

func (r *run) newRowStore(width int) rowStore {
	return rowStore{account: account{run: r}, width: width, locations: memory.NewArray[rowLocation](r.memory)}
}

func (s *rowStore) reset() {
	if s.release(); s.spilled() {
		s.file.close()
		s.locations.Free()
	}
	s.rows, s.inMemory, s.chunks, s.file = 0, 0, nil, nil
}

func (s *rowStore) spilled() bool { return s.file != nil }

// add appends a row of the given values followed by those now in slots.
func (s *rowStore) add(values []types.Value, slots []expr.Slot) (err error) {
	if !s.spilled() {
		if s.try(s.sizeOf(values, slots)) {
			s.keep(values, slots)
			return nil
		}
		if s.file, err = s.run.newRowFile(); err != nil {
			return err
		}
	}
	if err := s.locations.Append(s.file.end()); err != nil {
		return err
	}
	s.rows++
	return s.file.add(values, slots)
}

// sizeOf returns the bytes that a row would take in memory.
func (s *rowStore) sizeOf(values []types.Value, slots []expr.Slot) int {
	size := max(s.width, 1) * valueSize
	for _, v := range values {
		size += len(v.Text())
	}
	for _, slot := range slots {
		if length := len(s.run.Slots[slot].Text()); length > 0 && !s.run.isStored(slot) {
			size += length
		}
	}
	return size
}

// keep appends a row in memory. The caller has charged its size.
func (s *rowStore) keep(values []types.Value, slots []expr.Slot) {
	if s.rows%rowsPerChunk == 0 {
		s.chunks = append(s.chunks, make([]types.Value, 0, min(max(s.rows, s.expected), rowsPerChunk)*s.width))
	}
	chunk := &s.chunks[len(s.chunks)-1]
	*chunk = append(*chunk, values...)
	for _, slot := range slots {
		*chunk = append(*chunk, s.run.Slots[slot])
	}
	s.rows++
	s.inMemory++
}

// row returns a row, which stays valid even after a reset.
func (s *rowStore) row(i int) []types.Value {
	if i >= s.inMemory {
		return s.spilledRow(i)
	}
	return s.chunks[i/rowsPerChunk][i%rowsPerChunk*s.width:][:s.width]
}

// prefetch starts loading a row that is in memory.
func (s *rowStore) prefetch(i int) {
	if row := s.row(i); len(row) > 0 {
		kernel.Prefetch(unsafe.Slice((*byte)(unsafe.Pointer(&row[0])), len(row)*valueSize))
	}
}

func (s *rowStore) spilledRow(i int) []types.Value {
	row := make([]types.Value, s.width)
	s.file.read(s.locations.Items[i-s.inMemory], row)
	return row
}

// all returns the values of all rows. It fails if those that have spilled do not fit in memory.
func (s *rowStore) all() ([]types.Value, error) {
	values, loaded := slices.Concat(s.chunks...), account{run: s.run}
	defer loaded.release()
	for i := s.inMemory; i < s.rows; i++ {
		row := s.spilledRow(i)
		if err := loaded.charge(s.sizeOf(row, nil)); err != nil {
			return nil, err
		}
		values = append(values, row...)
	}
	return values, nil
}

// isStored reports whether a slot's bytes lie in the store's file, and so cost no memory.
// Those that have been through a spill file are copies.
func (r *run) isStored(slot expr.Slot) bool {
	if r.memory.Spilled() > 0 {
		return false
	}
	info := &r.statement.Slots[slot]
	for info.Source != nil && info.Source.Kind == expr.Column {
		info = &r.statement.Slots[info.Source.Slot]
	}
	return info.Stored
}

// replay copies the rows of a store into dst, one at a time.
type replay struct {
	store    *rowStore
	dst      []types.Value
	position int
}

func (p *replay) open() error {
	p.position = 0
	return nil
}

func (p *replay) next() (bool, error) {
	if p.position == p.store.rows {
		return false, nil
	}
	copy(p.dst, p.store.row(p.position))
	p.position++
	return true, nil
}

// dependencies detects when the slots that cached rows were computed from have changed.
type dependencies struct {
	slots []expr.Slot
	seen  []types.Value
	valid bool
}

// changed reports whether the rows must be computed again. It records the slots'
// current values, so the caller must then do so.
func (d *dependencies) changed(values []types.Value) bool {
	if d.valid && slices.EqualFunc(d.slots, d.seen, func(slot expr.Slot, v types.Value) bool { return values[slot].Identical(v) }) {
		return false
	}
	d.seen, d.valid = d.seen[:0], true
	for _, slot := range d.slots {
		d.seen = append(d.seen, values[slot])
	}
	return true
}
