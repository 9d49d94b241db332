package kernel

import (
	"encoding/binary"
	"iter"
	"math"
	"math/bits"
)

// Mask is a set of rows: bit row%64 of word row/64.
type Mask []uint64

// MaskWords returns the length of a mask over so many rows.
func MaskWords(rows int) int { return (rows + 63) / 64 }

// Filled returns the mask of all of rows rows, in m's storage if that will do.
func (m Mask) Filled(rows int) Mask {
	m = m[:0]
	for ; rows > 0; rows -= 64 {
		m = append(m, math.MaxUint64>>max(64-rows, 0))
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

// All yields the rows in rising order. The row just yielded may be removed.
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

// checkCovered panics unless run has an 8-byte value for each row of m.
func (m Mask) checkCovered(run []byte) {
	for w := len(m) - 1; w >= 0; w-- {
		if m[w] != 0 {
			_ = run[8*(64*w+bits.Len64(m[w]))-1]
			return
		}
	}
}

// SumFloat64 adds the float64 values of run that are in mask. The empty sum is
// minus zero, which alone leaves every addend as it is.
func SumFloat64(run []byte, mask Mask) float64 {
	if useAVX2 {
		mask.checkCovered(run)
		if useAVX512 {
			return sumFloat64AVX512(run, mask)
		}
		return sumFloat64AVX2(run, mask)
	}
	var lanes [16]float64
	for lane := range lanes {
		lanes[lane] = math.Copysign(0, -1)
	}
	for row := range mask.All() {
		lanes[row%len(lanes)] += math.Float64frombits(binary.LittleEndian.Uint64(run[8*row:]))
	}
	return addByHalves(lanes[:])
}

// SumInt64 adds the int64 values of run that are in mask, into 128 bits.
func SumInt64(run []byte, mask Mask) (hi int64, lo uint64) {
	// The halves of the values, read as unsigned, are added apart so that nothing carries.
	var lows, highs, negatives uint64
	if useAVX2 {
		mask.checkCovered(run)
		lows, highs, negatives = sumHalvesAVX2(run, mask)
	} else {
		for row := range mask.All() {
			v := binary.LittleEndian.Uint64(run[8*row:])
			lows, highs, negatives = lows+v&math.MaxUint32, highs+v>>32, negatives+v>>63
		}
	}
	lo, carry := bits.Add64(lows, highs<<32, 0)
	return int64(highs>>32 + carry - negatives), lo
}
