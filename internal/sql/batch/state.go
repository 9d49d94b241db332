package batch

import (
	"math"
	"math/bits"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
)

// state is one part of a summary, in flat arrays indexed by group. It sees no NULL.
type state interface {
	grow(w *worker, groups int)
	add(groups []uint32, words []int64)
	// addRun is add for words of one group. It keeps its totals in registers.
	addRun(group uint32, words []int64)
	// merge adds each group of another state of the same type to its target.
	merge(from state, targets []uint32)
	summarize(group uint32, s *types.Summary)
}

// newState returns the state for one part of the summary of values of a type.
func newState(part funcs.SummaryPart, t *types.Type, scale int) state {
	switch {
	case part == funcs.SumPart && t.IsFloat():
		return &floatSum{}
	case part == funcs.SumPart:
		return &exactSum{isNumeric: t == types.Numeric, scale: scale}
	case part == funcs.SquaresPart && t.IsFloat():
		return &floatMoments{}
	case part == funcs.SquaresPart:
		return &exactSquares{scale: scale}
	default:
		return &extreme{of: t, scale: scale, flip: -int64(bit(part == funcs.MaxPart))}
	}
}

type floatSum struct {
	sums []float64
	// narrow rounds to float4 at each row. That loses so much that the order of rows matters.
	narrow bool
}

// Adding to -0 changes no value, not even -0.
var negativeZero = math.Copysign(0, -1)

func (s *floatSum) grow(w *worker, groups int) {
	s.sums = grown(w, s.sums, groups, negativeZero)
}

func (s *floatSum) add(groups []uint32, words []int64) {
	prefetchAt(s.sums, groups)
	sums, floats := s.sums, asFloats(words)[:len(groups)]
	if s.narrow {
		for i, g := range groups {
			sums[g] = float64(float32(sums[g]) + float32(floats[i]))
		}
		return
	}
	for i, g := range groups {
		sums[g] += floats[i]
	}
}

func (s *floatSum) addRun(group uint32, words []int64) {
	floats := asFloats(words)
	if s.narrow {
		sum := float32(s.sums[group])
		for _, f := range floats {
			sum += float32(f)
		}
		s.sums[group] = float64(sum)
		return
	}
	a, b, c, d := negativeZero, negativeZero, negativeZero, negativeZero
	for ; len(floats) >= 4; floats = floats[4:] {
		a, b, c, d = a+floats[0], b+floats[1], c+floats[2], d+floats[3]
	}
	for _, f := range floats {
		a += f
	}
	s.sums[group] += a + b + (c + d)
}

func (s *floatSum) merge(from state, targets []uint32) {
	for g, sum := range from.(*floatSum).sums {
		s.sums[targets[g]] += sum
	}
}

func (s *floatSum) summarize(group uint32, summary *types.Summary) {
	summary.Sum = types.NewFloat(s.sums[group])
}

// exactSum holds each sum as carries*2^64 + sums, both signed. A carry is so rare that
// testing for it is cheaper than adding in 128 bits.
type exactSum struct {
	isNumeric bool
	scale     int
	sums      []int64
	carries   map[uint32]int64
}

func (s *exactSum) grow(w *worker, groups int) { s.sums = grown(w, s.sums, groups, 0) }

func (s *exactSum) carry(group uint32, by int64) {
	if s.carries == nil {
		s.carries = map[uint32]int64{}
	}
	s.carries[group] += by
}

func (s *exactSum) add(groups []uint32, words []int64) {
	prefetchAt(s.sums, groups)
	sums, words := s.sums, words[:len(groups)]
	for i, g := range groups {
		old, word := sums[g], words[i]
		if sums[g] = old + word; (old+word^old)&(old+word^word) < 0 {
			s.carry(g, word>>63|1)
		}
	}
}

func (s *exactSum) addRun(group uint32, words []int64) {
	sum := s.sums[group]
	for _, word := range words {
		old := sum
		if sum += word; (sum^old)&(sum^word) < 0 {
			s.carry(group, word>>63|1)
		}
	}
	s.sums[group] = sum
}

