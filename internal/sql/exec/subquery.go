package exec

import (
	"slices"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// subquery evaluates a query within an expression. It runs the query again only
// when a value that it reads has changed.
type subquery struct {
	run     *run
	plan    *plan.Subquery
	root    operator
	depends dependencies

	result types.Value
	rows   rowStore // for ARRAY, ANY and ALL
	test   eval.Func

	// For a hashed ANY: the rows with no NULL in their key, and the others.
	keys     *keySet
	operands *keyEncoder
	withNull []int
}

func (r *run) subquery(e *expr.Expr, args []eval.Func) eval.Func {
	of := r.statement.Subqueries[e.Number]
	parameters, values := slices.Concat(of.Operands, of.Outer), make([]types.Value, len(args))
	var s *subquery
	return func() (types.Value, error) {
		if err := eval.Into(values, args); err != nil {
			return types.Null, err
		}
		if r.setSlots(parameters[:len(values)], values); s == nil {
			s = r.subqueryNumbered(e.Number)
		}
		if of.Kind == logical.AnySubquery && e.Type != types.Bool {
			return s.values()
		}
		return s.evaluate()
	}
}

// subqueryNumbered returns a subquery's state, which all copies of its expression share.
func (r *run) subqueryNumbered(number int) *subquery {
	if s := r.subqueries[number]; s != nil {
		return s
	}
	planned := r.plan.Subqueries[number]
	s := &subquery{
		run: r, plan: planned, root: r.build(planned.Root),
		depends: dependencies{slots: planned.Depends}, rows: r.newRowStore(len(planned.Of.Output)),
	}
	if planned.Test != nil {
		s.test = r.Compile(planned.Test)
	}
	if len(planned.Keys) > 0 {
		inner, outer := r.newJoinEncoders(planned.Keys)
		s.keys, s.operands = r.keySetOf(inner), outer
	}
	r.subqueries[number] = s
	return s
}

func (s *subquery) refresh() error {
	if s.depends.changed(s.run.Slots) || s.plan.Volatile {
		return s.execute()
	}
	return nil
}

// values returns the rows of a subquery of one column, as an array.
func (s *subquery) values() (types.Value, error) {
	if err := s.refresh(); err != nil {
		return types.Null, err
	}
	return s.array()
}

func (s *subquery) array() (types.Value, error) {
	return eval.NewArray(s.run.statement.Slots[s.plan.Of.Output[0]].Type, slices.Concat(s.rows.chunks...))
}

func (s *subquery) evaluate() (types.Value, error) {
	switch err := s.refresh(); {
	case err != nil:
		return types.Null, err
	case s.keys != nil:
		return s.lookUp()
	case s.test != nil:
		return s.testAll()
	default:
		return s.result, nil
	}
}

func (s *subquery) execute() (err error) {
	switch s.plan.Of.Kind {
	case logical.ExistsSubquery:
		var found bool
		if err = s.root.open(); err == nil {
			found, err = s.root.next()
		}
		s.result = types.NewBool(found)
		return err
	case logical.ScalarSubquery:
		return s.takeValue()
	case logical.ArraySubquery:
		if err = s.takeRows(); err == nil {
			s.result, err = s.array()
		}
		return err
	default:
		return s.takeRows()
	}
}

func (s *subquery) takeValue() error {
	found := false
	s.result = types.Null
	return s.run.drain(s.root, func() error {
		if found {
			return sqlerr.New(sqlerr.CardinalityViolation, "more than one row returned by a subquery used as an expression")
		}
		s.result, found = s.run.Slots[s.plan.Of.Output[0]], true
		return nil
	})
}

func (s *subquery) takeRows() error {
	s.rows.reset()
	if s.withNull = nil; s.keys != nil {
		s.keys.reset()
	}
	return s.run.drain(s.root, func() error {
		if s.keys != nil {
			if _, isNew, err := s.keys.add(); !isNew || err != nil {
				return err
			}
			if slices.ContainsFunc(s.keys.values, types.Value.IsNull) {
				s.withNull = append(s.withNull, s.rows.rows)
			}
		}
		return s.rows.add(nil, s.plan.Of.Output)
	})
}

func (s *subquery) testRow(i int) (types.Value, error) {
	if err := s.run.tick(); err != nil {
		return types.Null, err
	}
	s.run.setSlots(s.plan.Of.Output, s.rows.row(i))
	return s.test()
}

func (s *subquery) testAll() (types.Value, error) {
	fold := eval.BoolFold{Decisive: s.plan.Of.Kind == logical.AnySubquery}
	for i := range s.rows.rows {
		if truth, err := s.testRow(i); err != nil || fold.Add(truth) {
			return truth, err
		}
	}
	return fold.Result(), nil
}

// lookUp is testAll by hash. If no row is equal, the result is NULL rather than
// false when a NULL on either side makes the comparison with some row unknown.
func (s *subquery) lookUp() (types.Value, error) {
	key, hasNull, err := s.operands.key()
	if _, found := s.keys.numbers[string(key)]; err != nil || found && !hasNull {
		return types.NewBool(true), err
	}
	unknown := len(s.withNull)
	if hasNull {
		unknown = s.rows.rows
	}
	for i := range unknown {
		if !hasNull {
			i = s.withNull[i]
		}
		if truth, err := s.testRow(i); err != nil || truth.IsNull() {
			return types.Null, err
		}
	}
	return types.NewBool(false), nil
}
