package plan

import (
	"cmp"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

// Subquery is the plan of a query within an expression.
type Subquery struct {
	Of   *logical.Subquery
	Root Node
	Test *expr.Expr

	// Keys is set for "= ANY" and "<> ALL" on hashable types. The rows are then hashed.
	Keys []HashKey
	// Compared is set for any other comparison of one column, and is the rows' side of it.
	// Only the least, the greatest and a NULL are then kept, since they decide the result.
	Compared *expr.Expr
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
	case len(s.Keys) > 0 || s.Compared != nil:
		return hashCost
	default:
		return root.Rows * operatorCost
	}
}

func (p *planner) subquery(number int) {
	if p.result.Subqueries[number] != nil {
		return
	}
	of := cmp.Or(p.restated[number], p.statement.Subqueries[number])
	s := &Subquery{Of: of, Test: p.fold(of.Test), Depends: slices.Collect(p.slotsOf(of.Root).free.All())}
	r := request{need: expr.SetOf(of.Output...), loops: 1}
	if of.Kind == logical.ExistsSubquery {
		r.goal, r.bounded = 1, true
	}
	if len(of.Outer) > 0 {
		r.loops, r.varying, s.Volatile = unknownRows, expr.SetOf(of.Outer...), logical.IsVolatile(of.Root)
	} else if s.Test != nil {
		s.Keys = quantifiedKeys(of.Kind, s.Test, r.need)
	}
	if s.Test != nil && isComparison(s.Test) && s.Test.Func.Strategy != membership[of.Kind] {
		s.Compared, _ = operands(s.Test, r.need)
	}
	s.Root, p.result.Subqueries[number] = p.plan(of.Root, r), s
}

// membership is the comparison by which ANY or ALL asks whether a value is among the rows.
var membership = map[logical.SubqueryKind]funcs.Strategy{logical.AnySubquery: funcs.Equal, logical.AllSubquery: funcs.NotEqual}

// MaxSubqueryKeys is the most Keys that a Subquery has, so that a word can say which are NULL.
const MaxSubqueryKeys = 64

// quantifiedKeys returns the equalities that make ANY true, or ALL false, if those are
// the whole of test.
func quantifiedKeys(kind logical.SubqueryKind, test *expr.Expr, output expr.SlotSet) []HashKey {
	equalities := expr.Conjuncts(test)
	if kind == logical.AllSubquery {
		equalities = disjuncts(test)
		for i, e := range equalities {
			equalities[i] = expr.NewNot(e)
		}
	}
	if keys, rest := hashKeys(equalities, output); len(rest) == 0 && len(keys) <= MaxSubqueryKeys {
		return keys
	}
	return nil
}

// asExists restates a condition that is a correlated IN, NOT IN, ANY or ALL as [NOT] EXISTS.
// Its comparison then joins the subquery's own conditions, for a hash or an index to serve.
// That is right only where NULL counts as false.
func (p *planner) asExists(condition *expr.Expr) *expr.Expr {
	e := condition
	if e.Kind == expr.Not {
		e = e.Args[0]
	}
	if e.Kind != expr.Subquery {
		return condition
	}
	number, negated := e.Number, e != condition
	of := p.statement.Subqueries[number]
	if of.Test == nil || len(of.Outer) == 0 || of.Test.IsVolatile() {
		return condition
	}
	sought, all := of.Test, of.Kind == logical.AllSubquery
	if all {
		sought = expr.NewNot(sought)
	}
	if all != negated { // the condition is that there is no such row, nor one in doubt
		if !isComparison(of.Test) {
			return condition
		}
		sought, e = expr.New(expr.Or, types.Bool, sought, expr.NewIsNull(of.Test.Args[0]), expr.NewIsNull(of.Test.Args[1])), expr.NewNot(e)
	}
	p.restated[number] = &logical.Subquery{
		Kind: logical.ExistsSubquery, Root: &logical.Filter{Input: of.Root, Condition: sought}, Outer: slices.Concat(of.Operands, of.Outer),
	}
	return e
}

// isComparison reports whether e is <, <=, =, >=, > or <> on an ordered type.
func isComparison(e *expr.Expr) bool {
	return e.Kind == expr.Operator && (e.Comparison() != funcs.NoStrategy || e.Func.Strategy == funcs.NotEqual && e.Args[0].Type.Ordered())
}
