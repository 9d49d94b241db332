package indexmatch

import (
	"context"
	"math"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/step"
	"pgmosaic/internal/types"
)

// distanceFunction is an expression, such as 1 - (e <=> q), that reads the row only through one
// distance. Package step bounds its values over the distances that rows can still have, so what is
// concluded holds even if it is not monotone.
type distanceFunction struct {
	distance     *Distance
	whole, input *expr.Expr
	constant     bool // it has no outer values but those of the distance

	prover *step.Prover
}

// negation and negativeProduct restate an inner product as a function of a distance. The
// second is only matched, and never called.
var (
	negation        = typed.Monotone(typed.Total1("-", typed.Float8, typed.Float8, func(x float64) float64 { return -x }))
	negativeProduct = funcs.Func{Strategy: funcs.NegativeInnerProduct}
)

func (s *Spatial) distanceFunction(e *expr.Expr) *distanceFunction {
	e = e.Replace(func(n *expr.Expr) *expr.Expr {
		if n.Func == nil || n.Func.Strategy != funcs.InnerProduct || !n.Reads(s.own) {
			return nil
		}
		return expr.NewCall(expr.Call, &negation, types.Float8, expr.NewCall(expr.Call, &negativeProduct, types.Float8, n.Args...))
	})
	f := distanceFunction{whole: e}
	e.Any(func(n *expr.Expr) bool {
		f.input, f.distance = n, s.distance(n)
		return f.distance != nil
	})
	if f.distance == nil || !f.input.Func.Strategy.IsDistance() || e.IsVolatile() || !f.distance.hasLimit() {
		return nil
	}
	rest := f.withInput(expr.NewConst(types.Float8, types.Null))
	if rest.Reads(s.own) || rest.Any((*expr.Expr).NeedsSession) {
		return nil
	}
	f.constant = isKnown(nil, rest)
	return new(f)
}

func (f *distanceFunction) withInput(input *expr.Expr) *expr.Expr {
	return f.whole.Replace(func(n *expr.Expr) *expr.Expr {
		if expr.Equal(n, f.input) {
			return input
		}
		return nil
	})
}

// prepare sets prover, for the present outer values. It reports false if one of those fails.
func (f *distanceFunction) prepare(m *eval.Machine) (ok bool) {
	if f.constant && f.prover != nil {
		return true
	}
	ok = true
	closed := f.whole.Replace(func(n *expr.Expr) *expr.Expr {
		switch {
		case expr.Equal(n, f.input):
			return expr.NewColumn(0, types.Float8, types.NoMod)
		case n.Kind == expr.Const || n.Reads(f.distance.index.own) || n.HasFreeSubject():
			return nil
		}
		value, err := m.Eval(n)
		ok = ok && err == nil
		return expr.NewConst(n.Type, value)
	})
	if ok {
		f.prover = step.NewProver(closed, m)
	}
	return ok
}

// trend is positive if the function seems to rise with the distance, and negative if it seems to
// fall. It only tells whether an index is worth trying.
func (f distanceFunction) trend() int {
	m := &eval.Machine{Env: types.DefaultEnv()}
	if m.SetContext(context.Background()); !f.constant || !f.prepare(m) {
		return 0
	}
	for _, ends := range [...][2]float64{{0.01, 0.99}, {0.01, 100}, {0.01, 1e8}, {-0.99, -0.01}} {
		near, far := types.NewFloat(ends[0]), types.NewFloat(ends[1])
		if _, _, bounded := f.prover.Bounds(near, far); bounded && f.whole.Type.Ordered() {
			first, _ := f.prover.Over(near, near)
			if last, _ := f.prover.Over(far, far); !first.Identical(last) {
				return f.whole.Type.Compare(last, first)
			}
		}
	}
	return 0
}

// hasLimit reports whether limits can know the distance of every row in the index.
func (d *Distance) hasLimit() bool {
	isCartesian := func(t *types.Type) bool {
		return t == types.Point || t == types.Box || t == types.Cube || t.IsDenseVector()
	}
	return d.globe == 0 && isCartesian(d.key.kind) && isCartesian(d.outer.Type) && !slices.Contains(d.key.dims, noDimension)
}

