package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
)

// star is a relation seen as one large table, the center, in whose rows the rows of
// smaller relations are looked up by key.
type star struct {
	center      *logical.Scan
	lookups     []Lookup
	conditions  []*expr.Expr
	definitions definitions // of the computed columns, in terms of the others
}

// largestScan returns the largest table that could be the center of n, or nil.
func (p *planner) largestScan(node logical.Node) *logical.Scan {
	switch n := node.(type) {
	case *logical.Scan:
		return n
	case *logical.Project:
		return p.largestScan(n.Input)
	case *logical.Filter:
		return p.largestScan(n.Input)
	case *logical.Sort:
		return p.largestScan(n.Input)
	case *logical.Join:
		left := p.largestScan(n.Left)
		if n.Kind == logical.FullJoin {
			return nil
		}
		if right := p.largestScan(n.Right); n.Kind == logical.InnerJoin && right != nil && (left == nil || p.infoOf(right).rows > p.infoOf(left).rows) {
			return right
		}
		return left
	default:
		return nil
	}
}

// addToStar adds a node and the conditions on its rows. It reports false if they make no star.
func (p *planner) addToStar(s *star, node logical.Node, conditions []*expr.Expr) bool {
	switch n := node.(type) {
	case *logical.Scan:
		s.center = n
	case *logical.Project:
		if !p.addToStar(s, n.Input, nil) || !s.define(p.foldAssignments(n.Columns)) {
			return false
		}
	case *logical.Filter:
		return p.addInnerJoins(s, n, conditions)
	case *logical.Join:
		if n.Kind == logical.InnerJoin {
			return p.addInnerJoins(s, n, conditions)
		}
		if n.Kind != logical.LeftJoin || !p.addToStar(s, n.Left, nil) {
			return false
		}
		if rest, ok := p.addLookup(s, n.Right, n.Kind, p.conditions(n.Condition)); !ok || len(rest) > 0 {
			return false
		}
	default:
		return false
	}
	below, above := s.definitions.inlineFilters(conditions)
	s.conditions = append(s.conditions, below...)
	return len(above) == 0
}

func (s *star) define(columns []logical.Assignment) bool {
	for _, a := range columns {
		inlined, ok := s.definitions.inline(a.Value)
		if s.definitions = append(s.definitions, logical.Assignment{Slot: a.Slot, Value: inlined}); !ok {
			return false
		}
	}
	return true
}

func (p *planner) addInnerJoins(s *star, n logical.Node, conditions []*expr.Expr) bool {
	var j flatJoin
	p.gather(n, &j)
	conditions = slices.Concat(j.conditions, conditions)
	center := p.largestScan(n)
	first := slices.IndexFunc(j.parts, func(part logical.Node) bool { return p.largestScan(part) == center })
	// A view's condition that has become a constant would not guard the look-up of that view.
	isGate := func(e *expr.Expr) bool { return p.statement.HidesRows && !e.Reads(p.slotsOf(n).filled) }
	if center == nil || first < 0 || slices.ContainsFunc(conditions, isGate) {
		return false
	}
	others := slices.Delete(slices.Clone(j.parts), first, first+1)
	unplaced := p.slotsOf(n).filled.Minus(p.slotsOf(j.parts[first]).filled)
	applied, conditions := applicable(conditions, unplaced)
	if p.readsAny(j.parts[first], others) || !p.addToStar(s, j.parts[first], applied) {
		return false
	}
	for len(others) > 0 {
		next := slices.IndexFunc(others, func(part logical.Node) bool {
			filled := p.slotsOf(part).filled
			applied, _ := applicable(conditions, unplaced.Minus(filled))
			keys, _ := hashKeys(slices.DeleteFunc(applied, func(e *expr.Expr) bool { return isLocal(e, filled) }), filled)
			return len(keys) > 0
		})
		next = max(next, 0) // one with no keys must have one row, as a query's parameters do
		unplaced = unplaced.Minus(p.slotsOf(others[next]).filled)
		applied, conditions = applicable(conditions, unplaced)
		rest, ok := p.addLookup(s, others[next], logical.InnerJoin, applied)
		if s.conditions = append(s.conditions, rest...); !ok {
			return false
		}
		others = slices.Delete(others, next, next+1)
	}
	return len(conditions) == 0
}

// addLookup joins a relation by the equalities among conditions, and returns those of
// the others that are not on the relation alone.
func (p *planner) addLookup(s *star, n logical.Node, kind logical.JoinKind, conditions []*expr.Expr) (rest []*expr.Expr, ok bool) {
	slots := p.slotsOf(n)
	lookup := Lookup{Kind: kind, Filled: slots.filled, of: n}
	lookup.local, conditions = partition(conditions, func(e *expr.Expr) bool { return isLocal(e, slots.filled) })
	conditions, uninlined := s.definitions.inlineFilters(conditions)
	lookup.Keys, rest = hashKeys(conditions, slots.filled)
	s.lookups = append(s.lookups, lookup)
	return rest, len(uninlined) == 0 && slots.free.IsEmpty() && !logical.IsVolatile(n) &&
		!slices.ContainsFunc(lookup.Keys, func(key HashKey) bool { return key.NullsEqual })
}

// maxLookupRows bounds the relations that are read whole, to be looked up.
const maxLookupRows = 1 << 20

// planLookup plans the relation of a look-up, and reports whether it is small enough.
func (p *planner) planLookup(l *Lookup, need expr.SlotSet) bool {
	l.Carried = p.carried(l.of, need)
	r := request{filters: l.local, need: expr.SetOf(l.Carried...), loops: 1}
	for _, key := range l.Keys {
		r.need.AddUsed(key.Inner)
	}
	l.Input = p.plan(l.of, r)
	rows := l.Input.Estimated().Rows
	return rows <= maxLookupRows && (len(l.Keys) > 0 || rows <= 1)
}
