package batch

import (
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
	isDistinct bool // it needs no counts, and equal values are one
	coder      checkedCoder
	pairs      pairs   // of a group and an id
	counts     []int64 // by pair
	numbers    []uint32

	// In the tally that the others are merged into:
	unifier    *unifier
	wantValues bool
	values     []types.Value // by pair
	starts     []int         // by group, into sorted
	sorted     []uint32      // the pairs that are not NULL, by group
}

func (s *subset) tally(w *worker, e *expr.Expr, isDistinct bool) *tally {
	for _, t := range s.tallies {
		if t.isDistinct == isDistinct && expr.Equal(t.expr, e) {
			return t
		}
	}
	t := &tally{w: w, expr: e, isDistinct: isDistinct, coder: w.checkedCoder(e), pairs: pairs{w: w}, unifier: w.newUnifier(e.Type, isDistinct)}
	s.tallies = append(s.tallies, t)
	return t
}

// soleGroups assigns a batch to the group of an aggregation without keys.
var soleGroups = slices.Repeat([]uint32{soleGroup}, batchSize)

func (t *tally) add(rows []uint16, groups idColumn) {
	if groups.ids == nil {
		groups.ids = soleGroups
	}
	ids, numbers := t.coder.column(rows), sized(&t.numbers, len(rows))
	if t.pairs.number(numbers, groups.ids, ids.ids, groups.size, ids.size); !t.isDistinct {
		t.counts = grown(t.w, t.counts, t.pairs.size(), 0)
		assignment{groups: numbers}.count(t.counts)
	}
}

func (t *tally) merge(from *tally, targets []uint32, groups int) {
	var buffer [batchSize]uint32
	for first := 1; first < from.pairs.size(); first += batchSize {
		end := min(first+batchSize, from.pairs.size())
		left, right, numbers := buffer[:end-first], from.pairs.right[first:end], sized(&t.numbers, end-first)
		for i, group := range from.pairs.left[first:end] {
			left[i] = targets[group]
		}
		ids := t.unifier.translate(from.coder.dictionary(), right)
		if t.pairs.number(numbers, left, ids.ids, groups, ids.size); t.wantValues {
			t.values = grown(t.w, t.values, t.pairs.size(), types.Null)
			for i, number := range numbers {
				if t.values[number].IsNull() {
					t.values[number] = from.coder.dictionary().value(right[i])
				}
			}
		}
		if !t.isDistinct {
			t.counts = grown(t.w, t.counts, t.pairs.size(), 0)
			mergeCounts(t.counts, from.counts[first:end], numbers)
		}
	}
}

// of returns the pairs of a group that are not NULL.
func (t *tally) of(group uint32) []uint32 {
	if t.starts == nil {
		t.sortByGroup()
	}
	if int(group)+1 >= len(t.starts) {
		return nil
	}
	return t.sorted[t.starts[group]:t.starts[group+1]]
}

func (t *tally) sortByGroup() {
	groups, ids := t.pairs.left, t.pairs.right
	if t.starts = []int{}; len(groups) == 0 {
		return
	}
	starts := make([]int, slices.Max(groups)+3)
	for pair, group := range groups {
		starts[group+2] += int(bit(ids[pair] > nullID))
	}
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	t.sorted = make([]uint32, starts[len(starts)-1])
	for pair, group := range groups {
		if ids[pair] > nullID {
			t.sorted[starts[group+1]] = uint32(pair)
			starts[group+1]++
		}
	}
	t.starts = starts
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
		return func(group uint32) (types.Value, error) { return types.NewInt(int64(len(t.of(group)))), nil }
	}
	t.wantValues = true
	return func(group uint32) (types.Value, error) {
		accumulator, pairs := a.Func.Aggregate(call), t.inOrder(group)
		if a.Order[0].Descending {
			slices.Reverse(pairs)
		}
		for _, pair := range pairs {
			if err := accumulator.Add(t.values[pair : pair+1]); err != nil {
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
