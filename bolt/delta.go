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
	maxShift   = 512 // how far from its old place a run is looked for
)

func appendDelta(delta, old, value []byte) []byte {
	literal, shift := 0, 0 // where the bytes start that nothing has matched; old's offset minus value's
	for at, stride := 0, 4; at+anchorSize <= len(value) && len(old) > 0; {
		from := findAnchor(old, value[at:at+anchorSize], at+shift)
		if from < 0 {
			at, stride = at+stride, stride+stride/4 // so that a new value costs few searches
			continue
		}
		for at > literal && from > 0 && value[at-1] == old[from-1] {
			at, from = at-1, from-1
		}
		length := commonPrefix(value[at:], old[from:])
		delta = binary.AppendUvarint(binary.AppendUvarint(appendField(delta, value[literal:at]), uint64(from)), uint64(length))
		literal, shift = at+length, from-at
		at, stride = literal, 4
	}
	return append(appendField(delta, value[literal:]), 0, 0)
}

// findAnchor returns where anchor lies in old, near a guess, or -1.
func findAnchor(old, anchor []byte, guess int) int {
	guess = min(guess, len(old))
	if bytes.HasPrefix(old[guess:], anchor) {
		return guess
	}
	start := max(guess-maxShift, 0)
	if i := bytes.Index(old[start:min(guess+maxShift, len(old))], anchor); i >= 0 {
		return start + i
	}
	return -1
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
