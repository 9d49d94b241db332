package exec

import (
	"slices"
	"unsafe"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/types"
)

const valueSize = int(unsafe.Sizeof(types.Value{}))

// rowsPerChunk is the unit of allocation, so that a large store is not copied as it grows.
const rowsPerChunk = 1024

// rowStore holds rows of one width in memory.
type rowStore struct {
	account
	width  int
	rows   int
	chunks [][]types.Value

	expected int // rows, if that is known
}

func (r *run) newRowStore(width int) rowStore {
	return rowStore{account: account{run: r}, width: width}
}

func (s *rowStore) reset() {
	s.release()
	s.rows, s.chunks = 0, nil
}

// add appends a row of the given values followed by those now in slots.
func (s *rowStore) add(values []types.Value, slots []expr.Slot) error {
	if s.rows%rowsPerChunk == 0 {
		s.chunks = append(s.chunks, make([]types.Value, 0, min(max(s.rows, s.expected), rowsPerChunk)*s.width))
	}
	chunk, size := &s.chunks[len(s.chunks)-1], max(s.width, 1)*valueSize
	for _, v := range values {
		*chunk, size = append(*chunk, v), size+len(v.Text())
	}
	for _, slot := range slots {
		v := s.run.Slots[slot]
		if *chunk = append(*chunk, v); !s.run.isStored(slot) {
			size += len(v.Text())
		}
	}
	s.rows++
	return s.charge(size)
}

func (s *rowStore) row(i int) []types.Value {
	return s.chunks[i/rowsPerChunk][i%rowsPerChunk*s.width:][:s.width]
}

// isStored reports whether a slot's bytes lie in the file, and so cost no memory.
func (r *run) isStored(slot expr.Slot) bool {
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
