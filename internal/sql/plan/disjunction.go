package plan

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/types"
)

// A join can test an OR only on pairs of rows. This file draws conditions from one
// that can be tested sooner, as PostgreSQL's orclauses.c does.

// withImplied adds to conditions what their ORs imply of each side of a join alone,
// and the terms that all arms of an OR share.
func withImplied(conditions []*expr.Expr, sides ...expr.SlotSet) []*expr.Expr {
	all := slices.Clip(conditions)
	add := func(implied ...*expr.Expr) {
		for _, e := range implied {
			if !has(all, e) { // a join further out may have added it
				all = append(all, e)
			}
		}
	}
	for _, e := range conditions {
		if e.Kind != expr.Or || e.IsVolatile() || slices.ContainsFunc(sides, e.ReadsOnly) {
			continue
		}
		shared, arms := factor(e)
		add(shared...)
		for _, side := range sides {
			add(expr.Conjuncts(restriction(arms, side))...)
		}
	}
	return all
}

// factor returns the terms that every arm has, and the other terms of each.
func factor(or *expr.Expr) (shared []*expr.Expr, arms [][]*expr.Expr) {
	arms = armsOf(or)
	for _, term := range arms[0] {
		if !slices.ContainsFunc(arms[1:], func(arm []*expr.Expr) bool { return !has(arm, term) }) {
			shared = append(shared, term)
		}
	}
	for i, arm := range arms {
		arms[i] = slices.DeleteFunc(arm, func(term *expr.Expr) bool { return has(shared, term) })
	}
	return shared, arms
}

// restriction returns the OR of each arm's terms about side, or nil if an arm has none.
func restriction(arms [][]*expr.Expr, side expr.SlotSet) *expr.Expr {
	var implied []*expr.Expr
	for _, arm := range arms {
		var own []*expr.Expr
		for _, term := range arm {
			if term.Reads(side) && term.ReadsOnly(side) {
				own = append(own, term)
			} else if term.Kind == expr.Or {
				own = append(own, expr.Conjuncts(restriction(armsOf(term), side))...)
			}
		}
		if own == nil {
			return nil
		}
		implied = append(implied, expr.Conjunction(own))
	}
	return expr.New(expr.Or, types.Bool, implied...)
}

func has(terms []*expr.Expr, e *expr.Expr) bool {
	return slices.ContainsFunc(terms, func(term *expr.Expr) bool { return expr.Equal(term, e) })
}

func armsOf(or *expr.Expr) [][]*expr.Expr {
	arms := make([][]*expr.Expr, len(or.Args))
	for i, arm := range or.Args {
		arms[i] = expr.Conjuncts(arm)
	}
	return arms
}
