package btree

import (
	"bytes"
	"context"
	"encoding/binary"

	"pgmosaic/internal/storage/row"
)

// MaxKeySize is the length of the longest key.
const MaxKeySize = 8191

// Top is greater than the first byte of any key, and than the byte that follows the
// key in an entry. So key+Top sorts above all of that key's entries.
const Top = 0xff

// Entry is compared as bytes:
//
//	key       no key is a prefix of another
//	distinct  1 if the key equals no other for uniqueness (it has a NULL), else 0
//	id        6 bytes, big-endian
type Entry []byte

const trailerSize = 1 + 6

// Key returns the entry's key.
func (e Entry) Key() []byte { return e[:len(e)-trailerSize] }

// ID returns the row that the entry stands for.
func (e Entry) ID() row.ID {
	id := e[len(e)-6:]
	return row.ID(binary.BigEndian.Uint16(id))<<32 | row.ID(binary.BigEndian.Uint32(id[2:]))
}

// duplicates reports whether a unique index cannot hold both entries.
func (e Entry) duplicates(other Entry) bool {
	return e[len(e)-trailerSize] == 0 && bytes.Equal(e.Key(), other.Key())
}

// AppendEntry appends the bytes of an entry.
func AppendEntry(dst, key []byte, distinct bool, id row.ID) []byte {
	flag := byte(0)
	if distinct {
		flag = 1
	}
	dst = append(append(dst, key...), flag)
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint16(dst, uint16(id>>32)), uint32(id))
}

// Range holds the entries that are not below Lo, and are below Hi.
type Range struct {
	Lo, Hi     []byte
	Descending bool
}

// Everything returns the range of all entries.
func Everything() Range { return Range{Hi: []byte{Top}} }

// Iterator walks a Range.
type Iterator interface {
	// Next returns an entry that is valid until the next call, or nil at the end.
	Next() (Entry, error)
}

// DuplicateError names two rows that have one key in a unique index.
type DuplicateError struct{ First, Second row.ID }

func (e *DuplicateError) Error() string { return "duplicate key" }

// CheckUnique returns a *DuplicateError if a unique index could not hold some sorted entries.
func CheckUnique(ctx context.Context, entries Iterator) error {
	var previous Entry
	for ctx.Err() == nil {
		entry, err := entries.Next()
		if entry == nil {
			return err
		}
		if previous != nil && entry.duplicates(previous) {
			return &DuplicateError{previous.ID(), entry.ID()}
		}
		previous = append(previous[:0], entry...)
	}
	return context.Cause(ctx)
}
