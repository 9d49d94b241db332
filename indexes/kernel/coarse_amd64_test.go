//go:build unix

package kernel

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func eachCoarseKernel(f func(name string)) {
	hadVNNI := useVNNI
	defer func() { useVNNI = hadVNNI }()
	eachCodeKernel(func(name string) {
		useVNNI = hadVNNI && useAVX512
		f(name)
	})
}

// Whole numbers below 2^24 make every operation exact. Codes at their extremes show saturation.
func TestMatchCoarseAgrees(t *testing.T) {
	fence := fenced(t)
	rapid.Check(t, func(t *rapid.T) {
		c := CoarseCodes{Words: rapid.IntRange(1, 9).Draw(t, "words"), Nibbles: rapid.Bool().Draw(t, "nibbles")}
		random, extreme := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), rapid.Bool().Draw(t, "extreme")
		rows, dims, top := CoarseRows*rapid.IntRange(1, 9).Draw(t, "blocks"), 4*c.Quads(), 127
		if c.Nibbles {
			top = 15
		}
		draw := func(lo, hi int) int {
			if extreme {
				return []int{lo, hi}[random.IntN(2)]
			}
			return lo + random.IntN(hi-lo+1)
		}
		tests := make([]CoarseTest, rapid.SampledFrom([]int{1, CoarseGroup}).Draw(t, "queries"))
		queries := make([]int8, dims*len(tests))
		for i := range queries {
			queries[i] = int8(draw(-127, 127))
		}
		for i := range tests {
			tests[i] = CoarseTest{int32(draw(-999, 999)), float32(draw(-2, 2)), float32(draw(0, 1)), float32(draw(-9, 0)), float32(draw(-5000, 5000))}
		}
		c.Data = make([]byte, rows/CoarseRows*c.BlockSize())
		want := make([]CoarseMask, len(tests))
		for row := range rows {
			block, lane := c.Data[row/CoarseRows*c.BlockSize():], row%CoarseRows
			header := [...]float32{float32(draw(0, 3)), float32(draw(0, 999)), float32(draw(0, 99))}
			if random.IntN(20) == 0 {
				header[2] = float32(math.NaN())
			}
			for i, value := range header {
				binary.LittleEndian.PutUint32(block[4*(i*CoarseRows+lane):], math.Float32bits(value))
			}
			products := make([]int32, len(tests))
			for dim := range dims {
				code, word, shift := draw(0, top), dim/4, 0
				if c.Nibbles {
					word, shift = dim/8, dim/4%2*4
				}
				block[CoarseHeaderSize+word*CoarseWordSize+4*lane+dim%4] |= byte(code << shift)
				for i := range tests {
					products[i] += int32(code) * int32(queries[4*(dim/4*len(tests)+i)+dim%4])
				}
			}
			for i, test := range tests {
				if !(test.Product*header[0]*float32(test.Offset+products[i])+test.Square*header[1]+test.Residual*header[2] > test.Limit) {
					want[i][row/64] |= 1 << (row % 64)
				}
			}
		}
		c.Data = fence(c.Data)
		eachCoarseKernel(func(name string) {
			got := make([]CoarseMask, len(tests))
			if MatchCoarse(got, c, queries, tests); !slices.Equal(got, want) {
				t.Fatalf("%s gives %x, want %x", name, got, want)
			}
		})
	})
}

func TestFineSumsAgree(t *testing.T) {
	fence := fenced(t)
	rapid.Check(t, func(t *rapid.T) {
		dims := FineLanes * rapid.IntRange(1, 11).Draw(t, "runs")
		codes, query := rapid.SliceOfN(rapid.Byte(), dims, dims).Draw(t, "codes"), make([]float32, dims)
		norm := rapid.SampledFrom([]Norm{SumOfSquares, SumOfGaps, NegativeDot}).Draw(t, "norm")
		var want float32
		for dim, code := range codes {
			query[dim] = float32(rapid.IntRange(-99, 99).Draw(t, "coordinate"))
			x := 2 * float32(int8(code))
			gap := query[dim] - x
			want += [...]float32{SumOfSquares: gap * gap, SumOfGaps: max(gap, -gap), NegativeDot: -x * query[dim]}[norm]
		}
		eachCodeKernel(func(name string) {
			if got := FineSum(norm, fence(codes), 2, query); got != want {
				t.Fatalf("%s gives %v, want %v", name, got, want)
			}
		})
	})
}
