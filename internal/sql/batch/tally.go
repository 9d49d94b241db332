package batch

import (
	"iter"
	"slices"
	"sort"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

// tally counts how often each value of an expression occurs in each group. It serves
// DISTINCT, and any aggregate of few values for which their order does not matter.
type tally struct {
	w          *worker
	expr       *expr.Expr
	isDistinct bool // equal values are one, and only whether a pair occurs matters
	coder      checkedCoder
	pairs      pairs   // of a group and an id
	counts     []int64 // by pair, unless isDistinct
	met        []bool  // by pair, if isDistinct or merged
	numbers    []uint32

	// In the tally that the others are merged into:
	unifier    *unifier
	wantValues bool
	values     []types.Value // by pair
	sizes      []int64       // by group, its pairs that are not NULL
	hasNull    []bool        // by group
	ends       []int64       // by group, of its run of sorted
	sorted     []uint32
}

func (s *subset) tally(p *partition, e *expr.Expr, isDistinct bool) *tally {
	for _, t := range s.tallies {
		if t.isDistinct == isDistinct && expr.Equal(t.expr, e) {
			return t
		}
	}
	w := p.w
	t := &tally{w: w, expr: e, isDistinct: isDistinct, coder: w.checkedCoder(e), pairs: pairs{w: w}, unifier: w.newUnifier(e.Type, isDistinct)}
	bytesPerPair := 8
	if isDistinct {
		bytesPerPair = 1
	}
	t.pairs.expect(p.tuples.expected, t.coder.dictionary().expected, bytesPerPair)
	s.tallies = append(s.tallies, t)
	return t
}

// soleGroups assigns a batch to the group of an aggregation without keys.
var soleGroups = slices.Repeat([]uint32{soleGroup}, batchSize)

func (t *tally) add(rows []uint16, groups idColumn) {
	if groups.ids == nil {
		groups.ids = soleGroups
	}
	numbers := sized(&t.numbers, len(rows))
	if t.pairs.number(numbers, groups, t.coder.column(rows)); !t.isDistinct {
		t.counts = grown(t.w, t.counts, t.pairs.size(), 0)
		assignment{groups: numbers}.count(t.counts)
		return
	}
	t.met = grown(t.w, t.met, t.pairs.size(), false)
	met := t.met
	for _, number := range numbers {
		met[number] = true
	}
}

// occurring yields, in batches, the numbers of the pairs that some row has.
func (t *tally) occurring() iter.Seq[[]uint32] {
	if t.met == nil {
		return nonZero(t.counts)
	}
	return nonZero(t.met)
}

// nonZero yields, in batches, the indexes of the elements that are not zero.
func nonZero[T bool | uint32 | int64](elements []T) iter.Seq[[]uint32] {
	return func(yield func([]uint32) bool) {
		var zero T
		indexes := make([]uint32, batchSize)
		for i := 0; i < len(elements); {
			n := 0
			for ; i < len(elements) && n < len(indexes); i++ {
				indexes[n] = uint32(i)
				n += int(bit(elements[i] != zero))
			}
			if n > 0 && !yield(indexes[:n]) {
				return
			}
		}
	}
}

func (t *tally) merge(from *tally, targets []uint32, groups int) {
	var left, right [batchSize]uint32
	t.sizes, t.hasNull = grown(t.w, t.sizes, groups, 0), grown(t.w, t.hasNull, groups, false)
	for theirs := range from.occurring() {
		for i, number := range theirs {
			ids := from.pairs.at(number)
			left[i], right[i] = targets[ids.left], ids.right
		}
		numbers := sized(&t.numbers, len(theirs))
		t.pairs.number(numbers, idColumn{left[:], groups}, t.unifier.translate(from.coder.dictionary(), right[:len(theirs)]))
		if t.met = grown(t.w, t.met, t.pairs.size(), false); !t.isDistinct {
			t.counts = grown(t.w, t.counts, t.pairs.size(), 0)
			for i, number := range numbers {
				t.counts[number] += from.counts[theirs[i]]
			}
		}
		if t.wantValues {
			more := t.pairs.size() - len(t.values)
			t.values, t.w.uncharged = append(t.values, make([]types.Value, more)...), t.w.uncharged+more*valueSize
			for i, number := range numbers {
				if t.values[number].IsNull() {
					t.values[number] = from.coder.dictionary().value(right[i])
				}
			}
		}
		for i, number := range numbers {
			isValue := right[i] != nullID
			t.sizes[left[i]] += int64(bit(isValue) &^ bit(t.met[number]))
			if t.met[number] = isValue; !isValue {
				t.hasNull[left[i]] = true
			}
		}
	}
}

// of returns the pairs of a group that are not NULL.
func (t *tally) of(group uint32) []uint32 {
	if t.ends == nil {
		t.sortByGroup()
	}
	return t.sorted[t.ends[group]-t.sizes[group] : t.ends[group]]
}

func (t *tally) sortByGroup() {
	var total int64
	t.ends = make([]int64, len(t.sizes))
	for group, size := range t.sizes {
		t.ends[group], total = total, total+size
	}
	t.sorted = grown(t.w, t.sorted, int(total), 0)
	for numbers := range nonZero(t.met) {
		for _, number := range numbers {
			end := &t.ends[t.pairs.at(number).left]
			t.sorted[*end] = number
			*end++
		}
	}
}

// inOrder is like of, by rising value.
func (t *tally) inOrder(group uint32) []uint32 {
	pairs := t.of(group)
	slices.SortFunc(pairs, func(a, b uint32) int { return t.expr.Type.Compare(t.values[a], t.values[b]) })
	return pairs
}

// distinct finishes an aggregate of the distinct values.
func (t *tally) distinct(a *logical.Aggregate, call *funcs.Call) finisher {
	if a.Func.Summary == funcs.CountPart {
		return func(group uint32) (types.Value, error) { return types.NewInt(t.sizes[group]), nil }
	}
	t.wantValues = true
	args := make([]types.Value, len(a.Args))
	for i, arg := range a.Args {
		args[i] = arg.Value
	}
	var values []types.Value
	return func(group uint32) (types.Value, error) {
		values = values[:0]
		for _, pair := range t.inOrder(group) {
			values = append(values, t.values[pair])
		}
		if a.Order[0].Descending {
			slices.Reverse(values)
		}
		if t.hasNull[group] && a.Func.TakesNulls {
			values = slices.Insert(values, len(values)*int(bit(!a.Order[0].NullsFirst)), types.Null)
		}
		accumulator := a.Func.Aggregate(call)
		for _, args[0] = range values {
			if err := accumulator.Add(args); err != nil {
				return types.Null, err
			}
		}
		return accumulator.Result()
	}
}

// summarized finishes an extreme of any type, or a sum or a variance of numerics.
func (t *tally) summarized(part funcs.SummaryPart, summarizer funcs.Summarizer) finisher {
	t.wantValues = true
	return func(group uint32) (types.Value, error) {
		summarizer.Reset()
		for _, pair := range t.of(group) {
			v := t.values[pair]
			summary := types.Summary{Count: t.counts[pair], Min: v, Max: v}
			if part == funcs.SumPart || part == funcs.SquaresPart {
				sum := v.Numeric().Mul(decimal.FromInt(summary.Count))
				if summary.Sum = types.NewNumeric(sum); part == funcs.SquaresPart {
					summary.Squares = types.NewNumeric(sum.Mul(v.Numeric()))
				}
			}
			if err := summarizer.AddSummary(&summary); err != nil {
				return types.Null, err
			}
		}
		return summarizer.Result()
	}
}

// ranks returns how many values a group has, and a function for the one with a rank.
func (t *tally) ranks(group uint32) (count int, at func(rank int) types.Value) {
	pairs := t.inOrder(group)
	ends := make([]int, len(pairs))
	for i, pair := range pairs {
		count += int(t.counts[pair])
		ends[i] = count
	}
	return count, func(rank int) types.Value { return t.values[pairs[sort.SearchInts(ends, rank+1)]] }
}
