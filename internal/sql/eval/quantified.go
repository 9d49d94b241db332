package eval

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// An array of at least minHashedList elements is hashed once it has been walked so many
// times in a row. That covers constants, parameters, subqueries and outer columns alike.
const (
	minHashedList   = 9
	walksBeforeHash = 4
)

// quantified compiles "value operator ANY (array)" and ALL.
func (m *Machine) quantified(e *expr.Expr) Func {
	elem, isAny := e.Args[1].Type.Elem, e.Kind == expr.AnyOf
	args := []Func{m.Compile(e.Args[0]), m.arrayOperand(e.Args[1])}
	var members *memberSet
	if key := expr.KeyType(e.Args[0].Type, elem); key != nil && key.Ordered() &&
		(isAny && e.Func.Strategy == funcs.Equal || !isAny && e.Func.Strategy == funcs.NotEqual) {
		members = &memberSet{elem: elem, keyType: key}
	}
	c, pair := m.NewCall(e.Args, types.Bool), make([]types.Value, 2)
	c.Args[1] = elem
	return func() (types.Value, error) {
		if err := Into(pair, args); err != nil || pair[1].IsNull() {
			return types.Null, err
		}
		if members != nil && members.holds(pair[1]) {
			if found, known := members.contains(pair[0]); known {
				return types.NewBool(found == isAny), nil
			}
			return types.Null, nil
		}
		fold := BoolFold{Decisive: isAny}
		for pair[1] = range pair[1].Array(elem).All() {
			if pair[0].IsNull() || pair[1].IsNull() {
				fold.Add(types.Null)
			} else if truth, err := e.Func.Scalar(c, pair); err != nil || fold.Add(truth) {
				return truth, err
			}
		}
		return fold.Result(), nil
	}
}

// arrayOperand compiles the array of ANY or ALL. A call or a cast that makes it is
// repeated only when its arguments change, since each costs as much as a walk.
func (m *Machine) arrayOperand(e *expr.Expr) Func {
	isCall := e.Kind == expr.Call || e.Kind == expr.Operator || e.Kind == expr.Cast
	if !isCall || e.Func == nil || e.Func.Volatility == funcs.Volatile {
		return m.Compile(e)
	}
	args := make([]Func, len(e.Args))
	for i, arg := range e.Args {
		args[i] = m.arrayOperand(arg)
	}
	c, values, last := m.NewCall(e.Args, e.Type), make([]types.Value, len(args)), make([]types.Value, len(args))
	var result types.Value
	return func() (_ types.Value, err error) {
		if err := Into(values, args); err != nil || !e.Func.TakesNulls && slices.ContainsFunc(values, types.Value.IsNull) {
			return types.Null, err
		}
		if result.IsNull() || !slices.EqualFunc(values, last, types.Value.Identical) {
			copy(last, values)
			if result, err = e.Func.Scalar(c, values); err != nil {
				result = types.Null
			}
		}
		return result, err
	}
}

// memberSet is a hash table of the array that a call site has been given repeatedly.
type memberSet struct {
	elem, keyType *types.Type

	array   types.Value
	walks   int
	keys    map[string]struct{} // nil until the array is hashed
	hasNull bool
	key     []byte // scratch
}

// holds reports whether the set has the elements of array. If not, the caller walks it.
func (s *memberSet) holds(array types.Value) bool {
	if !array.Identical(s.array) { // quick for the very same bytes
		s.array, s.walks, s.keys = array, 0, nil
	}
	if s.keys != nil {
		return true
	}
	list := array.Array(s.elem)
	if s.walks++; s.walks <= walksBeforeHash || list.Len() < minHashedList {
		return false
	}
	s.keys, s.hasNull = make(map[string]struct{}, list.Len()), false
	for v := range list.All() {
		if v.IsNull() {
			s.hasNull = true
			continue
		}
		s.key = s.keyType.AppendKey(s.key[:0], v)
		s.keys[string(s.key)] = struct{}{}
	}
	return true
}

// contains looks a value up. The answer is not known if a NULL may be its equal.
func (s *memberSet) contains(v types.Value) (found, known bool) {
	if v.IsNull() {
		return false, false
	}
	s.key = s.keyType.AppendKey(s.key[:0], v)
	_, found = s.keys[string(s.key)]
	return found, found || !s.hasNull
}
