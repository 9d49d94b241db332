package plan

import (
	"slices"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

// fold evaluates the parts of e that are constant for this run, and plans its
// subqueries. As in PostgreSQL, an error there fails the statement even if no
// row would reach it, unless a constant condition guards it.
func (p *planner) fold(e *expr.Expr) *expr.Expr {
	if e == nil {
		return nil
	}
	return folder{planner: p}.fold(e)
}

// Fold evaluates the constant parts of an expression that has no subquery, as planning does.
func Fold(e *expr.Expr, registry *funcs.Registry, m *eval.Machine) (*expr.Expr, error) {
	p := &planner{Context: Context{Registry: registry, Machine: m}}
	e = p.fold(e)
	return e, p.err
}

func (p *planner) foldAll(exprs []*expr.Expr) []*expr.Expr { return folder{planner: p}.foldAll(exprs) }

// conditions folds a condition and splits it at AND, dropping conjuncts that are true.
func (p *planner) conditions(e *expr.Expr) []*expr.Expr {
	var conjuncts []*expr.Expr
	for _, conjunct := range expr.Conjuncts(e) {
		if conjunct.Kind != expr.Not || conjunct.Args[0].Kind != expr.Or {
			conjuncts = append(conjuncts, p.asExists(conjunct))
			continue
		}
		for _, operand := range disjuncts(conjunct.Args[0]) { // as in IS NOT DISTINCT FROM on rows
			conjuncts = append(conjuncts, p.asExists(expr.NewNot(operand)))
		}
	}
	return slices.DeleteFunc(expr.Conjuncts(p.fold(expr.Conjunction(conjuncts))), func(e *expr.Expr) bool { return isConst(e) && e.Value.Bool() })
}

func (p *planner) foldAssignments(assignments []logical.Assignment) []logical.Assignment {
	folded := slices.Clone(assignments)
	for i := range folded {
		folded[i].Value = p.fold(folded[i].Value)
	}
	return folded
}

func (p *planner) foldKeys(keys []logical.SortKey) []logical.SortKey {
	folded := slices.Clone(keys)
	for i := range folded {
		folded[i].Value = p.fold(folded[i].Value)
	}
	return folded
}

func isConst(e *expr.Expr) bool { return e.Kind == expr.Const }

type folder struct {
	*planner
	subject *expr.Expr // of the enclosing Let, if it is constant
}

func (f folder) foldAll(exprs []*expr.Expr) []*expr.Expr {
	folded := make([]*expr.Expr, len(exprs))
	for i, e := range exprs {
		folded[i] = f.fold(e)
	}
	return folded
}

func (f folder) fold(e *expr.Expr) *expr.Expr {
	switch e.Kind {
	case expr.Const, expr.Column:
		return e
	case expr.Param:
		return expr.NewConst(e.Type, f.Machine.Params[e.Number])
	case expr.Subject:
		if f.subject != nil {
			return f.subject
		}
		return e
	case expr.Let:
		return f.let(e)
	case expr.Case:
		return f.caseExpr(e)
	case expr.And, expr.Or:
		return f.connective(e)
	case expr.Coalesce:
		return f.coalesce(e)
	case expr.Subquery:
		f.subquery(e.Number)
		return e.WithArgs(f.foldAll(e.Args))
	default:
		return f.evaluate(f.unifyTimeTypes(e.WithArgs(f.foldAll(e.Args))))
	}
}

// evaluate replaces e by a constant if its folded arguments determine its value.
func (f folder) evaluate(e *expr.Expr) *expr.Expr {
	isCall := e.Kind == expr.Call || e.Kind == expr.Operator
	switch {
	case e.Func != nil && e.Func.Scalar == nil:
		return e
	case isCall && !e.Func.TakesNulls && slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return isConst(arg) && arg.Value.IsNull() }):
		return expr.NewConst(e.Type, types.Null)
	case e.Func != nil && e.Func.Volatility == funcs.Volatile, slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return !isConst(arg) }):
		return e
	}
	v, err := f.Machine.Eval(e)
	if err == nil {
		return expr.NewConst(e.Type, v)
	}
	if e.Func == nil || e.Func.Volatility == funcs.Immutable {
		f.fail(err)
	}
	return e
}

func (f folder) let(e *expr.Expr) *expr.Expr {
	value := f.fold(e.Args[0])
	if isConst(value) {
		return folder{f.planner, value}.fold(e.Args[1])
	}
	return e.WithArgs([]*expr.Expr{value, folder{planner: f.planner}.fold(e.Args[1])})
}

func (f folder) caseExpr(e *expr.Expr) *expr.Expr {
	var kept []*expr.Expr
	otherwise := e.Args[len(e.Args)-1]
	for rest := e.Args; len(rest) > 1; rest = rest[2:] {
		if when := f.fold(rest[0]); !isConst(when) {
			kept = append(kept, when, f.fold(rest[1]))
		} else if when.Value.Bool() {
			otherwise = rest[1]
			break
		}
	}
	if kept == nil {
		return f.fold(otherwise)
	}
	return e.WithArgs(append(kept, f.fold(otherwise)))
}

func (f folder) connective(e *expr.Expr) *expr.Expr {
	decisive := e.Kind == expr.Or
	var kept []*expr.Expr
	for _, arg := range e.Args {
		if arg = f.fold(arg); !isConst(arg) || arg.Value.IsNull() {
			kept = append(kept, arg)
		} else if arg.Value.Bool() == decisive {
			return arg
		}
	}
	if len(kept) == 1 {
		return kept[0]
	}
	return f.evaluate(e.WithArgs(kept))
}

func (f folder) coalesce(e *expr.Expr) *expr.Expr {
	var kept []*expr.Expr
	for _, arg := range e.Args {
		arg = f.fold(arg)
		if kept = append(kept, arg); isConst(arg) && !arg.Value.IsNull() {
			break
		}
	}
	return f.evaluate(e.WithArgs(kept))
}
