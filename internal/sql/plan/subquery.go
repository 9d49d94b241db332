package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
)

// Subquery is the plan of a query within an expression.
type Subquery struct {
	Of   *logical.Subquery
	Root Node
	Test *expr.Expr

	// Keys is set if Test consists only of hashable equalities. The rows are then hashed.
	Keys []HashKey
	// Root's rows stay the same until one of Depends changes, unless it is Volatile.
	Depends  []expr.Slot
	Volatile bool
}

func (s *Subquery) costPerCall() float64 {
	switch root := s.Root.Estimated(); {
	case len(s.Of.Outer) > 0 && s.Of.Kind == logical.ExistsSubquery:
		return root.costOf(1)
	case len(s.Of.Outer) > 0:
		return root.Total
	case len(s.Keys) > 0:
		return hashCost
	default:
		return root.Rows * operatorCost
	}
}

func (p *planner) subquery(number int) {
	if p.result.Subqueries[number] != nil {
		return
	}
	of := p.statement.Subqueries[number]
	s := &Subquery{Of: of, Test: p.fold(of.Test), Depends: slices.Collect(p.slotsOf(of.Root).free.All())}
	r := request{need: expr.SetOf(of.Output...), loops: 1}
	if of.Kind == logical.ExistsSubquery {
		r.goal, r.bounded = 1, true
	}
	if len(of.Outer) > 0 {
		r.loops, r.varying, s.Volatile = unknownRows, expr.SetOf(of.Outer...), logical.IsVolatile(of.Root)
	} else if of.Kind == logical.AnySubquery {
		if keys, rest := hashKeys(expr.Conjuncts(s.Test), r.need); len(rest) == 0 {
			s.Keys = keys
		}
	}
	s.Root, p.result.Subqueries[number] = p.plan(of.Root, r), s
}
