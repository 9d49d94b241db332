package batch

import (
	"iter"
	"math"
	"slices"
	"sync"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/storage/column"
)

// selection is a set of rows of a group. Its mask starts at the row first, a multiple of 64.
type selection struct {
	first int
	mask  kernel.Mask
}

// selectionOf returns the set of some rows, which are in rising order, in buffer.
func selectionOf(rows []uint16, buffer *kernel.Mask) selection {
	first, last := int(rows[0])&^63, int(rows[len(rows)-1])
	if *buffer = buffer.Filled(last - first + 1); isRun(rows) {
		(*buffer)[0] &^= 1<<(rows[0]&63) - 1
		return selection{first, *buffer}
	}
	mask := *buffer
	clear(mask)
	for _, row := range rows {
		mask[(int(row)-first)>>6] |= 1 << (row & 63)
	}
	return selection{first, mask}
}

func isRun(rows []uint16) bool { return int(rows[len(rows)-1]-rows[0]) == len(rows)-1 }

// copyIn returns a copy of s in buffer.
func (s selection) copyIn(buffer *kernel.Mask) selection {
	*buffer = append((*buffer)[:0], s.mask...)
	return selection{s.first, *buffer}
}

func (s selection) isEmpty() bool {
	return !slices.ContainsFunc(s.mask, func(word uint64) bool { return word != 0 })
}

// has is 1 if row is in s, and else 0.
func (s selection) has(row uint16) int { return int(s.mask[(int(row)-s.first)>>6] >> (row & 63) & 1) }

// keep removes from s each of rows whose element of passed is 0 rather than 1.
func (s selection) keep(rows []uint16, passed []uint8) {
	if rows[0]%64 == 0 && isRun(rows) {
		var buffer [batchSize / 64]uint64
		whole := len(rows) &^ 63
		for i, word := range kernel.MaskOf(buffer[:0], passed[:whole]) {
			s.mask[(int(rows[0])-s.first)/64+i] &= word
		}
		rows, passed = rows[whole:], passed[whole:]
	}
	for i, row := range rows {
		s.mask[(int(row)-s.first)>>6] &^= uint64(passed[i]^1) << (row & 63)
	}
}

// everyRow has each position of a group, so that a run of rows needs no listing.
var everyRow = sync.OnceValue(func() []uint16 {
	rows := make([]uint16, column.MaxRows)
	for i := range rows {
		rows[i] = uint16(i)
	}
	return rows
})

// batches yields the rows in rising order. Those just yielded may be removed from s.
func (s selection) batches(buffer *[]uint16) iter.Seq[[]uint16] {
	const words = batchSize / 64
	return func(yield func([]uint16) bool) {
		for at := 0; at < len(s.mask); {
			var rows []uint16
			if at+words <= len(s.mask) && isFull(s.mask[at:at+words]) {
				rows, at = everyRow()[s.first+64*at:][:batchSize], at+words
			} else {
				rows = sized(buffer, batchSize)
				count, taken := kernel.Positions(rows, s.mask[at:], s.first+64*at)
				rows, at = rows[:count], at+taken
			}
			if len(rows) > 0 && !yield(rows) {
				return
			}
		}
	}
}

func isFull(mask kernel.Mask) bool {
	return !slices.ContainsFunc(mask, func(word uint64) bool { return word != math.MaxUint64 })
}

// splitter finds which rows of a batch meet a condition.
type splitter struct {
	condition condition
	mask      kernel.Mask
	indexes   []uint16
}

// split returns the indexes in rows of those that meet the condition.
func (p *splitter) split(rows []uint16) []uint16 {
	s := selectionOf(rows, &p.mask)
	p.condition.narrow(s)
	indexes, n := sized(&p.indexes, len(rows)+64), 0
	if int(rows[0]) == s.first && isRun(rows) {
		n, _ = kernel.Positions(indexes, s.mask, 0)
		return indexes[:n]
	}
	for i, row := range rows {
		indexes[n] = uint16(i)
		n += s.has(row)
	}
	return indexes[:n]
}

// picked returns the elements of all at some indexes, in buffer.
func picked[T any](buffer *[]T, all []T, indexes []uint16) []T {
	if len(indexes) == len(all) {
		return all
	}
	some := sized(buffer, len(indexes))
	for i, index := range indexes {
		some[i] = all[index]
	}
	return some
}
