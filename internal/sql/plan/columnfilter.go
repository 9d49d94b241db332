package plan

import (
	"math/rand/v2"
	"slices"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/statistics"
	"pgmosaic/internal/types"
)

// maxEvaluated is on how many of a column's values an expression is evaluated for an estimate.
const maxEvaluated = 128

// columnFilter is conditions that read one column and nothing else.
type columnFilter struct {
	slot       expr.Slot
	conditions []*expr.Expr
}

// estimatedFilter remembers an estimate that took evaluating, under its first condition.
type estimatedFilter struct {
	conditions []*expr.Expr
	share      float64
}

// columnFilterShare estimates a columnFilter from the sample of its column. Comparisons
// with constants are searched for, and other conditions are evaluated on what those leave.
func (p *planner) columnFilterShare(r columnFilter) float64 {
	if known := p.estimated[r.conditions[0]]; slices.Equal(known.conditions, r.conditions) {
		return known.share
	}
	column := p.statisticsOf(r.slot)
	if column == nil || len(column.Values) == 0 && column.Nulls < column.Sampled {
		return p.selectivityByForm(r.conditions...)
	}
	s := selection{planner: p, column: column, slot: r.slot, to: len(column.Values), nulls: true, values: true}
	for _, e := range r.conditions {
		if !s.narrow(e) {
			s.others = append(s.others, e)
		}
	}
	share := s.share()
	if share == 0 {
		share = column.Share(1) / 2 // the sample may have missed them, or be out of date
	}
	if len(s.others) > 0 {
		if p.estimated == nil {
			p.estimated = map[*expr.Expr]estimatedFilter{}
		}
		p.estimated[r.conditions[0]] = estimatedFilter{r.conditions, share}
	}
	return min(share, 1)
}

// selection is the part of a column's sample that meets a columnFilter.
type selection struct {
	*planner
	column *statistics.Column
	slot   expr.Slot

	nulls, values bool // whether NULL may pass, and whether anything else may
	from, to      int  // the range of column.Values that passes the bounds
	bounds        []*expr.Expr
	listed        *expr.Expr  // the constant, or the array of them, that the column must equal
	order         *types.Type // by which listed is compared
	isList        bool
	others        []*expr.Expr
}

// narrow applies a condition if that needs no evaluating, and reports whether it did.
func (s *selection) narrow(e *expr.Expr) bool {
	isNullTest := func(e *expr.Expr) bool { return e.Kind == expr.IsNull && bareColumn(e.Args[0]) != nil }
	c := e.Comparison()
	switch {
	case isNullTest(e):
		s.values = false
		return true
	case e.Kind == expr.Not && isNullTest(e.Args[0]):
		s.nulls = false
		return true
	case c == funcs.NoStrategy || e.Kind == expr.AnyOf && c != funcs.Equal:
		return false
	}
	subject, constant := e.Args[0], e.Args[1]
	if isConst(subject) && e.Kind == expr.Operator {
		subject, constant, c = constant, subject, c.Commuted()
	}
	if bareColumn(subject) == nil || !isConst(constant) || constant.Value.IsNull() {
		return false
	}
	t := constant.Type
	if e.Kind == expr.AnyOf {
		t = t.Elem
	}
	order := expr.KeyType(s.column.Type, t)
	if order == nil || c == funcs.Equal && s.listed != nil {
		return false
	}
	if s.nulls = false; c == funcs.Equal {
		s.listed, s.order, s.isList = constant, order, e.Kind == expr.AnyOf
	} else {
		s.bound(c, order, constant.Value)
		s.bounds = append(s.bounds, e)
	}
	return true
}

func (s *selection) bound(c funcs.Strategy, order *types.Type, v types.Value) {
	i, found := s.column.Search(order, v)
	if found && (c == funcs.Greater || c == funcs.LessOrEqual) {
		i++
	}
	if c == funcs.Greater || c == funcs.GreaterOrEqual {
		s.from = max(s.from, i)
	} else {
		s.to = min(s.to, i)
	}
}

func (s *selection) share() (share float64) {
	if s.listed != nil && s.values {
		return s.listedShare()
	}
	passes := s.test(s.others)
	if s.nulls && passes(types.Null) {
		share = s.column.Share(s.column.Nulls)
	}
	if !s.values || s.from >= s.to {
		return share
	}

	// The values that were too wide to keep are taken to pass as often as the others.
	c := s.column
	inRange := c.Share(c.Sampled-c.Nulls) * float64(c.Rank(s.to)-c.Rank(s.from)) / float64(c.Rank(len(c.Values)))
	if len(s.others) == 0 {
		return share + inRange
	}
	share += inRange * s.passingShare(passes)
	if share == 0 && s.to-s.from > maxEvaluated {
		return inRange * min(0.5/maxEvaluated, s.selectivityByForm(s.others...))
	}
	return share
}

func (s *selection) listedShare() (share float64) {
	passes := s.test(slices.Concat(s.bounds, s.others))
	add := func(v types.Value) {
		if !v.IsNull() && passes(v) {
			share += s.column.EqualShare(s.order, v)
		}
	}
	if !s.isList {
		add(s.listed.Value)
		return share
	}
	list := s.listed.Value.Array(s.listed.Type.Elem)
	tried := min(list.Len(), 8*maxEvaluated)
	for i := range tried {
		add(list.At(i * list.Len() / tried))
	}
	return share * float64(list.Len()) / float64(max(tried, 1))
}

// passingShare returns the share of the sampled rows in the range whose values pass.
func (s *selection) passingShare(passes func(types.Value) bool) float64 {
	c, passed := s.column, 0
	first, rows := c.Rank(s.from), c.Rank(s.to)-c.Rank(s.from)
	if s.to-s.from <= maxEvaluated {
		for i := s.from; i < s.to; i++ {
			if passes(c.Values[i]) {
				passed += c.Count(i)
			}
		}
		return float64(passed) / float64(rows)
	}

	// One row from each of equal strata; evenly spaced ones would be fooled by x % 2 = 0.
	random := rand.New(rand.NewPCG(1, 1))
	for i := range maxEvaluated {
		if passes(c.Values[c.AtRank(first+(i*rows+random.IntN(rows))/maxEvaluated)]) {
			passed++
		}
	}
	return float64(passed) / maxEvaluated
}

// test returns whether a value meets conditions. One that raises an error does not.
func (s *selection) test(conditions []*expr.Expr) func(types.Value) bool {
	if len(conditions) == 0 {
		return func(types.Value) bool { return true }
	}
	compiled := s.Machine.Compile(expr.Conjunction(conditions))
	return func(v types.Value) bool { return s.evaluateOn(compiled, s.slot, v).Bool() }
}

// evaluateOn evaluates f with v in a slot. An error gives NULL, since the statement itself
// may never come to that value.
func (p *planner) evaluateOn(f eval.Func, slot expr.Slot, v types.Value) types.Value {
	if p.Machine.Context().Err() != nil {
		return types.Null
	}
	p.Machine.Slots[slot] = v
	result, err := f()
	if p.Machine.Slots[slot] = types.Null; err != nil {
		return types.Null
	}
	return result
}
