package batch

import (
	"math"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

// regressed compiles an aggregate of pairs of floats, such as corr.
func (p *partition) regressed(a *logical.Aggregate, regressor funcs.Regressor) finisher {
	arg := p.subset(a.Filter).argument(p.w, expr.New(expr.Record, types.Record, a.Args...), func(both *expr.Expr) number {
		return &pairNumber{w: p.w, y: p.w.numberOf(both.Args[0]), x: p.w.numberOf(both.Args[1])}
	})
	pairs := arg.state(pairsPart, func() state { return &floatPairs{source: arg.number.(*pairNumber)} }).(*floatPairs)
	return func(group uint32) (types.Value, error) { return regressor.ResultOfMoments(pairs.groups[group].about()) }
}

// pairNumber computes two floats for each row, and keeps them. The words that it gives are
// their indexes, so that pairs can be picked and assigned to groups as single values are.
type pairNumber struct {
	w      *worker
	y, x   number
	ys, xs []float64
	nulls  []bool
}

var everyIndex = func() (indexes [batchSize]int64) {
	for i := range indexes {
		indexes[i] = int64(i)
	}
	return indexes
}()

// maxPaired keeps the product of two sums of squares finite.
const maxPaired = 1e60

func (n *pairNumber) numbers(rows []uint16) vector {
	y, x := n.y.numbers(rows), n.x.numbers(rows)
	for _, v := range [...]vector{y, x} {
		for i := 0; i < len(rows) && !v.moderate; i++ {
			if !(math.Abs(floatOf(v.words[i])) < maxPaired) && (v.nulls == nil || !v.nulls[i]) {
				n.w.fail(errUnfit)
			}
		}
	}
	n.ys, n.xs = y.floats(), x.floats()
	return vector{words: everyIndex[:len(rows)], nulls: eitherNull(&n.nulls, y, x)}
}

// pairMoments is moments for two values, with the sum of the products of their deviations.
type pairMoments struct {
	y, x     moments
	products float64
}

func (m *pairMoments) moveTo(y, x float64) {
	shiftY, shiftX := y-m.y.centre, x-m.x.centre
	m.products += float64(m.x.count)*shiftY*shiftX - shiftY*m.x.sum - shiftX*m.y.sum
	m.y.moveTo(y)
	m.x.moveTo(x)
}

// recentre is called before y and x are added.
func (m *pairMoments) recentre(y, x float64) {
	if m.x.count == 0 {
		m.y.centre, m.x.centre = y, x
	} else {
		m.moveTo(m.y.mean(), m.x.mean())
	}
}

// about returns the moments about the means.
func (m *pairMoments) about() funcs.PairMoments {
	return funcs.PairMoments{
		Count: m.x.count, SumY: m.y.total(), SumX: m.x.total(), SquaresY: m.y.aboutMean(), SquaresX: m.x.aboutMean(),
		Products: m.products - m.y.sum*(m.x.sum/float64(m.x.count)),
	}
}

type floatPairs struct {
	source *pairNumber
	groups []pairMoments
}

func (s *floatPairs) grow(w *worker, groups int) {
	s.groups = grown(w, s.groups, groups, pairMoments{})
}

func (s *floatPairs) add(groups []uint32, indexes []int64) {
	prefetchAt(s.groups, groups)
	all, ys, xs, indexes := s.groups, s.source.ys, s.source.xs, indexes[:len(groups)]
	for i, g := range groups {
		m, y, x := &all[g], ys[indexes[i]], xs[indexes[i]]
		if m.x.count&(m.x.count-1) == 0 {
			m.recentre(y, x)
		}
		y, x = y-m.y.centre, x-m.x.centre
		m.y.add(y)
		m.x.add(x)
		m.products += y * x
	}
}

func (s *floatPairs) addRun(group uint32, indexes []int64) {
	var groups [batchSize]uint32
	fill(groups[:len(indexes)], group)
	s.add(groups[:len(indexes)], indexes)
}

func (s *floatPairs) merge(from state, targets []uint32) {
	for g, other := range from.(*floatPairs).groups {
		switch m := &s.groups[targets[g]]; {
		case other.x.count == 0:
		case m.x.count == 0:
			*m = other
		default:
			y, x := m.y.centreWith(&other.y), m.x.centreWith(&other.x)
			m.moveTo(y, x)
			other.moveTo(y, x)
			m.y.absorb(&other.y)
			m.x.absorb(&other.x)
			m.products += other.products
		}
	}
}

func (*floatPairs) summarize(uint32, *types.Summary) {}
