package indexmatch

import (
	"math"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

// rangePredicate compares a monotone expression of one dimension with an outer value.
type rangePredicate struct {
	condition  *expr.Expr
	inner      monotoneExpr
	comparison funcs.Strategy
	outer      *expr.Expr
}

func (s *Spatial) rangePredicate(e *expr.Expr) (rangePredicate, bool) {
	inner, comparison, outer := e.Sides(s.own)
	if comparison == funcs.NoStrategy {
		return rangePredicate{}, false
	}
	c, ok := s.monotoneExpr(inner)
	if comparison == funcs.Equal {
		ok = ok && expr.KeyType(inner.Type, outer.Type) != nil
	} else {
		ok = ok && expr.KeepsOrder(inner.Type, outer.Type)
	}
	return rangePredicate{e, c, comparison, outer}, ok
}

func (pred rangePredicate) narrow(r *Region, m *eval.Machine) error {
	value, err := m.Eval(pred.outer)
	switch {
	case err != nil:
		return err
	case value.IsNull():
		r.Empty = true
		return nil
	case !r.wantExact && pred.inner.whole == pred.inner.leaf && expr.KeyType(pred.inner.leaf.Type, pred.outer.Type) != nil:
		pred.restrictColumn(r, value)
		return nil
	default:
		return pred.bisect(r, value, m)
	}
}

// restrictColumn is the fast path for a bare column. It treats < as <=.
func (pred rangePredicate) restrictColumn(r *Region, value types.Value) {
	r.lossy = true
	lo, ok := indexkey.Coordinate(pred.outer.Type, value)
	hi := lo
	if pred.comparison < funcs.Equal {
		lo = math.Inf(-1)
	} else if pred.comparison > funcs.Equal {
		hi = math.Inf(1)
	}
	if ok {
		r.restrict(pred.inner.dim, lo, hi)
	}
}

// bisect finds exactly the first and the last key that meet the condition.
func (pred rangePredicate) bisect(r *Region, value types.Value, m *eval.Machine) error {
	probed := pred.inner
	if pred.comparison != funcs.Equal {
		probed.whole = pred.condition
	}
	p, err := r.probe(probed, m)
	if p == nil {
		r.lossy = true
		return err
	}
	if p.first > p.last {
		r.Empty = true
		return nil
	}

	// side is zero where the condition holds. For an equality, its sign tells the keys
	// before the matches from those after.
	side := func(ordinal int64) int {
		switch v := p.at(ordinal); {
		case p.failed:
			return 0
		case pred.comparison == funcs.Equal:
			return max(-1, min(expr.KeyType(pred.inner.whole.Type, pred.outer.Type).Compare(v, value), 1))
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
		r.lossy = true
	case first > last:
		r.Empty = true
	default:
		r.restrict(probed.dim, p.domain.coordinate(first), p.domain.coordinate(last))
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
