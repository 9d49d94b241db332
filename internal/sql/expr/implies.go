package expr

import (
	"cmp"
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// maxProvedList is the longest IN list that a proof looks into, as in PostgreSQL.
const maxProvedList = 100

// Implies reports whether predicate, which must be immutable, is true of every row that meets
// all the conditions. It may miss that, but knows AND, OR, IN, comparisons with
// constants, and that most operators give NULL for NULL.
func Implies(conditions []*Expr, predicate *Expr) bool {
	return implies(New(And, types.Bool, conditions...), predicate)
}

func implies(condition, predicate *Expr) bool {
	if Equal(condition, predicate) {
		return true
	}
	c, p := normalized(condition), normalized(predicate)
	byPart := func(part *Expr) bool { return implies(part, p) }
	ofPart := func(part *Expr) bool { return implies(c, part) }
	switch {
	case p.Kind == And:
		return every(p.Args, ofPart)
	case c.Kind == Or:
		return every(c.Args, byPart)
	case p.Kind == Or && slices.ContainsFunc(p.Args, ofPart):
		return true
	case c.Kind == And:
		return slices.ContainsFunc(c.Args, byPart)
	case p.Kind == Const:
		return p.Value.Bool()
	case p.Kind == Not && p.Args[0].Kind == IsNull:
		return c.rejectsNull(p.Args[0].Args[0])
	default:
		return Equal(c, p) || constantTestOf(c).implies(constantTestOf(p))
	}
}

func every(exprs []*Expr, test func(*Expr) bool) bool {
	return !slices.ContainsFunc(exprs, func(e *Expr) bool { return !test(e) })
}

// normalized returns a condition that is true exactly when e is, with a list written out, and
// with no comparison of a boolean with a constant.
func normalized(e *Expr) *Expr {
	switch test := constantTestOf(e); {
	case e.Kind == IsTrue:
		return normalized(e.Args[0])
	case e.Kind == AnyOf || e.Kind == AllOf:
		return e.writtenOut()
	case test.operand == nil || test.operand.Type != types.Bool || test.strategy != funcs.Equal && test.strategy != funcs.NotEqual:
		return e
	case test.constant.Value.Bool() == (test.strategy == funcs.Equal):
		return normalized(test.operand)
	default:
		return NewNot(test.operand)
	}
}

// writtenOut turns ANY or ALL of a short list into an OR or an AND.
func (e *Expr) writtenOut() *Expr {
	var elements []*Expr
	switch list := e.Args[1]; {
	case list.Kind == Array && !slices.ContainsFunc(list.Args, func(arg *Expr) bool { return arg.Type.IsArray() }):
		elements = slices.Clone(list.Args)
	case list.Kind == Const && !list.Value.IsNull() && list.Value.Array(list.Type.Elem).Len() <= maxProvedList:
		for v := range list.Value.Array(list.Type.Elem).All() {
			elements = append(elements, NewConst(list.Type.Elem, v))
		}
	}
	if len(elements) == 0 || len(elements) > maxProvedList {
		return e
	}
	for i, element := range elements {
		elements[i] = NewCall(Operator, e.Func, types.Bool, e.Args[0], element)
	}
	if e.Kind == AnyOf {
		return New(Or, types.Bool, elements...)
	}
	return New(And, types.Bool, elements...)
}

// rejectsNull reports whether e cannot be true if operand is NULL.
func (e *Expr) rejectsNull(operand *Expr) bool {
	switch {
	case e.Kind == AnyOf && !e.Func.TakesNulls:
		e = e.Args[0]
	case e.Kind == Not && e.Args[0].Kind == IsNull:
		e = e.Args[0].Args[0]
	}
	return e.isNullIf(operand)
}

func (e *Expr) isNullIf(operand *Expr) bool {
	if Equal(e, operand) {
		return true
	}
	strict := slices.Contains([]Kind{Call, Operator, Cast, Fit, Truncate, Not}, e.Kind) && (e.Func == nil || !e.Func.TakesNulls)
	return strict && slices.ContainsFunc(e.Args, func(arg *Expr) bool { return arg.isNullIf(operand) })
}

// constantTest is "operand strategy constant", where the constant is not NULL. The zero
// value stands for any other condition.
type constantTest struct {
	operand, constant *Expr
	strategy          funcs.Strategy
}

func constantTestOf(e *Expr) constantTest {
	if e.Kind != Operator || len(e.Args) != 2 || e.Func.Strategy == funcs.NoStrategy || e.Func.Strategy > funcs.NotEqual {
		return constantTest{}
	}
	test := constantTest{e.Args[0], e.Args[1], e.Func.Strategy}
	if test.operand.Kind == Const {
		test = constantTest{e.Args[1], e.Args[0], e.Func.Strategy.Commuted()}
	}
	if test.constant.Kind != Const || test.constant.Value.IsNull() || !test.operand.Type.Ordered() || KeyType(test.operand.Type, test.constant.Type) == nil {
		return constantTest{}
	}
	return test
}

// accepts reports whether a value passes that compares so with the constant.
func (t constantTest) accepts(order int) bool {
	switch {
	case order < 0:
		return t.strategy == funcs.Less || t.strategy == funcs.LessOrEqual || t.strategy == funcs.NotEqual
	case order > 0:
		return t.strategy == funcs.Greater || t.strategy == funcs.GreaterOrEqual || t.strategy == funcs.NotEqual
	default:
		return t.strategy == funcs.LessOrEqual || t.strategy == funcs.Equal || t.strategy == funcs.GreaterOrEqual
	}
}

func (t constantTest) implies(u constantTest) bool {
	if t.operand == nil || u.operand == nil || !Equal(t.operand, u.operand) {
		return false
	}
	// Put t's constant at 0 and u's at -2, 0 or 2. Then -3 to 3 has a value of every kind.
	other := 2 * cmp.Compare(KeyType(t.constant.Type, u.constant.Type).Compare(u.constant.Value, t.constant.Value), 0)
	for value := -3; value <= 3; value++ {
		if t.accepts(value) && !u.accepts(value-other) {
			return false
		}
	}
	return true
}
