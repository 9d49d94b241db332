//go:build unix

package kernel

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// eachCodeKernel calls f once for each form of CodeSums that the machine has.
func eachCodeKernel(f func(name string)) {
	hadAVX2, hadAVX512 := useAVX2, useAVX512
	defer func() { useAVX2, useAVX512 = hadAVX2, hadAVX512 }()
	if useAVX512 {
		f("AVX-512")
	}
	if useAVX512 = false; useAVX2 {
		f("AVX2")
	}
	useAVX2 = false
	f("portable")
}

func drawCodes(t *rapid.T) (codes []byte, rows, dims int) {
	rows, dims = CodeBlock*rapid.IntRange(1, 3).Draw(t, "blocks"), rapid.IntRange(1, 9).Draw(t, "dims")
	codes = make([]byte, rows*dims)
	_, _ = rand.NewChaCha8([32]byte{rapid.Byte().Draw(t, "seed")}).Read(codes) // never fails
	return codes, rows, dims
}

// Small whole numbers make every operation exact, fused or not.
func TestCodeSumsAgree(t *testing.T) {
	fence := fenced(t)
	rapid.Check(t, func(t *rapid.T) {
		codes, rows, dims := drawCodes(t)
		widths, firsts := make([]float32, dims), make([]float32, dims)
		for dim := range dims {
			widths[dim], firsts[dim] = float32(rapid.IntRange(-3, 3).Draw(t, "width")), float32(rapid.IntRange(-500, 500).Draw(t, "first"))
		}
		norm := rapid.SampledFrom([]Norm{SumOfSquares, SumOfGaps, LargestGap, NegativeDot}).Draw(t, "norm")
		want := make([]float32, rows)
		for at, code := range codes {
			dim, sum := at/CodeBlock%dims, &want[at/(dims*CodeBlock)*CodeBlock+at%CodeBlock]
			x := float32(code)*widths[dim] + firsts[dim]
			*sum = [...]float32{*sum + x*x, *sum + max(x, -x), max(*sum, x, -x), *sum - x}[norm]
		}
		eachCodeKernel(func(name string) {
			got := make([]float32, rows)
			if least := CodeSums(got, norm, fence(codes), widths, firsts); least != slices.Min(want) || !slices.Equal(got, want) {
				t.Fatalf("%s gives %v with the least %v, want %v", name, got, least, want)
			}
		})
	})
}

func TestCodeMasksAgree(t *testing.T) {
	fence := fenced(t)
	rapid.Check(t, func(t *rapid.T) {
		codes, rows, dims := drawCodes(t)
		ranges := make([]CodeRange, rapid.IntRange(0, 4).Draw(t, "ranges"))
		for i := range ranges {
			a, b := rapid.Byte().Draw(t, "lo"), 255-rapid.Byte().Draw(t, "hi")
			ranges[i] = CodeRange{Dim: uint16(rapid.IntRange(0, dims-1).Draw(t, "dim")), Lo: min(a, b), Hi: max(a, b)}
		}
		sums := make([]float32, rows)
		for row := range sums {
			sums[row] = float32(codes[row])
		}
		used := rows - rapid.IntRange(0, CodeBlock-1).Draw(t, "padding")
		agree(t, func() [2]Mask {
			within, near := Mask{}.Filled(used), Mask{}.Filled(used)
			KeepCodesWithin(within, fence(codes), dims, ranges)
			KeepAtMost(near, sums, sums[0])
			return [2]Mask{within, near}
		})
	})
}

func TestMultiplyAgrees(t *testing.T) {
	fence := fenced(t)
	rapid.Check(t, func(t *rapid.T) {
		n, inner := rapid.IntRange(0, 9).Draw(t, "n"), rapid.IntRange(1, 12).Draw(t, "inner")
		columns := PanelWidth * rapid.IntRange(1, 3).Draw(t, "panels")
		left, right := drawValues(t, n*inner, 1), drawValues(t, inner*columns, 1)
		m := NewMatrix(inner, columns, func(row, column int) float64 { return right[row*columns+column] })
		m.Data = fence(m.Data)
		agree(t, func() []float64 {
			product := make([]float64, n*columns)
			m.Multiply(product, left)
			return product
		})
	})
}

func BenchmarkCodeSums(b *testing.B) {
	const rows, dims = 1024, 16
	widths, sums := slices.Repeat([]float32{0.01}, dims), make([]float32, rows)
	for _, size := range []int{1 << 18, 1 << 23, 1 << 28} {
		codes := slices.Repeat([]byte{1, 2, 3, 4}, size/4)
		eachCodeKernel(func(name string) {
			b.Run(fmt.Sprintf("%d KiB/%s", size>>10, name), func(b *testing.B) {
				b.SetBytes(rows * dims)
				for at := 0; b.Loop(); at = (at + rows*dims) % size {
					CodeSums(sums, SumOfSquares, codes[at:], widths, widths)
				}
			})
		})
	}
}

func TestUnpackEdgesAgrees(t *testing.T) {
	fence := fenced(t)
	rapid.Check(t, func(t *rapid.T) {
		cells, runs, bits := rapid.IntRange(1, 20).Draw(t, "cells"), rapid.IntRange(1, 4).Draw(t, "runs"), rapid.IntRange(1, 16).Draw(t, "bits")
		size := runs*PackedRun(cells, bits) + PackedRoom
		packed, axes := fence(rapid.SliceOfN(rapid.Byte(), size, size).Draw(t, "packed")), encode(drawValues(t, 2*runs, 1), false)
		past := rapid.IntRange(0, 1).Draw(t, "past")
		agree(t, func() []byte {
			edges := make([]byte, 8*cells*runs+EdgesRoom)
			UnpackEdges(edges, cells, packed, bits, axes, past)
			return edges[:8*cells*runs]
		})
	})
}
