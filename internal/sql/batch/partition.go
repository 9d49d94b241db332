package batch

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

// partition aggregates one run of row groups. A last one takes in all the others.
type partition struct {
	w       *worker
	keys    []checkedCoder
	tuples  *tuples
	subsets []*subset  // the first has no filter
	results []finisher // by aggregate; nil for one that is left to the caller
	ordered bool       // some state depends on the order of all rows

	columns  []idColumn
	assigner assigner
	rows     []uint16
}

// finisher returns an aggregate's result for a group.
type finisher func(group uint32) (types.Value, error)

// newPartition leaves all aggregates to the caller unless flat is set.
func (s *Scan) newPartition(keys []*expr.Expr, aggregates []*logical.Aggregate, flat bool) *partition {
	w := s.newWorker()
	p := &partition{
		w: w, subsets: []*subset{{}},
		results: make([]finisher, len(aggregates)), columns: make([]idColumn, len(keys)),
	}
	for _, key := range keys {
		p.keys = append(p.keys, w.checkedCoder(key))
	}
	p.tuples = tuplesOf(w, p.keys)
	for i := 0; i < len(aggregates) && flat; i++ {
		p.results[i] = p.compile(aggregates[i])
	}
	return p
}

// compile returns nil for an aggregate that has no flat form.
func (p *partition) compile(a *logical.Aggregate) finisher {
	s, f, call := p.w.scan, a.Func, p.w.machine.NewCall(a.Args, a.Result)
	accumulator := f.Aggregate(call)
	if ranker, ok := accumulator.(funcs.Ranker); ok {
		return p.ranked(a, ranker)
	}
	if regressor, ok := accumulator.(funcs.Regressor); ok && len(a.Order) == 0 {
		return p.regressed(a, regressor)
	}
	summarizer, summarizes := accumulator.(funcs.Summarizer)
	switch {
	case a.Distinct && variesInFirstOnly(a):
		return p.subset(a.Filter).tally(p, a.Args[0], true).distinct(a, call)
	case !summarizes || f.Summary == 0 || len(a.Order) > 0:
		return nil
	case f.Summary == funcs.CountPart:
		return p.counted(a)
	}
	arg := a.Args[0]
	if scale, ok := s.scaleOf(arg); ok && HasRanks(arg.Type) {
		return p.summarized(a, summarizer, scale, p.w.numberOf)
	}
	if p.w.coderOf(arg); (s.isNarrow(arg) || s.repeats(arg)) && arg.Type.Ordered() {
		return p.subset(a.Filter).tally(p, arg, false).summarized(f.Summary, summarizer)
	}
	if scale, ok := p.w.guessScale(arg); ok {
		return p.summarized(a, summarizer, scale, func(e *expr.Expr) number { return p.w.scaledNumber(e, scale) })
	}
	return nil
}

// variesInFirstOnly reports whether an aggregate is sorted by its first argument, and has
// constants for the others.
func variesInFirstOnly(a *logical.Aggregate) bool {
	return len(a.Order) > 0 && expr.Equal(a.Order[0].Value, a.Args[0]) &&
		!slices.ContainsFunc(a.Args[1:], func(e *expr.Expr) bool { return e.Kind != expr.Const || e.Value.IsNull() })
}

func (p *partition) subset(filter *expr.Expr) *subset {
	for _, s := range p.subsets {
		if expr.Equal(s.filter, filter) {
			return s
		}
	}
	s := &subset{filter: filter, splitter: splitter{condition: p.w.condition(filter)}}
	p.subsets = append(p.subsets, s)
	return s
}

func (s *subset) argument(w *worker, e *expr.Expr, compile func(*expr.Expr) number) *argument {
	for _, a := range s.arguments {
		if expr.Equal(a.expr, e) {
			return a
		}
	}
	a := &argument{w: w, expr: e, number: compile(e)}
	s.arguments = append(s.arguments, a)
	return a
}

// present returns how many rows of a group have a value of the argument.
func (s *subset) present(a *argument, group uint32) int64 {
	if int(group) < len(a.nulls) {
		return s.counts[group] - a.nulls[group]
	}
	return s.counts[group]
}

