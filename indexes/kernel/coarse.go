package kernel

import "math"

// Coarse codes lie in blocks of CoarseRows rows. A block starts with three runs of
// little-endian float32, each with a value for every row: steps, squares and residuals.
// Words of four bytes for each row follow. A word holds four dimensions in codes of 7 bits,
// or eight in codes of 4 bits: the first four in the low nibbles and the rest in the high.
const (
	CoarseRows       = 16
	CoarseHeaderSize = 3 * 4 * CoarseRows
	CoarseWordSize   = 4 * CoarseRows

	// CoarseGroup is how many queries share one reading of the codes.
	CoarseGroup = 8
	// MaxCoarseRows is the most rows that one call of MatchCoarse takes.
	MaxCoarseRows = 2048
)

// CoarseMask backs the Mask of one query.
type CoarseMask [MaxCoarseRows / 64]uint64

// CoarseTest rules out a row if
//
//	Product*step*(Offset + the inner product of the codes) + Square*square + Residual*residual > Limit
//
// The inner product is exact. The rest is in float32, and a NaN rules out nothing.
type CoarseTest struct {
	Offset                           int32
	Product, Square, Residual, Limit float32
}

// CoarseCodes is a run of blocks.
type CoarseCodes struct {
	Data    []byte
	Words   int  // in a block
	Nibbles bool // codes have 4 bits, and not 7
}

// BlockSize returns the bytes of a block.
func (c CoarseCodes) BlockSize() int { return CoarseHeaderSize + c.Words*CoarseWordSize }

// Quads returns how many runs of four dimensions a row has, padding included.
func (c CoarseCodes) Quads() int {
	if c.Nibbles {
		return 2 * c.Words
	}
	return c.Words
}

// MatchCoarse sets masks[i] to the rows that tests[i] does not rule out, and leaves the bits
// after the last block as they were. There is one test, or CoarseGroup of them. For each run of
// four dimensions, queries has the four codes of each query in turn.
func MatchCoarse(masks []CoarseMask, c CoarseCodes, queries []int8, tests []CoarseTest) {
	blocks := len(c.Data) / c.BlockSize()
	if blocks == 0 {
		return
	}
	_, _ = masks[len(tests)-1][(blocks*CoarseRows-1)/64], queries[4*c.Quads()*len(tests)-1]
	if !useAVX2 {
		for i := range tests {
			c.matchPortable(&masks[i], queries[4*i:], 4*len(tests), &tests[i])
		}
		return
	}
	grouped := len(tests) > 1
	if grouped {
		_ = tests[CoarseGroup-1]
	}
	if useVNNI {
		matchCoarseVNNI(&masks[0][0], &c.Data[0], blocks, c.Words, &queries[0], &tests[0].Offset, c.Nibbles, grouped)
	} else {
		matchCoarseAVX2(&masks[0][0], &c.Data[0], blocks, c.Words, &queries[0], &tests[0].Offset, c.Nibbles, grouped)
	}
}

func (c CoarseCodes) matchPortable(mask *CoarseMask, query []int8, stride int, test *CoarseTest) {
	for block := range len(c.Data) / c.BlockSize() {
		data := c.Data[block*c.BlockSize():]
		var products [CoarseRows]int32
		for quad := range c.Quads() {
			word, shift, bits := quad, 0, byte(0xff)
			if c.Nibbles {
				word, shift, bits = quad/2, quad%2*4, 0xf
			}
			codes, q := (*[CoarseWordSize]byte)(data[CoarseHeaderSize+word*CoarseWordSize:]), query[quad*stride:][:4]
			q0, q1, q2, q3 := int32(q[0]), int32(q[1]), int32(q[2]), int32(q[3])
			for row := range products {
				products[row] += int32(codes[4*row]>>shift&bits)*q0 + int32(codes[4*row+1]>>shift&bits)*q1 +
					int32(codes[4*row+2]>>shift&bits)*q2 + int32(codes[4*row+3]>>shift&bits)*q3
			}
		}
		for row, product := range products {
			step, square, residual := float32At(data, row), float32At(data, CoarseRows+row), float32At(data, 2*CoarseRows+row)
			at := block*CoarseRows + row
			mask[at/64] |= 1 << (at % 64)
			if test.Product*(step*float32(product+test.Offset))+test.Square*square+test.Residual*residual > test.Limit {
				Mask(mask[:]).Remove(at)
			}
		}
	}
}

// FineLanes is what the length of a row of fine codes is a multiple of.
const FineLanes = 8

// FineSum gives each code, a signed byte, the value code*step. It returns the SumOfSquares or
// the SumOfGaps between those values and query, or else their NegativeDot. It sums in
// FineLanes or more lanes of float32, or in float64.
func FineSum(norm Norm, codes []byte, step float32, query []float32) float32 {
	if codes = codes[:len(query)]; useAVX2 && len(query) > 0 && len(query)%FineLanes == 0 {
		return fineSumAVX2(uint8(norm), &codes[0], step, query)
	}
	var sum float64
	for i, q := range query {
		x := float64(int8(codes[i])) * float64(step)
		switch gap := float64(q) - x; norm {
		case SumOfSquares:
			sum += gap * gap
		case SumOfGaps:
			sum += math.Abs(gap)
		default:
			sum -= float64(q) * x
		}
	}
	return float32(sum)
}
