package comparefuncs

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// comparison is one operator. Scans spend their time comparing integers and
// floats, so each has a body of its own for those.
type comparison struct {
	name             string
	strategy         funcs.Strategy
	holds            [3]bool // for less, equal and greater
	integers, floats typed.Scalar
}

var comparisons = []comparison{
	{"=", funcs.Equal, [3]bool{false, true, false}, intsEqual, floatsEqual},
	{"<>", funcs.NotEqual, [3]bool{true, false, true}, intsDiffer, floatsDiffer},
	{"<", funcs.Less, [3]bool{true, false, false}, intLess, floatLess},
	{"<=", funcs.LessOrEqual, [3]bool{true, true, false}, intAtMost, floatAtMost},
	{">", funcs.Greater, [3]bool{false, false, true}, intGreater, floatGreater},
	{">=", funcs.GreaterOrEqual, [3]bool{false, true, true}, intAtLeast, floatAtLeast},
}

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	pairs := operandPairs()
	for _, c := range comparisons {
		for _, pair := range pairs {
			r.AddOperator(typed.InSchemaOf(pair[0], c.operator(c.body(pair[0]), pair[0], pair[1])))
		}
		r.AddOperator(c.operator(c.containers, types.AnyArray, types.AnyArray))
		r.AddOperator(c.operator(c.containers, types.AnyEnum, types.AnyEnum))
		r.AddOperator(c.operator(c.records, types.Record, types.Record))
		if c.holds[0] != c.holds[2] { // ~<~ and the like go by bytes, as all our strings do
			for _, t := range []*types.Type{types.Text, types.Bpchar} {
				r.AddOperator(typed.Direct("~"+c.name+"~", types.Bool, c.body(t), t, t))
			}
		}
	}
	r.AddFunction(counter("num_nulls", true))
	r.AddFunction(counter("num_nonnulls", false))
}

// operandPairs lists the operands that have operators of their own. Other types
// reach one of these by an implicit cast.
func operandPairs() (pairs [][2]*types.Type) {
	for _, t := range types.All() {
		switch t {
		case types.Unknown, types.Varchar, types.Regproc, types.Regclass, types.Regtype, types.Regnamespace:
		default:
			if t.Ordered() && t.Elem == nil {
				pairs = append(pairs, [2]*types.Type{t, t})
			}
		}
	}
	for _, mixed := range [][2]*types.Type{
		{types.Int2, types.Int4}, {types.Int2, types.Int8}, {types.Int4, types.Int8},
		{types.Float4, types.Float8}, {types.Name, types.Text},
	} {
		pairs = append(pairs, mixed, [2]*types.Type{mixed[1], mixed[0]})
	}
	return pairs
}

func (c comparison) operator(body typed.Scalar, left, right *types.Type) funcs.Func {
	return typed.As(c.strategy, typed.Direct(c.name, types.Bool, body, left, right))
}

func (c comparison) body(t *types.Type) typed.Scalar {
	switch t.Layout {
	case types.LayoutInt16, types.LayoutInt32, types.LayoutInt64:
		return c.integers
	case types.LayoutFloat32, types.LayoutFloat64:
		return c.floats
	default:
		return func(_ *funcs.Call, args []types.Value) (types.Value, error) {
			return c.of(t.Compare(args[0], args[1])), nil
		}
	}
}

func (c *comparison) of(order int) types.Value {
	return types.NewBool(c.holds[1+max(-1, min(order, 1))])
}

func (c comparison) containers(call *funcs.Call, args []types.Value) (types.Value, error) {
	t := call.Args[0]
	if err := t.RequireOrder(); err != nil {
		return types.Null, err
	}
	return c.of(t.Compare(args[0], args[1])), nil
}

func (c comparison) records(call *funcs.Call, args []types.Value) (types.Value, error) {
	left, right := call.Args[0].Fields(), call.Args[1].Fields()
	if len(left) != len(right) {
		return types.Null, sqlerr.New(sqlerr.DatatypeMismatch, "cannot compare record types with different numbers of columns")
	}
	for i, field := range left {
		if field.Type != right[i].Type {
			return types.Null, sqlerr.New(sqlerr.DatatypeMismatch,
				"cannot compare dissimilar column types %s and %s at record column %d", field.Type, right[i].Type, i+1)
		}
	}
	return c.containers(call, args)
}

func intsEqual(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(args[0].Int() == args[1].Int()), nil
}

func intsDiffer(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(args[0].Int() != args[1].Int()), nil
}

func intLess(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(args[0].Int() < args[1].Int()), nil
}

func intAtMost(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(args[0].Int() <= args[1].Int()), nil
}

func intGreater(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(args[0].Int() > args[1].Int()), nil
}

func intAtLeast(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(args[0].Int() >= args[1].Int()), nil
}

// atMost and equal have NaN equal to itself and above all else. Their branches
// are on NaN alone, and so are predictable.

func atMost(a, b types.Value) bool { return math.IsNaN(b.Float()) || a.Float() <= b.Float() }

func equal(a, b types.Value) bool {
	if math.IsNaN(b.Float()) {
		return math.IsNaN(a.Float())
	}
	return a.Float() == b.Float()
}

func floatsEqual(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(equal(args[0], args[1])), nil
}

func floatsDiffer(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(!equal(args[0], args[1])), nil
}

func floatLess(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(!atMost(args[1], args[0])), nil
}

func floatAtMost(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(atMost(args[0], args[1])), nil
}

func floatGreater(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(!atMost(args[0], args[1])), nil
}

func floatAtLeast(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return types.NewBool(atMost(args[1], args[0])), nil
}

func counter(name string, nulls bool) funcs.Func {
	return funcs.Func{
		Name: name, Args: []*types.Type{types.Any}, Variadic: true, Result: types.Int4, TakesNulls: true,
		Scalar: func(_ *funcs.Call, args []types.Value) (types.Value, error) {
			var n int64
			for _, arg := range args {
				if arg.IsNull() == nulls {
					n++
				}
			}
			return types.NewInt(n), nil
		},
	}
}
