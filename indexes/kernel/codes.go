package kernel

import "math"

// CodeBlock is the number of rows whose one-byte codes are stored together. A block
// holds CodeBlock codes for each dimension in turn, and is never partly filled.
const CodeBlock = 64

// CodeSums gives each code the value code*widths[dim] + firsts[dim], and sets
// dst[row] to the norm of a row's values; for NegativeDot that is minus their
// sum. It returns the least. dst holds one or more whole blocks.
//
// Unlike the other kernels, its last bits depend on the machine, because it fuses
// operations only where that is fast. It is used only for bounds that allow for
// that.
func CodeSums(dst []float32, norm Norm, codes []byte, widths, firsts []float32) (least float32) {
	dims := len(widths)
	dst = dst[:len(dst)/CodeBlock*CodeBlock]
	_, _ = codes[len(dst)*dims-1], firsts[dims-1]
	switch {
	case useAVX512:
		return codeSumsAVX512(dst, uint8(norm), &codes[0], widths, &firsts[0])
	case useAVX2:
		return codeSumsAVX2(dst, uint8(norm), &codes[0], widths, &firsts[0])
	}
	clear(dst)
	for at := 0; at < len(dst); at += CodeBlock {
		for dim, width := range widths {
			run := (*[CodeBlock]byte)(codes[at*dims+dim*CodeBlock:])
			addCodes((*[CodeBlock]float32)(dst[at:]), norm, run, width, firsts[dim])
		}
	}
	least = dst[0]
	for _, sum := range dst {
		least = min(least, sum)
	}
	return least
}

func addCodes(sums *[CodeBlock]float32, norm Norm, run *[CodeBlock]byte, width, first float32) {
	if norm == SumOfSquares {
		for row, code := range run {
			x := float32(code)*width + first
			sums[row] += x * x
		}
		return
	}
	for row, code := range run {
		x := float32(code)*width + first
		switch norm {
		case SumOfGaps:
			sums[row] += float32(math.Abs(float64(x)))
		case LargestGap:
			sums[row] = max(sums[row], x, -x)
		default:
			sums[row] -= x
		}
	}
}

// CodeRange is the codes in [Lo, Hi] of one dimension. Lo must not exceed Hi.
type CodeRange struct {
	Dim    uint16
	Lo, Hi uint8
}

// KeepCodesWithin clears from mask each row that has a code outside one of the
// ranges. The mask has a word for each block, and at least one.
func KeepCodesWithin(mask Mask, codes []byte, dims int, ranges []CodeRange) {
	blockSize := dims * CodeBlock
	for _, r := range ranges {
		_ = codes[(len(mask)-1)*blockSize+(int(r.Dim)+1)*CodeBlock-1]
	}
	if useAVX2 && len(ranges) > 0 {
		codesWithinAVX2(mask, &codes[0], blockSize, &ranges[0].Dim, len(ranges))
		return
	}
	for row := range mask.All() {
		first := row/CodeBlock*blockSize + row%CodeBlock
		for _, r := range ranges {
			if codes[first+int(r.Dim)*CodeBlock]-r.Lo > r.Hi-r.Lo {
				mask.Remove(row)
				break
			}
		}
	}
}

// KeepAtMost clears from mask each row whose sum exceeds limit. There is a whole
// block of sums for each word of the mask, and at least one.
func KeepAtMost(mask Mask, sums []float32, limit float32) {
	if _ = sums[len(mask)*CodeBlock-1]; useAVX2 {
		atMostAVX2(mask, &sums[0], limit)
		return
	}
	for row := range mask.All() {
		if !(sums[row] <= limit) {
			mask.Remove(row)
		}
	}
}
