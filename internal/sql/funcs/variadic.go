package funcs

import (
	"slices"

	"pgmosaic/internal/types"
)

// Spreading returns the form of a variadic scalar function whose last argument
// is an array of the repeated ones.
func (f *Func) Spreading() *Func {
	spreading := *f
	spreading.Variadic, spreading.Monotone = false, nil
	spreading.Scalar = func(c *Call, args []types.Value) (types.Value, error) {
		last := len(args) - 1
		elem, values := c.Args[last].Elem, slices.Clone(args[:last])
		if !args[last].IsNull() {
			values = slices.AppendSeq(values, args[last].Array(elem).All())
		} else if f.Name != "format" { // which alone takes NULL for an empty list
			return types.Null, nil
		}
		if !f.TakesNulls && slices.ContainsFunc(values, types.Value.IsNull) {
			return types.Null, nil
		}
		inner := *c
		inner.Args = slices.Concat(c.Args[:last], slices.Repeat([]*types.Type{elem}, len(values)-last))
		return f.Scalar(&inner, values)
	}
	return &spreading
}
