//go:build unix

package kernel

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// drawPacked returns codes that are often at the ends of their range, and their bytes.
func drawPacked(t *rapid.T, rows, width int) (codes []uint64, packed []byte) {
	top := uint64(math.MaxUint64) >> (64 - 8*width)
	code := rapid.OneOf(rapid.Uint64Range(0, top), rapid.Uint64Range(0, 70), rapid.Just(top), rapid.Just(top/2+1))
	for range rows {
		codes = append(codes, code.Draw(t, "code"))
		packed = binary.LittleEndian.AppendUint64(packed, codes[len(codes)-1])[:len(codes)*width]
	}
	return codes, packed
}

// wantAlways checks that each set of instructions gives want.
func wantAlways[T any](t *rapid.T, want T, f func() T) {
	t.Helper()
	agree(t, f)
	if got := fmt.Sprint(f()); got != fmt.Sprint(want) {
		t.Fatalf("got %s, want %v", got, want)
	}
}

func TestFilterKernels(t *testing.T) {
	fence := fenced(t)
	rapid.Check(t, func(t *rapid.T) {
		rows, width := rapid.IntRange(1, 300).Draw(t, "rows"), 1<<rapid.IntRange(0, 3).Draw(t, "log")
		codes, packed := drawPacked(t, rows, width)
		packed = fence(packed)
		flags := make([]bool, rows)
		share := rapid.IntRange(0, 20).Draw(t, "share")
		for i := range flags {
			flags[i] = rapid.IntRange(0, 19).Draw(t, "flag") < share
		}
		rowsWhere := func(test func(row int) bool) (kept []uint16) {
			for row, flag := range flags {
				if flag && test(row) {
					kept = append(kept, uint16(128+row))
				}
			}
			return kept
		}
		listed := func(narrow func(Mask)) []uint16 {
			mask, dst := MaskOf(nil, flags), make([]uint16, rows+128)
			narrow(mask)
			count, _ := Positions(dst, mask, 128)
			return dst[:count]
		}

		a, b := rapid.SampledFrom(codes).Draw(t, "a"), rapid.SampledFrom(codes).Draw(t, "b")
		lo, hi := min(a, b), max(a, b)
		wantAlways(t, rowsWhere(func(row int) bool { return lo <= codes[row] && codes[row] <= hi }), func() []uint16 {
			return listed(func(m Mask) { KeepRange(m, packed, width, lo, hi) })
		})
		members, set := rapid.SliceOf(rapid.Byte()).Draw(t, "members"), ByteSet{}
		for _, member := range members {
			set.Add(member)
		}
		wantAlways(t, rowsWhere(func(row int) bool { return slices.Contains(members, packed[row]) }), func() []uint16 {
			return listed(func(m Mask) { KeepSet(m, packed[:rows], &set) })
		})
	})
}

func TestPositionsStopWhenFull(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		room := rapid.IntRange(0, 300).Draw(t, "room")
		wantAlways(t, [2]int{room / 64 * 64, room / 64}, func() [2]int {
			rows, words := Positions(make([]uint16, room), Mask{}.Filled(640), 0)
			return [2]int{rows, words}
		})
	})
}

func TestDecodeKernels(t *testing.T) {
	fence := fenced(t)
	rapid.Check(t, func(t *rapid.T) {
		rows, width := rapid.IntRange(1, 100).Draw(t, "rows"), 1<<rapid.IntRange(0, 3).Draw(t, "log")
		codes, packed := drawPacked(t, rows, width)
		packed = fence(packed)
		base, factor := rapid.Int64().Draw(t, "base"), rapid.SampledFrom([]int64{1, 7, math.MaxUint32, 1 << 40}).Draw(t, "factor")
		table, shift := rapid.SliceOfN(rapid.Uint32Range(0, 50), 1, 90).Draw(t, "table"), rapid.UintRange(0, 8*uint(width)).Draw(t, "shift")%64

		keys, small, quotients, entries, sums := make([]int64, rows), make([]int64, rows), make([]float64, rows), make([]uint32, rows), make([]uint32, rows)
		for i, code := range codes {
			keys[i], entries[i] = base+int64(code)*factor, table[min(code>>shift, uint64(len(table)-1))]
			small[i], sums[i] = keys[i]>>13, entries[i]*uint32(factor)+entries[i]
			quotients[i] = float64(small[i]) / 1000
		}
		wantAlways(t, keys, func() []int64 { return filledBy(rows, func(dst []int64) { Widen(dst, packed, width, base, factor) }) })
		wantAlways(t, quotients, func() []float64 { return filledBy(rows, func(dst []float64) { Quotients(dst, small, 1000) }) })
		wantAlways(t, entries, func() []uint32 {
			return filledBy(rows, func(dst []uint32) { LookUp(dst, packed, width, shift, table) })
		})
		wantAlways(t, sums, func() []uint32 {
			return filledBy(rows, func(dst []uint32) { MultiplyAdd(dst, entries, uint32(factor), entries) })
		})
		wantAlways(t, slices.Index(append(entries, 0), 0), func() int { return FirstZero(entries) })
		other := slices.IndexFunc(append(entries, entries[0]+1), func(v uint32) bool { return v != entries[0] })
		wantAlways(t, other, func() int { return FirstOther(entries, entries[0]) })
	})
}

func filledBy[T any](n int, fill func([]T)) []T {
	dst := make([]T, n)
	fill(dst)
	return dst
}
