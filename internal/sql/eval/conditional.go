package eval

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/types"
)

// BoolFold combines three-valued booleans by OR (if Decisive is true) or by AND.
type BoolFold struct {
	Decisive         bool
	decided, unknown bool
}

// Add takes one more truth value, and reports whether the result is settled.
func (v *BoolFold) Add(truth types.Value) bool {
	if truth.IsNull() {
		v.unknown = true
	} else if truth.Bool() == v.Decisive {
		v.decided = true
	}
	return v.decided
}

// Result returns the fold of the values so far.
func (v *BoolFold) Result() types.Value {
	switch {
	case v.decided:
		return types.NewBool(v.Decisive)
	case v.unknown:
		return types.Null
	default:
		return types.NewBool(!v.Decisive)
	}
}

func connective(args []Func, isOr bool) Func {
	return func() (types.Value, error) {
		fold := BoolFold{Decisive: isOr}
		for _, arg := range args {
			truth, err := arg()
			if err != nil || fold.Add(truth) {
				return truth, err
			}
		}
		return fold.Result(), nil
	}
}

func truthTest(kind expr.Kind, arg Func) Func {
	return func() (types.Value, error) {
		v, err := arg()
		switch {
		case kind == expr.IsNull:
			return types.NewBool(v.IsNull()), err
		case kind == expr.IsTrue:
			return types.NewBool(v.Bool()), err
		case v.IsNull():
			return v, err
		default:
			return types.NewBool(!v.Bool()), err
		}
	}
}

func coalesce(args []Func) Func {
	return func() (types.Value, error) {
		for _, arg := range args {
			if v, err := arg(); err != nil || !v.IsNull() {
				return v, err
			}
		}
		return types.Null, nil
	}
}

func extreme(e *expr.Expr, args []Func) Func {
	better := 1
	if e.Kind == expr.Least {
		better = -1
	}
	return func() (best types.Value, _ error) {
		for _, arg := range args {
			v, err := arg()
			if err != nil {
				return v, err
			}
			if !v.IsNull() && (best.IsNull() || e.Type.Compare(v, best)*better > 0) {
				best = v
			}
		}
		return best, nil
	}
}

func choose(args []Func) Func {
	return func() (types.Value, error) {
		rest := args
		for ; len(rest) > 1; rest = rest[2:] {
			truth, err := rest[0]()
			if err != nil {
				return truth, err
			}
			if truth.Bool() {
				return rest[1]()
			}
		}
		return rest[0]()
	}
}
