package summary

import (
	"encoding/binary"
	"math"
	"math/bits"

	"pgmosaic/indexes"
	"pgmosaic/indexes/kernel"
)

// All wants every field of a summary.
const All = indexes.WantCount | indexes.WantSum | indexes.WantExtremes

// Size is the length of a stored summary, which is five little-endian words:
//
//	count
//	sum      the bits of a float64, or the low half of an Int128
//	sumHigh  the high half, or zero
//	min, max
const Size = 5 * 8

// Append appends the stored form of s.
func Append(dst []byte, kind indexes.MeasureKind, s *indexes.Summary) []byte {
	sum := s.IntSum.Lo
	if kind == indexes.FloatMeasure {
		sum = math.Float64bits(s.FloatSum)
	}
	for _, word := range [...]uint64{uint64(s.Count), sum, uint64(s.IntSum.Hi), s.Min, s.Max} {
		dst = binary.LittleEndian.AppendUint64(dst, word)
	}
	return dst
}

// Read sets s from its stored form.
func Read(s *indexes.Summary, kind indexes.MeasureKind, stored *[Size]byte) {
	word := func(i int) uint64 { return binary.LittleEndian.Uint64(stored[8*i:]) }
	s.Count, s.Min, s.Max = int64(word(0)), word(3), word(4)
	if kind == indexes.FloatMeasure {
		s.IntSum, s.FloatSum = indexes.Int128{}, math.Float64frombits(word(1))
	} else {
		s.IntSum, s.FloatSum = indexes.Int128{Lo: word(1), Hi: int64(word(2))}, 0
	}
}

// CountOf returns the count of a stored summary.
func CountOf(stored *[Size]byte) int64 { return int64(binary.LittleEndian.Uint64(stored[:])) }

// MergeStored is Merge, at least of the wanted fields, for a stored summary.
func MergeStored(s *indexes.Summary, kind indexes.MeasureKind, want indexes.Want, stored *[Size]byte) {
	if kind != indexes.FloatMeasure || want&indexes.WantExtremes != 0 {
		var other indexes.Summary
		Read(&other, kind, stored)
		Merge(s, kind, &other)
	} else if count := CountOf(stored); count > 0 {
		AddFloats(s, count, math.Float64frombits(binary.LittleEndian.Uint64(stored[8:])))
	}
}

// Merge combines other into s.
func Merge(s *indexes.Summary, kind indexes.MeasureKind, other *indexes.Summary) {
	if other.Count == 0 {
		return
	}
	if s.Count == 0 {
		*s = *other
		return
	}
	var carry uint64
	s.Count += other.Count
	s.FloatSum += other.FloatSum
	s.IntSum.Lo, carry = bits.Add64(s.IntSum.Lo, other.IntSum.Lo, 0)
	s.IntSum.Hi += other.IntSum.Hi + int64(carry)
	if rank(kind, other.Min) < rank(kind, s.Min) {
		s.Min = other.Min
	}
	if rank(kind, other.Max) > rank(kind, s.Max) {
		s.Max = other.Max
	}
}

// AddFloats is Merge for a summary whose extremes are not wanted.
func AddFloats(s *indexes.Summary, count int64, sum float64) {
	if s.Count > 0 {
		sum += s.FloatSum
	}
	s.Count, s.FloatSum = s.Count+count, sum
}

// Of sets the wanted fields of s from the values in mask, and zeroes the rest.
func Of(s *indexes.Summary, kind indexes.MeasureKind, want indexes.Want, values []byte, mask kernel.Mask) {
	if *s = (indexes.Summary{Count: int64(mask.Count())}); s.Count == 0 {
		return
	}
	if want&indexes.WantSum != 0 {
		if kind == indexes.FloatMeasure {
			s.FloatSum = kernel.SumFloat64(values, mask)
		} else {
			s.IntSum.Hi, s.IntSum.Lo = kernel.SumInt64(values, mask)
		}
	}
	if want&indexes.WantExtremes != 0 {
		s.Min, s.Max = extremes(kind, values, mask)
	}
}

// OfOne sets s to the summary of one value.
func OfOne(s *indexes.Summary, kind indexes.MeasureKind, value uint64) {
	*s = indexes.Summary{Count: 1, Min: value, Max: value}
	if kind == indexes.FloatMeasure {
		s.FloatSum = math.Float64frombits(value)
	} else {
		s.IntSum = indexes.Int128{Hi: int64(value) >> 63, Lo: value}
	}
}

// WithoutNulls returns the rows of mask that are in present, a stored mask, reusing
// dst's storage if possible.
func WithoutNulls(dst, mask kernel.Mask, present []byte) kernel.Mask {
	dst = dst[:0]
	for w, word := range mask {
		dst = append(dst, word&binary.LittleEndian.Uint64(present[8*w:]))
	}
	return dst
}

func extremes(kind indexes.MeasureKind, values []byte, mask kernel.Mask) (least, greatest uint64) {
	low, high := int64(math.MaxInt64), int64(math.MinInt64)
	for w, word := range mask {
		for ; word != 0; word &= word - 1 {
			r := rank(kind, binary.LittleEndian.Uint64(values[8*(64*w+bits.TrailingZeros64(word)):]))
			low, high = min(low, r), max(high, r)
		}
	}
	if kind == indexes.FloatMeasure {
		return uint64(flipNegative(low)), uint64(flipNegative(high))
	}
	return uint64(low), uint64(high)
}

// rank maps a value to an integer in PostgreSQL's sort order: all NaNs are equal,
// and above infinity.
func rank(kind indexes.MeasureKind, value uint64) int64 {
	const infinity, nan = 0x7ff << 52, 0xfff << 51
	switch {
	case kind == indexes.IntMeasure:
		return int64(value)
	case value&math.MaxInt64 > infinity:
		return nan
	}
	return flipNegative(int64(value))
}

// flipNegative turns the bits of a float64 into an integer of the same order,
// and back.
func flipNegative(v int64) int64 { return v ^ int64(uint64(v>>63)>>1) }
