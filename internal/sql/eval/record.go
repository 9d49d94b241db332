package eval

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

func record(e *expr.Expr, args []Func) Func {
	values := make([]types.Value, len(args))
	doublings := min(e.Type.Nesting()-1, 30) // each level of nesting can double the quotes in the text form
	return func() (types.Value, error) {
		if err := Into(values, args); err != nil {
			return types.Null, err
		}
		size := len(values)
		for _, v := range values {
			size += len(v.Text())
		}
		if err := funcs.CheckSize(min(size, funcs.MaxValueSize+1) << doublings); err != nil {
			return types.Null, err
		}
		return e.Type.NewRecord(values...), nil
	}
}

func field(e *expr.Expr, record Func) Func {
	return func() (types.Value, error) {
		v, err := record()
		if err != nil || v.IsNull() {
			return types.Null, err
		}
		return e.Args[0].Type.FieldValues(v)[e.Number], nil
	}
}
