package bolt

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// A delta makes a value from its predecessor. A commit of one row rewrites about ten pages,
// but changes only a few bytes of each, and shifts others. A delta is a series of
//
//	literal  uvarint length, and so many new bytes
//	copy     uvarint offset and uvarint length, of bytes of the predecessor
const (
	anchorSize = 16  // the shortest copy
	maxField   = 32  // the longest change that is expected to shift nothing
	maxShift   = 256 // how far from its old place a run is looked for
)

func appendDelta(delta, old, value []byte) []byte {
	at, shift := 0, 0 // of the first byte that is not encoded; old's offset minus value's
	for {
		start, from, found := findRun(old, value, at, shift)
		if !found {
			return append(appendField(delta, value[at:]), 0, 0)
		}
		for start > at && from > 0 && value[start-1] == old[from-1] {
			start, from = start-1, from-1
		}
		length := commonPrefix(value[start:], old[from:])
		delta = binary.AppendUvarint(binary.AppendUvarint(appendField(delta, value[at:start]), uint64(from)), uint64(length))
		at, shift = start+length, from-start
	}
}

// findRun finds anchorSize bytes of value, from at on, that old has near their expected place.
func findRun(old, value []byte, at, shift int) (start, from int, found bool) {
	last := len(value) - anchorSize
	for start = at; start <= min(at+maxField, last, len(old)-anchorSize-shift); start += 8 {
		if [anchorSize]byte(value[start:]) == [anchorSize]byte(old[start+shift:]) {
			return start, start + shift, true
		}
	}
	// The steps grow, so that a value that is all new costs few searches.
	for start = at + 8; start <= last; start += 8 + (start-at)/2 {
		guess := min(start+shift, len(old))
		low := max(guess-maxShift, 0)
		if i := bytes.Index(old[low:min(guess+maxShift, len(old))], value[start:start+anchorSize]); i >= 0 {
			return start, low + i, true
		}
	}
	return 0, 0, false
}

func commonPrefix(a, b []byte) (n int) {
	const block = 256
	size := min(len(a), len(b))
	for n+block <= size && bytes.Equal(a[n:n+block], b[n:n+block]) {
		n += block
	}
	for ; n+8 <= size; n += 8 {
		if differing := binary.LittleEndian.Uint64(a[n:]) ^ binary.LittleEndian.Uint64(b[n:]); differing != 0 {
			return n + bits.TrailingZeros64(differing)/8
		}
	}
	for n < size && a[n] == b[n] {
		n++
	}
	return n
}

// applyDelta appends the new value to dst. It fails if the delta does not fit old.
func applyDelta(dst, old, delta []byte) (_ []byte, ok bool) {
	r := fieldReader{rest: delta}
	for len(r.rest) > 0 {
		literal, from, length := r.field(), r.number(), r.number()
		if from > uint64(len(old)) || length > uint64(len(old))-from {
			return nil, false
		}
		dst = append(append(dst, literal...), old[from:from+length]...)
	}
	return dst, !r.malformed
}

func appendField(dst, field []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(field))), field...)
}

// fieldReader reads uvarints, and fields that start with their length as one.
type fieldReader struct {
	rest      []byte
	malformed bool
}

func (r *fieldReader) number() uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		*r = fieldReader{malformed: true}
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

func (r *fieldReader) field() (field []byte) {
	size := r.number()
	if size > uint64(len(r.rest)) {
		*r = fieldReader{malformed: true}
		return nil
	}
	field, r.rest = r.rest[:size], r.rest[size:]
	return field
}
