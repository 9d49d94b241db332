package indexmatch

import (
	"slices"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/jsontext"
)

// Inverted is the part of a scan's conditions that a GIN index can use.
type Inverted struct {
	Index      *catalog.Index
	Conditions []*expr.Expr

	definition
	tests []termTest
}

// termTest is "key strategy operand", where the operand is an outer value.
type termTest struct {
	key      int
	strategy funcs.Strategy
	operand  *expr.Expr
}

// NewInverted returns nil if no condition restricts a key of the index.
func NewInverted(scan *logical.Scan, ix *catalog.Index, conditions []*expr.Expr) *Inverted {
	x := &Inverted{Index: ix, definition: definitionOf(scan, ix)}
	for _, e := range conditions {
		if test, ok := x.termTest(e); ok {
			x.Conditions, x.tests = append(x.Conditions, e), append(x.tests, test)
		} else if x.guarantees(e) {
			x.Conditions = append(x.Conditions, e)
		}
	}
	if len(x.tests) == 0 {
		return nil
	}
	return x
}

func (x *Inverted) termTest(e *expr.Expr) (test termTest, ok bool) {
	if e.Kind != expr.Operator && e.Kind != expr.Call || len(e.Args) != 2 {
		return test, false
	}
	if test = (termTest{x.keyNumber(e.Args[0]), e.Func.Strategy, e.Args[1]}); test.key < 0 {
		test = termTest{x.keyNumber(e.Args[1]), e.Func.Strategy.Commuted(), e.Args[0]}
	}
	if test.key < 0 || !isOuter(test.operand, x.own) {
		return test, false
	}
	switch key := x.Index.Key(x.scan.Table, test.key).Type; test.strategy {
	case funcs.Contains, funcs.Equal:
		return test, test.operand.Type == key
	case funcs.ContainedBy, funcs.Overlaps:
		return test, test.operand.Type == key && key != types.JSONB
	case funcs.HasKey, funcs.HasAnyKey, funcs.HasAllKeys:
		return test, key == types.JSONB && x.Index.OpClass != indexkey.PathOps
	default:
		return test, false
	}
}

// Known reports whether Clauses can be called while planning.
func (x *Inverted) Known() bool { return isKnown(x.own, x.Conditions...) }

// Clauses evaluates the outer values. A row can meet the conditions only if it has a term of each
// clause. With no clauses, as for @> '{}', the index cannot tell.
func (x *Inverted) Clauses(m *eval.Machine) (clauses [][]indexkey.Term, err error) {
	for _, test := range x.tests {
		v, err := m.Eval(test.operand)
		if err != nil || v.IsNull() {
			return [][]indexkey.Term{nil}, err
		}
		terms := x.terms(test, v)
		if test.strategy == funcs.Overlaps || test.strategy == funcs.ContainedBy || test.strategy == funcs.HasAnyKey {
			clauses = append(clauses, terms)
		} else {
			clauses = slices.AppendSeq(clauses, slices.Chunk(terms, 1))
		}
	}
	return clauses, nil
}

func (x *Inverted) terms(test termTest, v types.Value) []indexkey.Term {
	terms := indexkey.Terms{Key: test.key}
	switch t := test.operand.Type; {
	case test.strategy == funcs.HasKey:
		terms.AddLabel(v.Text())
	case test.strategy == funcs.HasAnyKey || test.strategy == funcs.HasAllKeys:
		for label := range v.Array(types.Text).All() {
			if !label.IsNull() {
				terms.AddLabel(label.Text())
			}
		}
	case t == types.JSONB:
		if terms.AddPaths(jsontext.Node(v.Text())); len(terms.List) == 0 && x.Index.OpClass != indexkey.PathOps {
			terms.AddLabels(jsontext.Node(v.Text()))
		}
	default:
		terms.AddElements(t.Elem, v)
		if test.strategy == funcs.ContainedBy || test.strategy == funcs.Equal && len(terms.List) == 0 {
			terms.AddEmpty()
		}
	}
	return terms.Distinct()
}
