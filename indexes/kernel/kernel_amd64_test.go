//go:build unix

package kernel

import (
	"fmt"
	"math"
	"testing"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"
)

// agree runs f with each set of instructions. Printing tells all floats apart but NaNs.
func agree[T any](t *rapid.T, f func() T) {
	t.Helper()
	hadAVX2, hadAVX512 := useAVX2, useAVX512
	defer func() { useAVX2, useAVX512 = hadAVX2, hadAVX512 }()
	chosen := fmt.Sprint(f())
	for _, feature := range []*bool{&useAVX512, &useAVX2} {
		*feature = false
		if without := fmt.Sprint(f()); chosen != without {
			t.Fatalf("got %s, but %s with fewer instructions", chosen, without)
		}
	}
}

// fenced returns a function that copies bytes to just before unreadable memory.
func fenced(t *testing.T) func([]byte) []byte {
	const size = 1 << 20
	memory, err := unix.Mmap(-1, 0, 2*size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil {
		err = unix.Mprotect(memory[size:], unix.PROT_NONE)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(memory) })
	return func(data []byte) []byte {
		at := memory[size-len(data) : size : size]
		copy(at, data)
		return at
	}
}

func unaligned(data []byte) []byte { return append([]byte{0}, data...)[1:] }

func TestVectorKernelsAgree(t *testing.T) {
	fence := fenced(t)
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 200).Draw(t, "n")
		scale := rapid.SampledFrom([]float64{1, 1e-22, 1e19}).Draw(t, "scale")
		a, b := fence(encode(drawValues(t, n, scale), true)), unaligned(encode(drawValues(t, n, scale), true))
		agree(t, func() [3]float32 { return [3]float32{SquaredL2Float32(a, b), DotFloat32(a, b), L1Float32(a, b)} })
	})
}

func TestColumnKernelsAgree(t *testing.T) {
	fence := fenced(t)
	rapid.Check(t, func(t *rapid.T) {
		dims, narrow := rapid.IntRange(1, 5).Draw(t, "dims"), rapid.Bool().Draw(t, "float32")
		boxLo, boxHi := drawValues(t, dims, 1), drawValues(t, dims, 1)
		for dim := range dims {
			boxHi[dim] = rapid.SampledFrom([]float64{boxHi[dim], boxLo[dim], math.Inf(1)}).Draw(t, "side")
		}
		values := drawValues(t, 2*140*dims, 1)
		for rows := range 140 {
			lo := Columns{fence(encode(values[:rows*dims], narrow)), rows, narrow}
			hi := Columns{unaligned(encode(values[rows*dims:][:rows*dims], narrow)), rows, narrow}
			agree(t, func() string {
				mask := Mask(nil).Filled(rows)
				return fmt.Sprint(KeepOverlapping(mask, lo, hi, boxLo, boxHi), mask)
			})
			agree(t, func() [2]Mask {
				below, mask := Mask(nil).Filled(rows), Mask(nil).Filled(rows)
				KeepOverlapping(mask, hi, hi, boxLo[:1], []float64{math.Inf(1)})
				SplitAt(below, mask, lo.From(dims-1), values[rows*dims-min(rows, 1)])
				return [2]Mask{below, mask}
			})
			agree(t, func() string {
				dst := make([]float64, rows+1)
				dst[rows] = 0.5
				Distances(dst, Norm(rows/4%4), lo, hi, boxLo, boxHi)
				return fmt.Sprintf("%x %d", dst, ArgMin(dst))
			})
		}
	})
}

func TestMaskedSumsAgree(t *testing.T) {
	fence := fenced(t)
	rapid.Check(t, func(t *rapid.T) {
		rows := rapid.IntRange(0, 300).Draw(t, "rows")
		values, mask := drawValues(t, rows, 1), Mask(nil).Filled(rows)
		for w := range mask {
			mask[w] &^= rapid.Uint64().Draw(t, "word")
		}
		for row := range values {
			if !mask.Has(row) {
				values[row] = math.NaN()
			}
		}
		run := fence(encode(values, false))
		agree(t, func() float64 { return SumFloat64(run, mask) })
		agree(t, func() string { return fmt.Sprint(SumInt64(run, mask)) })
	})
}

func TestSumAroundAgrees(t *testing.T) {
	fenceKeys, fenceValues := fenced(t), fenced(t)
	rapid.Check(t, func(t *rapid.T) {
		rows := rapid.SampledFrom([]int{0, 1, 7, 8, 9, 15, 16, 17, 63, 64, 65, 229, 1100}).Draw(t, "rows")
		keys := drawValues(t, rows+1, 1)
		cut, want := keys[rapid.IntRange(0, rows).Draw(t, "cut")], 0
		for _, key := range keys[:rows] {
			if key < cut {
				want++
			}
		}
		s := Series{fenceKeys(encode(keys[:rows], false)), fenceValues(encode(drawValues(t, rows, 1), false))}
		agree(t, func() [2]Side {
			below, rest := SumAround(s, Series{}, cut)
			if below.Rows != want || rest.Rows != rows-want {
				t.Fatalf("got %d and %d rows, want %d below", below.Rows, rest.Rows, want)
			}
			return [2]Side{below, rest}
		})
	})
}
