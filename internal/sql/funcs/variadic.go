package funcs

import (
	"slices"

	"pgmosaic/internal/types"
)

// WithArrayArg returns the form of a variadic scalar function that takes its
// repeated arguments as one array, as in f(VARIADIC array).
func (f *Func) WithArrayArg() *Func {
	arrayForm := *f
	arrayForm.Variadic, arrayForm.Monotone = false, nil
	arrayForm.Scalar = func(c *Call, args []types.Value) (types.Value, error) {
		last := len(args) - 1
		elem, values := c.Args[last].Elem, slices.Clone(args[:last])
		if !args[last].IsNull() {
			values = slices.AppendSeq(values, args[last].Array(elem).All())
		} else if !f.NullArrayIsEmpty {
			return types.Null, nil
		}
		if !f.TakesNulls && slices.ContainsFunc(values, types.Value.IsNull) {
			return types.Null, nil
		}
		inner := *c
		inner.Args = slices.Concat(c.Args[:last], slices.Repeat([]*types.Type{elem}, len(values)-last))
		return f.Scalar(&inner, values)
	}
	return &arrayForm
}
