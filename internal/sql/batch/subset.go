package batch

import (
	"math"
	"slices"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
)

// assignment says which SQL group each row of a batch belongs to.
type assignment struct {
	groups []uint32 // nil if there is only one
	runs   []run    // nil unless the groups come in long runs, as times in order do
}

// run is the rows of one group up to the index end.
type run struct {
	group uint32
	end   int
}

// soleGroup is the number of the group of an aggregation without keys.
const soleGroup = 1

// assigner has the buffers of an assignment.
type assigner struct {
	groups []uint32
	runs   []run
}

func (a *assigner) assign(groups []uint32, rows int) assignment {
	const shortestMean = 16
	if a.runs = a.runs[:0]; groups == nil {
		a.runs = append(a.runs, run{soleGroup, rows})
		return assignment{runs: a.runs}
	}
	for start := 0; start < len(groups); {
		if len(a.runs) > 2+start/shortestMean {
			return assignment{groups: groups}
		}
		g := groups[start]
		start += kernel.FirstOther(groups[start:], g)
		a.runs = append(a.runs, run{g, start})
	}
	return assignment{groups, a.runs}
}

// pick returns the assignment of the rows at some indexes.
func (a *assigner) pick(from assignment, indexes []uint16) assignment {
	if from.groups == nil {
		return a.assign(nil, len(indexes))
	}
	return a.assign(picked(&a.groups, from.groups, indexes), len(indexes))
}

func (a assignment) count(counts []int64) {
	if a.runs == nil {
		prefetchAt(counts, a.groups)
		for _, g := range a.groups {
			counts[g]++
		}
	}
	start := 0
	for _, r := range a.runs {
		counts[r.group], start = counts[r.group]+int64(r.end-start), r.end
	}
}

func (a assignment) feed(s state, words []int64) {
	if a.runs == nil {
		s.add(a.groups, words)
	}
	start := 0
	for _, r := range a.runs {
		s.addRun(r.group, words[start:r.end])
		start = r.end
	}
}

// subset has the aggregates that share a FILTER, or that have none.
type subset struct {
	filter    *expr.Expr
	splitter  splitter
	counts    []int64 // of rows, by group
	arguments []*argument
	tallies   []*tally

	assigner assigner
	rows     []uint16
}

func (s *subset) grow(w *worker, groups int) {
	if groups <= len(s.counts) {
		return
	}
	s.counts = grown(w, s.counts, groups, 0)
	for _, a := range s.arguments {
		for _, state := range a.states {
			state.grow(w, groups)
		}
	}
}

func (s *subset) add(rows []uint16, a assignment) {
	if s.filter != nil {
		switch met := s.splitter.split(rows); {
		case len(met) == 0:
			return
		case a.runs == nil && len(s.arguments)+len(s.tallies) == 0:
			counts := s.counts
			for _, i := range met {
				counts[a.groups[i]]++
			}
			return
		case len(met) < len(rows):
			rows, a = picked(&s.rows, rows, met), s.assigner.pick(a, met)
		}
	}
	a.count(s.counts)
	for _, argument := range s.arguments {
		argument.add(rows, a, len(s.counts))
	}
	for _, t := range s.tallies {
		t.add(rows, idColumn{a.groups, len(s.counts)})
	}
}

func mergeCounts(dst, from []int64, targets []uint32) {
	for g, count := range from {
		dst[targets[g]] += count
	}
}

func (s *subset) merge(from *subset, targets []uint32) {
	mergeCounts(s.counts, from.counts, targets)
	for i, a := range s.arguments {
		if other := from.arguments[i]; other.nulls != nil {
			a.nulls = grown(a.w, a.nulls, len(s.counts), 0)
			mergeCounts(a.nulls, other.nulls, targets)
		}
		for j, state := range a.states {
			state.merge(from.arguments[i].states[j], targets)
		}
	}
	for i, t := range s.tallies {
		t.merge(from.tallies[i], targets, len(s.counts))
	}
}

