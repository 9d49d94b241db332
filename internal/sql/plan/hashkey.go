package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// maxHashArms bounds the hash tables of one HashProbe.
const maxHashArms = 32

// HashKey is a hashable equality: it holds exactly when Inner and Outer have the
// same key encoding in Type.
type HashKey struct {
	Condition    *expr.Expr
	Inner, Outer *expr.Expr
	Type         *types.Type
	NullsEqual   bool // as in IS NOT DISTINCT FROM

	// In "value = ANY (array)" one side is an array, each of whose elements is a key.
	InnerIsArray, OuterIsArray bool
}

// HashArm is one operand of an OR, as far as a hash table can serve it.
type HashArm struct {
	Keys []HashKey // only the last may have an array
	// The arm's conditions on one side alone: only rows that meet Inner are entered
	// in its table, which is searched only if Outer holds.
	Inner, Outer []*expr.Expr
}

// hashKeys splits conditions into hashable equalities between inner and outer slots,
// and the rest.
func hashKeys(conditions []*expr.Expr, inner expr.SlotSet) (keys []HashKey, rest []*expr.Expr) {
	for _, e := range conditions {
		if key, ok := hashKey(e, inner); ok {
			keys = append(keys, key)
		} else {
			rest = append(rest, e)
		}
	}
	return keys, rest
}

func hashKey(e *expr.Expr, slots expr.SlotSet) (key HashKey, ok bool) {
	test := e
	if e.Kind == expr.Not {
		test = e.Args[0]
	}
	switch negated := test != e; {
	case !negated && test.Kind == expr.Operator && test.Func.Strategy == funcs.Equal:
	case negated && test.Kind == expr.Operator && test.Func.Strategy == funcs.NotEqual:
	case negated && test.Kind == expr.IsDistinct && test.Func.Strategy == funcs.Equal:
		key.NullsEqual = true
	default:
		return key, false
	}
	if key.Inner, key.Outer = operands(test, slots); key.Inner == nil {
		return key, false
	}
	key.Condition, key.Type = e, expr.KeyType(key.Inner.Type, key.Outer.Type)
	return key, key.Type != nil
}

// arrayKey is hashKey for "value = ANY (array)".
func arrayKey(e *expr.Expr, slots expr.SlotSet) (key HashKey, ok bool) {
	if e.Kind != expr.AnyOf || e.Func.Strategy != funcs.Equal {
		return key, false
	}
	if key.Inner, key.Outer = operands(e, slots); key.Inner == nil {
		return key, false
	}
	key.InnerIsArray, key.OuterIsArray = key.Inner == e.Args[1], key.Outer == e.Args[1]
	key.Condition, key.Type = e, expr.KeyType(e.Args[0].Type, e.Args[1].Type.Elem)
	return key, key.Type != nil
}

// operands splits a comparison on an ordered type into the side that reads only slots
// and the side that reads none of them. They are nil if it does not have that form.
func operands(e *expr.Expr, slots expr.SlotSet) (inner, outer *expr.Expr) {
	if !e.Args[0].Type.Ordered() || e.IsVolatile() {
		return nil, nil
	}
	for i, arg := range e.Args {
		if other := e.Args[1-i]; arg.Reads(slots) && arg.ReadsOnly(slots) && !other.Reads(slots) {
			return arg, other
		}
	}
	return nil, nil
}

// disjuncts returns the conditions that e joins with OR.
func disjuncts(e *expr.Expr) (all []*expr.Expr) {
	if e.Kind != expr.Or {
		return []*expr.Expr{e}
	}
	for _, arg := range e.Args {
		all = append(all, disjuncts(arg)...)
	}
	return all
}

// hashArms returns arms that find every row which meets both keys and one of filters,
// an OR or an ANY. It returns none if they would find no fewer rows than keys alone.
func hashArms(keys []HashKey, filters []*expr.Expr, slots expr.SlotSet) (best []HashArm) {
	for _, e := range filters {
		arms := hashArmsOf(e, slots)
		if slices.ContainsFunc(arms, func(arm HashArm) bool { return len(arm.Keys) > 0 }) {
			best = arms
			break
		}
		if len(keys) == 0 && len(arms) > 1 {
			best = arms
		}
	}
	for i := range best {
		best[i].Keys = slices.Concat(keys, best[i].Keys)
	}
	return best
}

// hashArmsOf returns an arm for each disjunct of e, or none if one of them restricts nothing.
func hashArmsOf(e *expr.Expr, slots expr.SlotSet) (arms []HashArm) {
	for _, disjunct := range disjuncts(e) {
		arm := hashArmOf(slices.DeleteFunc(expr.Conjuncts(disjunct), func(e *expr.Expr) bool { return e.IsVolatile() || hasSubquery(e) }), slots)
		if len(arm.Keys)+len(arm.Inner)+len(arm.Outer) == 0 || len(arms) == maxHashArms {
			return nil
		}
		arms = append(arms, arm)
	}
	return arms
}

func hashArmOf(conditions []*expr.Expr, slots expr.SlotSet) (arm HashArm) {
	arm.Inner, conditions = partition(conditions, func(e *expr.Expr) bool { return e.ReadsOnly(slots) })
	arm.Outer, conditions = partition(conditions, func(e *expr.Expr) bool { return !e.Reads(slots) })
	arm.Keys, conditions = hashKeys(conditions, slots)
	for _, e := range conditions {
		if key, ok := arrayKey(e, slots); ok {
			arm.Keys = append(arm.Keys, key)
			break
		}
	}
	return arm
}

func hasSubquery(e *expr.Expr) bool {
	return e.Any(func(n *expr.Expr) bool { return n.Kind == expr.Subquery })
}

// KeyConditions returns the equalities that keys were made from.
func KeyConditions(keys []HashKey) []*expr.Expr {
	conditions := make([]*expr.Expr, len(keys))
	for i, key := range keys {
		conditions[i] = key.Condition
	}
	return conditions
}

// Conditions returns what the rows that an arm finds have in common.
func (a HashArm) Conditions() []*expr.Expr {
	return slices.Concat(KeyConditions(a.Keys), a.Inner, a.Outer)
}
