package eval

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// NewCall returns the state of one call site of a function.
func (m *Machine) NewCall(args []*expr.Expr, result *types.Type) *funcs.Call {
	c := &funcs.Call{Context: &m.ctx, Env: m.Env, Session: m.Session, Result: result, Args: make([]*types.Type, len(args))}
	for i, arg := range args {
		if c.Args[i] = arg.Type; arg.Kind == expr.Const {
			c.Constants |= 1 << i
		}
	}
	return c
}

func (m *Machine) call(e *expr.Expr) Func {
	if e.Func == nil {
		return m.Compile(e.Args[0])
	}
	c, scalar, takesNulls := m.NewCall(e.Args, e.Type), e.Func.Scalar, e.Func.TakesNulls
	values := make([]types.Value, len(e.Args))

	// Fast path: most filters compare a column with a constant.
	if len(e.Args) == 2 && !takesNulls && e.Args[0].Kind == expr.Column &&
		e.Args[1].Kind == expr.Const && !e.Args[1].Value.IsNull() {
		column := &m.Slots[e.Args[0].Slot]
		values[1] = e.Args[1].Value
		return func() (types.Value, error) {
			if values[0] = *column; column.IsNull() {
				return types.Null, nil
			}
			return scalar(c, values)
		}
	}

	args := m.CompileAll(e.Args)
	return func() (types.Value, error) {
		anyNull := false
		for i, arg := range args {
			v, err := arg()
			if err != nil {
				return types.Null, err
			}
			values[i] = v
			anyNull = anyNull || v.IsNull()
		}
		if anyNull && !takesNulls {
			return types.Null, nil
		}
		return scalar(c, values)
	}
}

// equalityTest compiles IS DISTINCT FROM and NULLIF.
func (m *Machine) equalityTest(e *expr.Expr, args []Func) Func {
	c, pair := m.NewCall(e.Args, types.Bool), make([]types.Value, 2)
	return func() (types.Value, error) {
		err := Into(pair, args)
		if err != nil {
			return types.Null, err
		}
		equal := types.NewBool(pair[0].IsNull() && pair[1].IsNull())
		if !pair[0].IsNull() && !pair[1].IsNull() {
			equal, err = e.Func.Scalar(c, pair)
		}
		switch {
		case e.Kind == expr.IsDistinct:
			return types.NewBool(!equal.Bool()), err
		case equal.Bool():
			return types.Null, err
		default:
			return pair[0], err
		}
	}
}
