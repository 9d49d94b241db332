package eval

import (
	"math"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// minHashedList is the length from which a constant IN list is hashed.
const minHashedList = 9

// NewArray makes an array of values of type elem, which may itself be an array.
func NewArray(elem *types.Type, values []types.Value) (types.Value, error) {
	if elem.IsArray() {
		return types.NewNestedArray(elem.Elem, values)
	}
	return types.NewCheckedArray(elem, []types.ArrayDim{{Len: int32(min(len(values), math.MaxInt32)), Lower: 1}}, values)
}

func array(e *expr.Expr, args []Func) Func {
	elem, values := e.Type.Elem, make([]types.Value, len(args))
	if len(args) > 0 {
		elem = e.Args[0].Type
	}
	return func() (types.Value, error) {
		if err := Into(values, args); err != nil {
			return types.Null, err
		}
		return NewArray(elem, values)
	}
}

// quantified compiles "value operator ANY (array)" and ALL.
func (m *Machine) quantified(e *expr.Expr, args []Func) Func {
	elem := e.Args[1].Type.Elem
	if list := e.Args[1]; e.Comparison() == funcs.Equal && list.Kind == expr.Const && !list.Value.IsNull() {
		if key := expr.KeyType(e.Args[0].Type, elem); key != nil && list.Value.Array(elem).Len() >= minHashedList {
			return hashedList(key, args[0], list.Value.Array(elem))
		}
	}
	c, pair := m.NewCall(e.Args, types.Bool), make([]types.Value, 2)
	c.Args[1] = elem
	return func() (types.Value, error) {
		if err := Into(pair, args); err != nil || pair[1].IsNull() {
			return types.Null, err
		}
		fold := BoolFold{Decisive: e.Kind == expr.AnyOf}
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

func hashedList(keyType *types.Type, operand Func, list types.ArrayView) Func {
	var key []byte
	members, miss := make(map[string]bool, list.Len()), types.NewBool(false)
	for v := range list.All() {
		if v.IsNull() {
			miss = types.Null
			continue
		}
		key = keyType.AppendKey(key[:0], v)
		members[string(key)] = true
	}
	return func() (types.Value, error) {
		v, err := operand()
		if err != nil || v.IsNull() {
			return types.Null, err
		}
		if key = keyType.AppendKey(key[:0], v); members[string(key)] {
			return types.NewBool(true), nil
		}
		return miss, nil
	}
}

func subscript(e *expr.Expr, args []Func) Func {
	container, values := e.Args[0].Type, make([]types.Value, len(args))
	var lower, upper []int64
	return func() (types.Value, error) {
		if err := Into(values, args); err != nil || slices.ContainsFunc(values, types.Value.IsNull) {
			return types.Null, err
		}
		lower, upper = lower[:0], upper[:0]
		for i, v := range values[1:] {
			if e.Kind == expr.Slice && i%2 == 1 {
				upper = append(upper, v.Int())
			} else {
				lower = append(lower, v.Int())
			}
		}
		switch {
		case e.Kind == expr.Slice:
			return values[0].Array(container.Elem).Slice(lower, upper), nil
		case container.Elem != nil:
			return values[0].Array(container.Elem).Subscript(lower), nil
		default:
			return geometricPart(container, values[0], lower), nil
		}
	}
}

// geometricPart gives a point's x or y, or a box's upper or lower corner.
func geometricPart(t *types.Type, v types.Value, indexes []int64) types.Value {
	if len(indexes) != 1 || indexes[0] < 0 || indexes[0] > 1 {
		return types.Null
	}
	if t == types.Point {
		x, y := v.Point()
		return types.NewFloat([]float64{x, y}[indexes[0]])
	}
	loX, loY, hiX, hiY := v.Box()
	if indexes[0] == 0 {
		return types.NewPoint(hiX, hiY)
	}
	return types.NewPoint(loX, loY)
}
