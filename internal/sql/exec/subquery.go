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

	hashed   *hashedRows // if the plan has Keys
	compared eval.Func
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
		s.hashed = r.newHashedRows(planned.Keys)
	}
	if planned.Compared != nil {
		s.compared = r.Compile(planned.Compared)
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
	elements, err := s.rows.all()
	if err != nil {
		return types.Null, err
	}
	return eval.NewArray(s.run.statement.Slots[s.plan.Of.Output[0]].Type, elements)
}

func (s *subquery) evaluate() (types.Value, error) {
	switch err := s.refresh(); {
	case err != nil:
		return types.Null, err
	case s.hashed != nil:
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
		if s.compared != nil {
			return s.takeExtremes()
		}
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
	if s.rows.reset(); s.hashed != nil {
		s.hashed.reset()
	}
	return s.run.drain(s.root, func() error {
		if s.hashed != nil {
			if isNew, err := s.hashed.add(); !isNew || err != nil {
				return err
			}
		}
		return s.rows.add(nil, s.plan.Of.Output)
	})
}

// takeExtremes keeps the rows with the least and the greatest value, and one with NULL.
func (s *subquery) takeExtremes() error {
	const least, greatest, null = 0, 1, 2
	var kept [3]struct {
		column, compared types.Value
		found            bool
	}
	t := s.plan.Compared.Type
	err := s.run.drain(s.root, func() error {
		v, err := s.compared()
		if err != nil {
			return err
		}
		for i := range kept {
			k := &kept[i]
			if v.IsNull() == (i == null) && (!k.found || i == least && t.Compare(v, k.compared) < 0 || i == greatest && t.Compare(v, k.compared) > 0) {
				k.column, k.compared, k.found = s.run.Slots[s.plan.Of.Output[0]], v, true
			}
		}
		return nil
	})
	s.rows.reset()
	for _, k := range kept {
		if k.found && err == nil {
			err = s.rows.add([]types.Value{k.column}, nil)
		}
	}
	return err
}

func (s *subquery) load(row int) { s.run.setSlots(s.plan.Of.Output, s.rows.row(row)) }

func (s *subquery) testAll() (types.Value, error) {
	fold := eval.BoolFold{Decisive: s.plan.Of.Kind == logical.AnySubquery}
	for i := range s.rows.rows {
		if err := s.run.tick(); err != nil {
			return types.Null, err
		}
		s.load(i)
		if truth, err := s.test(); err != nil || fold.Add(truth) {
			return truth, err
		}
	}
	return fold.Result(), nil
}

// lookUp is testAll by hash.
func (s *subquery) lookUp() (types.Value, error) {
	found, err := s.hashed.contains(s.load)
	if found.IsNull() || err != nil {
		return types.Null, err
	}
	return types.NewBool(found.Bool() == (s.plan.Of.Kind == logical.AnySubquery)), nil
}
