package textfuncs

import (
	"slices"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

func registerJoining(r *funcs.Registry) {
	for _, k := range []typed.Kind[string]{text, bytea} {
		r.AddOperator(typed.Func2("||", k, k, k, func(a, b string) (string, error) { return join(a, b) }))
		r.AddFunction(funcs.Func{
			Name: "string_agg", Args: []*types.Type{k.Type, k.Type}, Result: k.Type, TakesNulls: true, Collects: true,
			Aggregate: func(*funcs.Call) funcs.Accumulator { return new(stringAgg) },
		})
	}
	for _, operands := range [][]*types.Type{{types.Text, types.AnyNonArray}, {types.AnyNonArray, types.Text}} {
		r.AddOperator(funcs.Func{
			Name: "||", Args: operands, Result: types.Text, Volatility: funcs.Stable,
			Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
				s, err := join(castToText(c.Args[0], args[0], c.Env), castToText(c.Args[1], args[1], c.Env))
				return types.NewText(s), err
			},
		})
	}
	r.AddFunction(funcs.Func{
		Name: "concat", Args: []*types.Type{types.Any}, Variadic: true, Result: types.Text,
		Volatility: funcs.Stable, TakesNulls: true,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) { return concat(c, args, 0, "") },
	})
	r.AddFunction(funcs.Func{
		Name: "concat_ws", Args: []*types.Type{types.Text, types.Any}, Variadic: true, Result: types.Text,
		Volatility: funcs.Stable, TakesNulls: true,
		Scalar: func(c *funcs.Call, args []types.Value) (types.Value, error) {
			if args[0].IsNull() {
				return types.Null, nil
			}
			return concat(c, args, 1, args[0].Text())
		},
	})
	typed.AddWithDefaults(r, funcs.Func{
		Name: "array_to_string", Args: []*types.Type{types.AnyArray, types.Text, types.Text}, Result: types.Text,
		Volatility: funcs.Stable, TakesNulls: true, Scalar: arrayToString,
	}, types.Null)
}

func join(parts ...string) (string, error) {
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	if err := funcs.CheckSize(size); err != nil {
		return "", err
	}
	return strings.Join(parts, ""), nil
}

// list gathers items with separators between them.
type list struct {
	text    []byte
	started bool
}

// add appends the text form of v, unless it is NULL.
func (l *list) add(separator string, t *types.Type, v types.Value, env *types.Env) error {
	if v.IsNull() {
		return nil
	}
	if l.started {
		l.text = append(l.text, separator...)
	}
	l.text, l.started = t.AppendText(l.text, v, env), true
	return funcs.CheckSize(len(l.text))
}

// concat joins the arguments from position first on.
func concat(c *funcs.Call, args []types.Value, first int, separator string) (types.Value, error) {
	var l list
	for i := first; i < len(args); i++ {
		if err := l.add(separator, c.Args[i], args[i], c.Env); err != nil {
			return types.Null, err
		}
	}
	return types.NewBytes(l.text), nil
}

// arrayToString takes an array, a separator and what stands for NULL.
func arrayToString(c *funcs.Call, args []types.Value) (types.Value, error) {
	if args[0].IsNull() || args[1].IsNull() {
		return types.Null, nil
	}
	var l list
	for v := range args[0].Array(c.Args[0].Elem).All() {
		t := c.Args[0].Elem
		if v.IsNull() {
			t, v = types.Text, args[2]
		}
		if err := l.add(args[1].Text(), t, v, c.Env); err != nil {
			return types.Null, err
		}
	}
	return types.NewBytes(l.text), nil
}

// stringAgg copies bytes as they are, and so serves bytea too.
type stringAgg struct{ list }

func (a *stringAgg) Add(args []types.Value) error {
	return a.add(args[1].Text(), types.Text, args[0], nil)
}

func (a *stringAgg) Result() (types.Value, error) {
	if !a.started {
		return types.Null, nil
	}
	return types.NewBytes(slices.Clip(a.text)), nil
}
