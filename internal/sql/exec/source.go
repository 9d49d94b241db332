package exec

import (
	"fmt"
	"iter"
	"slices"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
)

func (r *run) newSource(of logical.Node) operator {
	switch n := of.(type) {
	case *logical.Values:
		return &values{run: r, of: n}
	case *logical.Virtual:
		return &virtual{run: r, of: n}
	case *logical.Supplied:
		return &supplied{r, n.Slots, make([]types.Value, len(n.Slots))}
	case *logical.Functions:
		return r.newFunctions(n)
	case *logical.CTEScan:
		return &cteScan{run: r, of: n}
	default:
		panic(fmt.Sprintf("exec: no source for %T", of))
	}
}

type values struct {
	run  *run
	of   *logical.Values
	rest [][]*expr.Expr
}

func (v *values) open() error {
	v.rest = v.of.Rows
	return nil
}

func (v *values) next() (ok bool, err error) {
	if len(v.rest) == 0 {
		return false, nil
	}
	for i, slot := range v.of.Slots {
		if v.run.Slots[slot], err = v.run.Eval(v.rest[0][i]); err != nil {
			return false, err
		}
	}
	v.rest = v.rest[1:]
	return true, nil
}

// virtual gives the rows of a system catalog, as they were when first read.
type virtual struct {
	run       *run
	of        *logical.Virtual
	all, rest [][]types.Value
}

func (v *virtual) open() (err error) {
	if in := &v.run.in; v.all == nil {
		v.all, err = in.SystemRows(v.of.Table, in.Snapshot, in.Registry, in.Env, in.Session)
	}
	v.rest = v.all
	return err
}

func (v *virtual) next() (bool, error) {
	if len(v.rest) == 0 {
		return false, nil
	}
	v.run.setSlots(v.of.Slots, v.rest[0])
	v.rest = v.rest[1:]
	return true, nil
}

// supplied gives the rows of a COPY.
type supplied struct {
	run    *run
	slots  []expr.Slot
	values []types.Value
}

func (s *supplied) open() error { return nil }

func (s *supplied) next() (bool, error) {
	ok, err := s.run.in.Input(s.values)
	s.run.setSlots(s.slots, s.values)
	return ok && err == nil, err
}

// functions runs set-returning calls side by side.
type functions struct {
	run        *run
	calls      []*setCall
	ordinality []expr.Slot
	rows       int64
}

// setCall is a call that returns a set, or an expression taken as a set of one.
type setCall struct {
	slot expr.Slot
	set  func(*funcs.Call, []types.Value) iter.Seq2[types.Value, error]
	call *funcs.Call
	args []eval.Func

	takesNulls bool
	pull       func() (types.Value, error, bool)
	stop       func()
}

func (r *run) newFunctions(n *logical.Functions) *functions {
	f := &functions{run: r, ordinality: n.Ordinality}
	for _, assignment := range n.Calls {
		e, c := assignment.Value, &setCall{slot: assignment.Slot, stop: func() {}}
		if e.Func != nil && e.Func.Set != nil {
			c.set, c.call, c.args, c.takesNulls = e.Func.Set, r.NewCall(e.Args, e.Type), r.CompileAll(e.Args), e.Func.TakesNulls
		} else {
			c.set, c.args, c.takesNulls = eachArgument, []eval.Func{r.Compile(e)}, true
		}
		f.calls, r.cleanups = append(f.calls, c), append(r.cleanups, func() { c.stop() })
	}
	return f
}

func eachArgument(_ *funcs.Call, args []types.Value) iter.Seq2[types.Value, error] {
	return func(yield func(types.Value, error) bool) {
		for i := 0; i < len(args) && yield(args[i], nil); {
			i++
		}
	}
}

func (f *functions) open() error {
	f.rows = 0
	for _, c := range f.calls {
		c.stop()
		args := make([]types.Value, len(c.args))
		if err := eval.Into(args, c.args); err != nil {
			return err
		}
		rows := eachArgument(nil, nil)
		if c.takesNulls || !slices.ContainsFunc(args, types.Value.IsNull) {
			rows = c.set(c.call, args)
		}
		c.pull, c.stop = iter.Pull2(rows)
	}
	return nil
}

func (f *functions) next() (more bool, _ error) {
	for _, c := range f.calls {
		v, err, ok := c.pull()
		if err != nil {
			return false, err
		}
		f.run.Slots[c.slot], more = v, more || ok
	}
	f.rows++
	for _, slot := range f.ordinality {
		f.run.Slots[slot] = types.NewInt(f.rows)
	}
	return more, nil
}
