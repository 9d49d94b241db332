package kernel

import (
	"iter"
	"math"
	"math/bits"
	"slices"
)

// Mask is a set of rows: bit row%64 of word row/64.
type Mask []uint64

// MaskWords returns the length of a mask with one bit per row.
func MaskWords(rows int) int { return (rows + 63) / 64 }

// Filled returns the mask of rows 0 to rows-1, reusing m's storage if possible.
func (m Mask) Filled(rows int) Mask {
	m = slices.Grow(m[:0], MaskWords(rows))[:MaskWords(rows)]
	for i := range m {
		m[i] = math.MaxUint64
	}
	if rows%64 != 0 {
		m[len(m)-1] >>= 64 - rows%64
	}
	return m
}

// Has reports whether row is in the set.
func (m Mask) Has(row int) bool { return m[row>>6]>>(row&63)&1 != 0 }

// Remove takes row out of the set.
func (m Mask) Remove(row int) { m[row>>6] &^= 1 << (row & 63) }

// Count returns the size of the set.
func (m Mask) Count() int {
	n := 0
	for _, word := range m {
		n += bits.OnesCount64(word)
	}
	return n
}

// All yields the rows in ascending order. The row just yielded may be removed.
func (m Mask) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for w, word := range m {
			for ; word != 0; word &= word - 1 {
				if !yield(64*w + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}