func (p *partition) counted(a *logical.Aggregate) finisher {
	filter := a.Filter
	if len(a.Args) > 0 && !p.w.scan.isNeverNull(a.Args[0]) {
		if _, ok := p.w.scan.scaleOf(a.Args[0]); ok && len(p.keys) > 0 { // it may share the work with a sum
			s := p.subset(filter)
			arg := s.argument(p.w, a.Args[0], p.w.numberOf)
			return func(group uint32) (types.Value, error) { return types.NewInt(s.present(arg, group)), nil }
		}
		filter = expr.Conjunction(append(expr.Conjuncts(filter), isNotNull(a.Args[0])))
	}
	s := p.subset(filter)
	return func(group uint32) (types.Value, error) { return types.NewInt(s.counts[group]), nil }
}

func (p *partition) summarized(a *logical.Aggregate, summarizer funcs.Summarizer, scale int, compile func(*expr.Expr) number) finisher {
	s, part, t := p.subset(a.Filter), a.Func.Summary, a.Args[0].Type
	arg := s.argument(p.w, a.Args[0], compile)
	stateOf := func(part funcs.SummaryPart) state {
		return arg.state(part, func() state { return newState(part, t, scale) })
	}
	var states []state
	switch {
	case part == funcs.SumPart && a.Result == types.Float4:
		states, p.ordered = []state{arg.state(narrowSumPart, func() state { return &floatSum{narrow: true} })}, true
		arg.limit = narrowLimit
	case part == funcs.SquaresPart && !t.IsFloat():
		states, arg.limit = []state{stateOf(part), stateOf(funcs.SumPart)}, maxSquared
	default:
		if states = []state{stateOf(part)}; t == types.Float8 && (part == funcs.SumPart || part == funcs.SquaresPart) {
			arg.limit = floatLimit
		}
	}
	var summary types.Summary
	return func(group uint32) (types.Value, error) {
		summarizer.Reset()
		if summary.Count = s.present(arg, group); summary.Count > 0 {
			for _, state := range states {
				state.summarize(group, &summary)
			}
			if err := summarizer.AddSummary(&summary); err != nil {
				return types.Null, err
			}
		}
		return summarizer.Result()
	}
}

// These name the states that are no part of a summary.
const (
	narrowSumPart = funcs.SquaresPart << (1 + iota)
	collectionPart
	pairsPart
)

func (p *partition) grow(groups int) {
	for _, s := range p.subsets {
		s.grow(p.w, groups)
	}
}

// addPiece aggregates some rows of a group. visit, unless nil, is given each batch.
func (p *partition) addPiece(of piece, visit func(rows []uint16, groups []uint32) error) error {
	p.w.enter(of.group)
	p.w.group = of.view
	selected := selection{64 * of.firstWord, p.w.live().mask[of.firstWord:of.endWord]}
	count := p.w.applyFilter(selected)
	if count == 0 || visit == nil && p.addWithoutRows(selected, count) {
		return p.w.failure()
	}
	for rows := range selected.batches(&p.rows) {
		groups := idColumn{size: soleGroup + 1}
		for i, key := range p.keys {
			p.columns[i] = key.column(rows)
		}
		if len(p.keys) > 0 {
			groups = p.tuples.number(p.columns)
		}
		p.grow(groups.size)
		assigned := p.assigner.assign(groups.ids, len(rows))
		for _, s := range p.subsets {
			s.add(rows, assigned)
		}
		err := p.w.failure()
		if err == nil && visit != nil {
			err = visit(rows, groups.ids)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addWithoutRows takes counts from masks and extremes from headers, if those are all
// that is wanted.
func (p *partition) addWithoutRows(selected selection, count int) bool {
	if len(p.keys) > 0 {
		return false
	}
	for _, s := range p.subsets {
		if len(s.tallies) > 0 || len(s.arguments) > 0 && (s.filter != nil || count < p.w.group.Rows) {
			return false
		}
	}
	arguments := p.subsets[0].arguments
	for _, a := range arguments {
		if !a.isOfBounds() {
			return false
		}
		if _, ok := a.bounds(); !ok {
			return false
		}
	}
	p.grow(soleGroup + 1)
	for _, a := range arguments {
		words, _ := a.bounds()
		for _, state := range a.states {
			state.addRun(soleGroup, words)
		}
		a.nulls = grown(p.w, a.nulls, soleGroup+1, 0)
		a.nulls[soleGroup] += int64(p.w.header(p.w.scan.column(a.expr)).Nulls)
	}
	p.subsets[0].counts[soleGroup] += int64(count)
	for _, s := range p.subsets[1:] {
		met := selected.copyIn(&s.splitter.mask)
		s.splitter.condition.narrow(met)
		s.counts[soleGroup] += int64(met.mask.Count())
	}
	return true
}