// argument has the states of the aggregates of one expression.
type argument struct {
	w      *worker
	expr   *expr.Expr
	number number
	states []state
	parts  []funcs.SummaryPart // of each state
	nulls  []int64             // how many rows of each group are NULL; it may be short
	// limit, unless zero, is the magnitude from which a finite word is unfit.
	limit int64

	assigner assigner
	indexes  []uint16
	words    []int64
}

// Floats below these cannot overflow a variance, and a sum of float4.
var floatLimit, narrowLimit = bitsOf(1e140), bitsOf(1e26)

func (a *argument) state(part funcs.SummaryPart, build func() state) state {
	if i := slices.Index(a.parts, part); i >= 0 {
		return a.states[i]
	}
	a.parts, a.states = append(a.parts, part), append(a.states, build())
	return a.states[len(a.states)-1]
}

func (a *argument) add(rows []uint16, to assignment, groups int) {
	v := a.number.numbers(rows)
	if v.nulls != nil {
		a.nulls = grown(a.w, a.nulls, groups, 0)
		v.words, to = a.withoutNulls(v, to)
	}
	if a.limit != 0 && !v.moderate && a.exceedsLimit(v.words) {
		a.w.fail(errUnfit)
	}
	for _, state := range a.states {
		to.feed(state, v.words)
	}
}

// withoutNulls counts the NULLs, and returns what the states should take in.
func (a *argument) withoutNulls(v vector, to assignment) ([]int64, assignment) {
	var buffer [batchSize / 64]uint64
	mask, indexes := kernel.MaskOf(buffer[:0], v.nulls), sized(&a.indexes, len(v.nulls)+64)
	count, _ := kernel.Positions(indexes, mask, 0)
	if count == 0 {
		return v.words, to
	}
	a.assigner.pick(to, indexes[:count]).count(a.nulls)
	if !slices.ContainsFunc(a.parts, func(part funcs.SummaryPart) bool { return part != funcs.SumPart }) {
		// To a sum, adding nothing is as good as leaving a row out, and quicker.
		words, nothing := sized(&a.words, len(v.words)), int64(0)
		if copy(words, v.words); a.expr.Type.IsFloat() {
			nothing = bitsOf(negativeZero)
		}
		for _, i := range indexes[:count] {
			words[i] = nothing
		}
		return words, to
	}
	var all [batchSize / 64]uint64
	for i, word := range kernel.Mask(all[:0]).Filled(len(v.nulls)) {
		mask[i] ^= word
	}
	count, _ = kernel.Positions(indexes, mask, 0)
	return picked(&a.words, v.words, indexes[:count]), a.assigner.pick(to, indexes[:count])
}

func (a *argument) exceedsLimit(words []int64) bool {
	var found uint8
	if a.expr.Type.IsFloat() {
		finite := uint64(bitsOf(math.Inf(1)) - a.limit)
		for _, word := range words {
			found |= bit(uint64(word&math.MaxInt64-a.limit) < finite)
		}
		return found != 0
	}
	for _, word := range words {
		found |= bit(word^word>>63 >= a.limit)
	}
	return found != 0
}

// isOfBounds reports whether the states need only the least and the greatest value of a column.
func (a *argument) isOfBounds() bool {
	return a.expr.Kind == expr.Column &&
		!slices.ContainsFunc(a.parts, func(part funcs.SummaryPart) bool { return part != funcs.MinPart && part != funcs.MaxPart })
}

// bounds returns the least and the greatest word of the chunk, if they tell its extremes.
func (a *argument) bounds() (words []int64, ok bool) {
	position := a.w.scan.column(a.expr)
	switch h := a.w.header(position); {
	case h.Nulls == a.w.group.Rows:
		return nil, true
	case h.IsLinear():
		words = []int64{h.Base, h.Key(h.Top)}
		decodeKeys(words, h.Format)
		return words, true
	default:
		return nil, false
	}
}
