package kernel

// SplitAt moves from mask to below the rows whose coordinate in the first of
// columns is less than cut. The two masks are of one length.
func SplitAt(below, mask Mask, columns Columns, cut float64) {
	below = below[:len(mask)]
	whole := columns.Rows / 64
	if !useAVX2 || whole == 0 {
		splitAtPortable(below, mask, columns, cut)
		return
	}
	data, _, size := checked(columns, columns, 1)
	less(below[:whole], &data[0], columns.Float32, cut)
	if ragged := columns.Rows % 64; ragged > 0 { // reread the last 64 rows
		less(below[whole:whole+1], &data[size-64*columns.width()], columns.Float32, cut)
		below[whole] >>= 64 - ragged
	}
	for w, word := range mask {
		below[w] &= word
		mask[w] &^= below[w]
	}
}

func less(dst Mask, column *byte, isFloat32 bool, cut float64) {
	switch {
	case isFloat32:
		less32AVX2(dst, column, cut)
	case useAVX512:
		less64AVX512(dst, column, cut)
	default:
		less64AVX2(dst, column, cut)
	}
}

func splitAtPortable(below, mask Mask, columns Columns, cut float64) {
	clear(below)
	for row := range mask.All() {
		var bit uint64
		if columns.At(0, row) < cut {
			bit = 1
		}
		below[row>>6] |= bit << (row & 63)
		mask[row>>6] &^= bit << (row & 63)
	}
}
