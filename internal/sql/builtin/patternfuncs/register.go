package patternfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	// A bpchar has overloads of its own, so that a pattern sees its padding.
	for _, t := range []*types.Type{types.Text, types.Bpchar, types.Name} {
		addOperators(r, "~~", t, types.Text, func(c *funcs.Call, s, pattern string) (bool, error) {
			return like(c.Context, s, pattern, characterSize)
		})
		addOperators(r, "~~*", t, types.Text, func(c *funcs.Call, s, pattern string) (bool, error) {
			return like(c.Context, c.Collation.Lower(s), c.Collation.Lower(pattern), characterSize)
		})
		addOperators(r, "~", t, types.Text, func(c *funcs.Call, s, pattern string) (bool, error) { return matches(c, s, pattern, "") })
		addOperators(r, "~*", t, types.Text, func(c *funcs.Call, s, pattern string) (bool, error) { return matches(c, s, pattern, "i") })
	}
	addOperators(r, "~~", types.Bytea, types.Bytea, func(c *funcs.Call, s, pattern string) (bool, error) {
		return like(c.Context, s, pattern, byteSize)
	})
	registerEscapes(r)
	registerRegexpFunctions(r)
}

// addOperators adds an operator and its negation.
func addOperators(r *funcs.Registry, name string, left, right *types.Type, test func(c *funcs.Call, s, pattern string) (bool, error)) {
	for _, prefix := range []string{"", "!"} {
		wanted := prefix == ""
		f := funcs.Func{
			Name: prefix + name, Args: []*types.Type{left, right}, Result: types.Bool,
			Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
				matched, err := test(c, args[0].Text(), args[1].Text())
				return types.NewBool(matched == wanted), err
			},
		}
		if name != "~~" {
			f = funcs.Collated(f)
		}
		r.AddOperator(f)
	}
}
