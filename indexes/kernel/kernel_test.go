package kernel

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func encode(values []float64, narrow bool) []byte {
	var run []byte
	for _, v := range values {
		if narrow {
			run = binary.LittleEndian.AppendUint32(run, math.Float32bits(float32(v)))
		} else {
			run = binary.LittleEndian.AppendUint64(run, math.Float64bits(v))
		}
	}
	return run
}

// drawValues mixes whole numbers, which tie, with fractions, which round.
func drawValues(t *rapid.T, n int, scale float64) []float64 {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	values := make([]float64, n)
	for i := range values {
		if values[i] = random.NormFloat64() * scale; random.IntN(3) == 0 {
			values[i] = math.Round(values[i])
		}
	}
	return values
}

func TestVectorKernelsGivePgvectorsAnswers(t *testing.T) {
	a, b := encode([]float64{0.1, 0.2}, true), encode([]float64{0.7, -0.3}, true)
	huge, opposite := encode([]float64{3e38, 0}, true), encode([]float64{-3e38, 0}, true)
	got := []float64{
		math.Sqrt(float64(SquaredL2Float32(a, b))), float64(DotFloat32(a, b)), float64(L1Float32(a, b)),
		1 - float64(DotFloat32(a, b))/math.Sqrt(float64(DotFloat32(a, a))*float64(DotFloat32(b, b))),
		float64(SquaredL2Float32(huge, opposite)), float64(DotFloat32(huge, opposite)),
	}
	want := []float64{0.7810249385906125, 0.009999996982514858, 1.0999999046325684, 0.9412779953604729, math.Inf(1), math.Inf(-1)}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFMARoundsOnce(t *testing.T) {
	// The product lies exactly between two float32 values; the tiny addend decides.
	const x = 1 + 1.0/(1<<12)
	if got, want := fma32(x, x, 1e-30), float32(1+1.0/(1<<11)+1.0/(1<<23)); got != want {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestColumnKernels(t *testing.T) {
	points := Columns{Data: encode([]float64{0, 1, 2, 5, -3 /* y: */, 0, 1, 9, 6, 1}, false), Rows: 5}
	lo, hi := []float64{1, 1}, []float64{2, 2}
	mask := Mask(nil).Filled(5)
	if !KeepOverlapping(mask, points, points, lo, hi) || mask[0] != 0b00010 {
		t.Errorf("rows in the box: %b", mask)
	}
	for norm, want := range map[Norm][]float64{
		SumOfSquares: {2, 0, 49, 25, 16},
		SumOfGaps:    {2, 0, 7, 7, 4},
		LargestGap:   {1, 0, 7, 4, 4},
		NegativeDot:  {0, -2, -11, -11, 2},
	} {
		got := make([]float64, 5)
		if Distances(got, norm, points, points, lo, hi); !slices.Equal(got, want) {
			t.Errorf("norm %d: got %v, want %v", norm, got, want)
		}
		if at := ArgMin(got); at != slices.Index(want, slices.Min(want)) {
			t.Errorf("least of %v at %d", got, at)
		}
	}
}

func TestSums(t *testing.T) {
	var run []byte
	for _, v := range []int64{math.MinInt64, 7, math.MinInt64, math.MinInt64, -1} {
		run = binary.LittleEndian.AppendUint64(run, uint64(v))
	}
	if hi, lo := SumInt64(run, Mask{0b11101}); hi != -2 || lo != 1<<63-1 {
		t.Errorf("integer sum: got %d, %#x", hi, lo)
	}
	run = encode([]float64{1.5, math.Inf(1), math.Copysign(0, -1), 2}, false)
	if sum := SumFloat64(run, Mask{0b1101}); sum != 3.5 {
		t.Errorf("float sum: got %v", sum)
	}
	if sum := SumFloat64(run, Mask{0b0100}); sum != 0 || !math.Signbit(sum) {
		t.Errorf("sum of minus zero: got %v", sum)
	}
}
