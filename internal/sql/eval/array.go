package eval

import (
	"math"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/types"
)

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