// limits returns a range that holds SQL's distance to every row in the index, if there is one.
func (d *Distance) limits(m *eval.Machine, t *Target) (lo, hi float64, ok bool) {
	if d.index.isCosine() {
		return 0, 2, true
	}
	spec, bounds := d.index.Stored.Spec, d.index.Stats.Bounds
	if value, err := m.Eval(d.outer); err != nil || newQueryObject(d.outer.Type, value).dims() > d.key.len(spec) {
		return 0, 0, false
	}
	for i := range d.key.len(spec) {
		dim := d.key.dim(i)
		switch gap := max(bounds.Hi[dim]-t.Lo[dim], t.Hi[dim]-bounds.Lo[dim]); d.metric {
		case indexes.NegativeDot:
			hi += math.Abs(t.Lo[dim]) * max(-bounds.Lo[dim], bounds.Hi[dim])
		case indexes.Euclidean:
			hi += gap * gap
		default:
			hi += gap
		}
	}
	if d.metric == indexes.Euclidean {
		hi = math.Sqrt(hi)
	}
	// The spare room covers any rounding, and the cap any overflow of a square in float32.
	if hi = 1.1*hi + 1e-3; d.metric == indexes.NegativeDot {
		lo = -hi
	}
	return lo, hi, hi < 1e18
}

// orderedFunction returns the distance whose order a sort key follows, or nil.
func (s *Spatial) orderedFunction(key logical.SortKey) *Distance {
	f := s.distanceFunction(key.Value)
	if f == nil {
		return nil
	}
	if trend := f.trend(); trend == 0 || trend < 0 != key.Descending {
		return nil
	}
	f.distance.order = &functionOrder{f, key}
	return f.distance
}

// functionOrder is a sort key that is a function of a distance.
type functionOrder struct {
	*distanceFunction
	logical.SortKey
}

// Frontier tells when a row is sure to sort before all that an index has yet to give.
type Frontier struct {
	margin Margin
	order  *functionOrder // nil if rows sort by the distance itself
	lo, hi float64
}

// Frontier reports false if no row could ever be known to come first.
func (d *Distance) Frontier(m *eval.Machine, t *Target) (f Frontier, ok bool) {
	if f = (Frontier{margin: t.Margin, order: d.order}); d.order == nil {
		return f, true
	}
	if f.lo, f.hi, ok = d.limits(m, t); ok && d.order.prepare(m) {
		_, _, ok = d.order.prover.Bounds(types.NewFloat(f.hi/2), types.NewFloat(f.hi))
		return f, ok
	}
	return f, false
}

// Follows reports whether all rows from an index's bound on sort after a value of the first sort key.
func (f *Frontier) Follows(key types.Value, bound float64) bool {
	least := f.margin.Least(bound)
	if f.order == nil {
		return !key.IsNull() && key.Float() < least
	}
	if !(least > f.lo) {
		least = f.lo
	}
	lo, hi, ok := f.order.prover.Bounds(types.NewFloat(min(least, f.hi)), types.NewFloat(f.hi))
	switch {
	case !ok || lo.IsNull():
		return false
	case key.IsNull():
		return f.order.NullsFirst
	case f.order.Descending:
		return f.order.Value.Type.Compare(key, hi) > 0
	default:
		return f.order.Value.Type.Compare(key, lo) < 0
	}
}

// functionPredicate compares a function of a distance with an outer value, so that it fails
// beyond some distance.
type functionPredicate struct {
	*distanceFunction
	// If it is constant: it was last found to fail from radius up to checked.
	radius, checked float64
}

func (s *Spatial) functionPredicate(e *expr.Expr) *functionPredicate {
	inner, comparison, _ := e.Sides(s.own)
	if comparison == funcs.NoStrategy || inner.Kind == expr.Column {
		return nil
	}
	compared, whole := s.distanceFunction(inner), s.distanceFunction(e)
	if compared == nil || whole == nil {
		return nil
	}
	if trend := compared.trend(); trend > 0 && comparison <= funcs.Equal || trend < 0 && comparison >= funcs.Equal {
		return &functionPredicate{distanceFunction: whole}
	}
	return nil
}

func (p *functionPredicate) narrow(r *Region, m *eval.Machine) error {
	r.lossy = true
	target, err := p.distance.Target(m)
	if target == nil {
		return err
	}
	lo, hi, ok := p.distance.limits(m, target)
	if ok && (p.constant && hi <= p.checked || p.prepare(m) && p.findRadius(lo, hi)) {
		r.restrictToBall(target.Target, target.radius(p.radius))
	}
	return nil
}

// findRadius bisects for the least distance from which the condition is never true.
func (p *functionPredicate) findRadius(lo, hi float64) (found bool) {
	const halvings = 40
	end := types.NewFloat(hi)
	for range halvings {
		middle := (lo + hi) / 2
		if truth, proved := p.prover.Over(types.NewFloat(middle), end); proved && !truth.Bool() {
			hi, found = middle, true
		} else {
			lo = middle
		}
	}
	if found {
		p.radius, p.checked = hi, end.Float()
	}
	return found
}
