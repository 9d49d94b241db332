package kernel

// Norm says how Distances combines the dimensions.
type Norm uint8

// The norms. The first three combine the gaps between two boxes.
const (
	SumOfSquares Norm = iota
	SumOfGaps
	LargestGap
	// NegativeDot is the least value, within a row's box, of minus the inner
	// product with the target's lower corner.
	NegativeDot
)

// Distances sets dst[row] to the distance between the row's box, with corners lo and
// hi, and the target box, whose sides may be infinite. For points, lo and hi are the
// same. Even after rounding, a box's distance never exceeds that of a box inside it.
func Distances(dst []float64, norm Norm, lo, hi Columns, targetLo, targetHi []float64) {
	dst, targetHi = dst[:lo.Rows], targetHi[:len(targetLo)]
	if !useAVX2 || lo.Rows < minVectorRows || len(targetLo) == 0 {
		distancesPortable(dst, norm, lo, hi, targetLo, targetHi)
		return
	}
	loData, hiData, stride := checked(lo, hi, len(targetLo))
	if lo.Float32 {
		distances32AVX2(dst, uint8(norm), &loData[0], &hiData[0], stride, targetLo, &targetHi[0])
	} else {
		distances64AVX2(dst, uint8(norm), &loData[0], &hiData[0], stride, targetLo, &targetHi[0])
	}
}

// The conversions to float64 keep the compiler from fusing operations.
func distancesPortable(dst []float64, norm Norm, lo, hi Columns, targetLo, targetHi []float64) {
	clear(dst)
	for dim, from := range targetLo {
		for row := range dst {
			l, h := lo.At(dim, row), hi.At(dim, row)
			gap := max(l-targetHi[dim], from-h, 0)
			switch norm {
			case SumOfSquares:
				dst[row] += float64(gap * gap)
			case SumOfGaps:
				dst[row] += gap
			case LargestGap:
				dst[row] = max(dst[row], gap)
			case NegativeDot:
				dst[row] -= max(float64(l*from), float64(h*from))
			}
		}
	}
}

// ArgMin returns the position of the first least of values, which must not be
// empty or hold a NaN.
func ArgMin(values []float64) int {
	if useAVX2 && len(values) >= minVectorRows {
		return argMinAVX2(values)
	}
	best := 0
	for i, v := range values {
		if v < values[best] {
			best = i
		}
	}
	return best
}
