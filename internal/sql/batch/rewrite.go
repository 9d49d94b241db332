package batch

import (
	"cmp"
	"math"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

func isNotNull(e *expr.Expr) *expr.Expr { return expr.NewNot(expr.NewIsNull(e)) }

// rewritten caches a rewriting of e. All workers then compile the same nodes, and so
// share the steps that are found for them.
func (s *Scan) rewritten(e *expr.Expr, rewrite func() *expr.Expr) *expr.Expr {
	result, ok := s.rewrites[e]
	if !ok {
		result = rewrite()
		s.rewrites[e] = result
	}
	return result
}

// simplified returns a condition that is true for the same rows as e, and is nearer to
// ANDs and ORs of conditions on one column. It returns nil if it knows none.
func (s *Scan) simplified(e *expr.Expr) *expr.Expr {
	if e.Kind != expr.IsTrue && e.Kind != expr.Not && e.Kind != expr.Operator {
		return nil
	}
	return s.rewritten(e, func() *expr.Expr {
		switch arg := e.Args[0]; {
		case e.Kind == expr.IsTrue:
			return arg
		case e.Kind == expr.Operator:
			return pointInBox(e)
		case arg.Kind == expr.Not:
			return arg.Args[0]
		case arg.Kind == expr.And || arg.Kind == expr.Or:
			dual := expr.New(expr.And+expr.Or-arg.Kind, types.Bool)
			for _, part := range arg.Args {
				dual.Args = append(dual.Args, expr.NewNot(part))
			}
			return dual
		default:
			return nil
		}
	})
}

// pointInBox turns "point(x, y) <@ box" into a range of each coordinate. The operator
// compares exactly, and is false for NaN.
func pointInBox(e *expr.Expr) *expr.Expr {
	if e.Func.Strategy != funcs.ContainedBy && e.Func.Strategy != funcs.Contains {
		return nil
	}
	point, box := e.Args[0], e.Args[1]
	if e.Func.Strategy == funcs.Contains {
		point, box = box, point
	}
	if point.Type != types.Point || point.Kind != expr.Call || point.Func.Strategy != funcs.PointOfArguments ||
		box.Type != types.Box || box.Kind != expr.Const || box.Value.IsNull() {
		return nil
	}
	loX, loY, hiX, hiY := box.Value.Box()
	if math.IsNaN(loX) || math.IsNaN(loY) || math.IsNaN(hiX) || math.IsNaN(hiY) {
		return nil
	}
	x, y := point.Args[0], point.Args[1]
	return expr.New(expr.And, types.Bool,
		compared(x, funcs.GreaterOrEqual, types.NewFloat(loX)), compared(x, funcs.LessOrEqual, types.NewFloat(hiX)),
		compared(y, funcs.GreaterOrEqual, types.NewFloat(loY)), compared(y, funcs.LessOrEqual, types.NewFloat(hiY)))
}

// compared returns the comparison of e with a constant of its type.
func compared(e *expr.Expr, strategy funcs.Strategy, v types.Value) *expr.Expr {
	accepts := accepted[strategy]
	f := &funcs.Func{Strategy: strategy, Scalar: func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		return types.NewBool(accepts[1+cmp.Compare(e.Type.Compare(args[0], args[1]), 0)] != 0), nil
	}}
	return expr.NewCall(expr.Operator, f, types.Bool, e, expr.NewConst(e.Type, v))
}

// asCase returns e as a CASE, if it is one, a COALESCE or a NULLIF, and otherwise nil.
func (s *Scan) asCase(e *expr.Expr) *expr.Expr {
	switch e.Kind {
	case expr.Case:
		return e
	case expr.Coalesce:
		return s.rewritten(e, func() *expr.Expr {
			c := expr.New(expr.Case, e.Type)
			for _, arg := range e.Args[:len(e.Args)-1] {
				c.Args = append(c.Args, isNotNull(arg), arg)
			}
			return c.WithArgs(append(c.Args, e.Args[len(e.Args)-1]))
		})
	case expr.NullIf:
		return s.rewritten(e, func() *expr.Expr {
			equal := expr.NewCall(expr.Operator, e.Func, types.Bool, e.Args...)
			return expr.New(expr.Case, e.Type, equal, expr.NewConst(e.Type, types.Null), e.Args[0])
		})
	default:
		return nil
	}
}
