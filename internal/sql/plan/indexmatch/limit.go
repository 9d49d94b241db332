package indexmatch

import (
	"math"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

// limit compares a monotone expression of one dimension with an outer value.
type limit struct {
	condition  *expr.Expr
	inner      curve
	comparison funcs.Strategy
	outer      *expr.Expr
}

func (s *Spatial) limit(e *expr.Expr) (limit, bool) {
	inner, comparison, outer := e.Sides(s.own)
	if comparison == funcs.NoStrategy {
		return limit{}, false
	}
	c, ok := s.curve(inner)
	if comparison == funcs.Equal {
		ok = ok && expr.KeyType(inner.Type, outer.Type) != nil
	} else {
		ok = ok && keepsOrder(inner.Type, outer.Type)
	}
	return limit{e, c, comparison, outer}, ok
}

// keepsOrder reports whether comparing with the other type leaves t's values in
// order. Local times in the hour that the clocks skip land after later ones.
func keepsOrder(t, other *types.Type) bool { return t != types.Timestamp || other != types.Timestamptz }

func (l limit) narrow(r *Region, m *eval.Machine) error {
	value, err := m.Eval(l.outer)
	switch {
	case err != nil:
		return err
	case value.IsNull():
		r.Empty = true
		return nil
	case !r.wantExact && l.inner.whole == l.inner.leaf && expr.KeyType(l.inner.leaf.Type, l.outer.Type) != nil:
		l.confineTo(r, value)
		return nil
	default:
		return l.bisect(r, value, m)
	}
}

// confineTo is the quick way for a bare column. It takes < for <=.
func (l limit) confineTo(r *Region, value types.Value) {
	r.widened = true
	lo, ok := indexkey.Coordinate(l.outer.Type, value)
	hi := lo
	if l.comparison < funcs.Equal {
		lo = math.Inf(-1)
	} else if l.comparison > funcs.Equal {
		hi = math.Inf(1)
	}
	if ok {
		r.confine(l.inner.dim, lo, hi)
	}
}

// bisect finds the very first and last key that meet the condition.
func (l limit) bisect(r *Region, value types.Value, m *eval.Machine) error {
	probed := l.inner
	if l.comparison != funcs.Equal {
		probed.whole = l.condition
	}
	p, err := r.probe(probed, m)
	if p == nil {
		r.widened = true
		return err
	}
	if p.first > p.last {
		r.Empty = true
		return nil
	}

	// side is zero where the condition holds, and tells apart the misses on either hand.
	side := func(ordinal int64) int {
		switch v := p.at(ordinal); {
		case p.failed:
			return 0
		case l.comparison == funcs.Equal:
			return max(-1, min(expr.KeyType(l.inner.whole.Type, l.outer.Type).Compare(v, value), 1))
		case v.Bool():
			return 0
		default:
			return 1
		}
	}
	first, last := p.first, p.last
	below, above := side(first), side(last)
	if below != 0 && below == above {
		first = last + 1
	} else {
		if below != 0 {
			first = firstWhere(p.first, p.last, func(o int64) bool { return side(o) != below })
		}
		if above != 0 {
			last = firstWhere(p.first, p.last, func(o int64) bool { return side(o) == above }) - 1
		}
	}
	switch {
	case p.failed:
		r.widened = true
	case first > last:
		r.Empty = true
	default:
		r.confine(probed.dim, p.domain.coordinate(first), p.domain.coordinate(last))
	}
	return nil
}

// firstWhere returns where test, which is false at lo and true at hi, turns true.
func firstWhere(lo, hi int64, test func(int64) bool) int64 {
	for lo+1 < hi {
		if mid := midpoint(lo, hi); test(mid) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return hi
}

func midpoint(lo, hi int64) int64 { return lo + int64(uint64(hi-lo)/2) }
