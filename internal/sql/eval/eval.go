package eval

import (
	"context"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// Func evaluates an expression for the values now in the slots.
type Func func() (types.Value, error)

// Machine is the state of one running statement that expressions can see.
type Machine struct {
	Slots   []types.Value
	Params  []types.Value
	Env     *types.Env
	Session funcs.Session

	// External compiles a Subquery, which needs the executor.
	External func(e *expr.Expr, args []Func) Func

	ctx     statementContext
	subject *types.Value // of the Let being compiled
}

// statementContext is a context that can be replaced after compiling, since each
// FETCH from a cursor runs under a new one.
type statementContext struct{ context.Context }

// SetContext sets the context that the statement now runs under.
func (m *Machine) SetContext(ctx context.Context) { m.ctx.Context = ctx }

// Context returns what SetContext set.
func (m *Machine) Context() context.Context { return m.ctx.Context }

// Fork returns a machine with the same settings and so many slots of its own, which
// another goroutine may use. It cannot evaluate subqueries.
func (m *Machine) Fork(slots int) *Machine {
	fork := &Machine{Slots: make([]types.Value, slots), Params: m.Params, Env: m.Env, Session: m.Session}
	fork.SetContext(&m.ctx)
	return fork
}

// Eval evaluates an expression once.
func (m *Machine) Eval(e *expr.Expr) (types.Value, error) {
	switch e.Kind {
	case expr.Const:
		return e.Value, nil
	case expr.Param:
		return m.Params[e.Number], nil
	default:
		return m.Compile(e)()
	}
}

// CompileAll compiles each of a list of expressions.
func (m *Machine) CompileAll(exprs []*expr.Expr) []Func {
	compiled := make([]Func, len(exprs))
	for i, e := range exprs {
		compiled[i] = m.Compile(e)
	}
	return compiled
}

// Into evaluates each of fns into the same position of dst.
func Into(dst []types.Value, fns []Func) (err error) {
	for i, fn := range fns {
		if dst[i], err = fn(); err != nil {
			return err
		}
	}
	return nil
}

// Compile returns the closure that evaluates e.
func (m *Machine) Compile(e *expr.Expr) Func {
	switch e.Kind {
	case expr.Const:
		return load(&e.Value)
	case expr.Param:
		return load(&m.Params[e.Number])
	case expr.Column:
		return load(&m.Slots[e.Slot])
	case expr.Subject:
		return load(m.subject)
	case expr.Let:
		return m.let(e)
	case expr.Call, expr.Operator, expr.Cast:
		return m.call(e)
	case expr.AnyOf, expr.AllOf:
		return m.quantified(e)
	default:
		return m.combine(e, m.CompileAll(e.Args))
	}
}

// combine compiles the kinds that only combine their compiled arguments.
func (m *Machine) combine(e *expr.Expr, args []Func) Func {
	switch e.Kind {
	case expr.Fit, expr.Truncate:
		return fit(e, args[0])
	case expr.And, expr.Or:
		return connective(args, e.Kind == expr.Or)
	case expr.Not, expr.IsNull, expr.IsTrue:
		return truthTest(e.Kind, args[0])
	case expr.IsDistinct, expr.NullIf:
		return m.equalityTest(e, args)
	case expr.Coalesce:
		return coalesce(args)
	case expr.Greatest, expr.Least:
		return extreme(e, args)
	case expr.Case:
		return choose(args)
	case expr.Array:
		return array(e, args)
	case expr.Subscript, expr.Slice:
		return subscript(e, args)
	case expr.Record:
		return record(e, args)
	case expr.Field:
		return field(e, args[0])
	default:
		return m.External(e, args)
	}
}

func load(v *types.Value) Func { return func() (types.Value, error) { return *v, nil } }

func (m *Machine) let(e *expr.Expr) Func {
	value := m.Compile(e.Args[0])
	outer, subject := m.subject, new(types.Value)
	m.subject = subject
	body := m.Compile(e.Args[1])
	m.subject = outer
	return func() (v types.Value, err error) {
		if *subject, err = value(); err != nil {
			return v, err
		}
		return body()
	}
}

func fit(e *expr.Expr, arg Func) Func {
	return func() (types.Value, error) {
		v, err := arg()
		if err != nil || v.IsNull() {
			return v, err
		}
		return e.Type.ApplyMod(v, e.Mod, e.Kind == expr.Truncate)
	}
}
