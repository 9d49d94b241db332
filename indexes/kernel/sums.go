package kernel

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// checkCovered panics unless run has an 8-byte value for each row of m.
func (m Mask) checkCovered(run []byte) {
	for w := len(m) - 1; w >= 0; w-- {
		if m[w] != 0 {
			_ = run[8*(64*w+bits.Len64(m[w]))-1]
			return
		}
	}
}

// SumFloat64 adds the float64 values of run that are in mask. The empty sum is minus
// zero, the only exact identity of floating-point addition.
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