func (s *exactSum) merge(from state, targets []uint32) {
	other := from.(*exactSum)
	s.add(targets[:len(other.sums)], other.sums)
	for g, carry := range other.carries {
		s.carry(targets[g], carry)
	}
}

func (s *exactSum) summarize(group uint32, summary *types.Summary) {
	sum, carry := s.sums[group], s.carries[group]
	if summary.WordSum = carry == 0 && !s.isNumeric; summary.WordSum {
		summary.Sum = types.NewInt(sum)
	} else {
		summary.Sum = types.NumericFromScaled(carry+sum>>63, uint64(sum), s.scale)
	}
}

// maxSquared leaves room in 128 bits for the squares of 2^39 rows.
const maxSquared = 1 << 44

type uint128 struct{ high, low uint64 }

func (a uint128) plus(high, low uint64) uint128 {
	low, carry := bits.Add64(a.low, low, 0)
	high, _ = bits.Add64(a.high, high, carry)
	return uint128{high, low}
}

// exactSquares takes words of magnitude below maxSquared.
type exactSquares struct {
	scale int
	sums  []uint128
}

func (s *exactSquares) grow(w *worker, groups int) { s.sums = grown(w, s.sums, groups, uint128{}) }

func square(word int64) (high, low uint64) {
	magnitude := uint64(max(word, -word))
	return bits.Mul64(magnitude, magnitude)
}

func (s *exactSquares) add(groups []uint32, words []int64) {
	for i, g := range groups {
		s.sums[g] = s.sums[g].plus(square(words[i]))
	}
}

func (s *exactSquares) addRun(group uint32, words []int64) {
	sum := s.sums[group]
	for _, word := range words {
		sum = sum.plus(square(word))
	}
	s.sums[group] = sum
}

func (s *exactSquares) merge(from state, targets []uint32) {
	for g, sum := range from.(*exactSquares).sums {
		s.sums[targets[g]] = s.sums[targets[g]].plus(sum.high, sum.low)
	}
}

func (s *exactSquares) summarize(group uint32, summary *types.Summary) {
	summary.Squares = types.NumericFromScaled(int64(s.sums[group].high), s.sums[group].low, 2*s.scale)
}

// extreme keeps the complement of a maximum, so that both extremes are minima. It keeps
// a float as its column.FloatKey.
type extreme struct {
	of    *types.Type
	scale int
	flip  int64 // all ones for a maximum
	least []int64
}

func (s *extreme) grow(w *worker, groups int) { s.least = grown(w, s.least, groups, math.MaxInt64) }

func (s *extreme) add(groups []uint32, words []int64) {
	prefetchAt(s.least, groups)
	least, flip, words := s.least, s.flip, words[:len(groups)]
	if s.of.IsFloat() {
		for i, g := range groups {
			least[g] = min(least[g], column.FloatKey(floatOf(words[i]))^flip)
		}
		return
	}
	for i, g := range groups {
		least[g] = min(least[g], words[i]^flip)
	}
}

func (s *extreme) addRun(group uint32, words []int64) {
	least, flip := s.least[group], s.flip
	if s.of.IsFloat() {
		for _, f := range asFloats(words) {
			least = min(least, column.FloatKey(f)^flip)
		}
	} else {
		for _, word := range words {
			least = min(least, word^flip)
		}
	}
	s.least[group] = least
}

func (s *extreme) merge(from state, targets []uint32) {
	for g, least := range from.(*extreme).least {
		s.least[targets[g]] = min(s.least[targets[g]], least)
	}
}

func (s *extreme) summarize(group uint32, summary *types.Summary) {
	switch word := s.least[group] ^ s.flip; {
	case s.of.IsFloat():
		summary.Min = types.NewFloat(column.KeyFloat(word))
	case s.of == types.Numeric:
		summary.Min = types.NumericFromScaled(word>>63, uint64(word), s.scale)
	default:
		summary.Min = types.NewInt(word)
	}
	summary.Max = summary.Min
}
