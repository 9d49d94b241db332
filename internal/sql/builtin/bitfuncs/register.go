package bitfuncs

import (
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

var (
	bit    = typed.Plain(types.Bit, types.Value.Bits, newValue)
	varbit = typed.Plain(types.Varbit, types.Value.Bits, newValue)
)

func newValue(x types.BitView) types.Value { return types.NewBytes(x) }

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	operator := func(symbol string, f funcs.Func) {
		r.AddFunction(f)
		r.AddOperator(typed.Named(symbol, f))
	}
	for _, op := range connectives {
		name := strings.ToLower(op.name)
		operator(op.symbol, typed.Func2("bit"+name, bit, bit, bit, op.apply))
		r.AddFunction(funcs.Func{
			Name: "bit_" + name, Args: []*types.Type{types.Bit}, Result: types.Bit,
			Aggregate: func(*funcs.Call) funcs.Accumulator { return &fold{connective: op} },
		})
	}
	operator("~", typed.Total1("bitnot", bit, bit, not))
	operator("<<", typed.Total2("bitshiftleft", bit, typed.Int4, bit, shiftLeft))
	operator(">>", typed.Total2("bitshiftright", bit, typed.Int4, bit, func(x types.BitView, n int) types.BitView { return shiftLeft(x, -n) }))
	operator("||", typed.Func2("bitcat", varbit, varbit, varbit, func(a, b types.BitView) (types.BitView, error) { return concatenate(a, b) }))

	r.AddFunction(typed.Total1("length", bit, typed.Int4, types.BitView.Len))
	r.AddFunction(typed.Total1("bit_length", bit, typed.Int4, types.BitView.Len))
	r.AddFunction(typed.Total1("octet_length", bit, typed.Int4, func(x types.BitView) int { return len(x.Bytes()) }))
	r.AddFunction(typed.Total1("bit_count", bit, typed.Int8, countOnes))
	r.AddFunction(typed.Func2("get_bit", bit, typed.Int4, typed.Int4, getBit))
	r.AddFunction(typed.Func3("set_bit", bit, typed.Int4, typed.Int4, bit, setBit))
	r.AddFunction(typed.Direct("position", types.Int4, position, types.Bit, types.Bit))
	r.AddFunction(typed.Func3("substring", bit, typed.Int4, typed.Int4, bit, substring))
	r.AddFunction(typed.Total2("substring", bit, typed.Int4, bit, func(x types.BitView, start int) types.BitView { return slice(x, start-1, x.Len()) }))
	r.AddFunction(typed.Direct("overlay", types.Bit, overlay, types.Bit, types.Bit, types.Int4))
	r.AddFunction(typed.Direct("overlay", types.Bit, overlay, types.Bit, types.Bit, types.Int4, types.Int4))

	r.AddCast(funcs.Implicit, funcs.Func{Args: []*types.Type{types.Bit}, Result: types.Varbit})
	r.AddCast(funcs.Implicit, funcs.Func{Args: []*types.Type{types.Varbit}, Result: types.Bit})
	for _, t := range []*types.Type{types.Int4, types.Int8} {
		integer := typed.Integer[int64](t)
		r.AddFunction(typed.Func2("bit", integer, typed.Int4, bit, fromInteger))
		r.AddCast(funcs.Explicit, typed.Func1("", integer, bit, func(n int64) (types.BitView, error) { return fromInteger(n, 1) }))
		r.AddCast(funcs.Explicit, typed.Func1("", bit, integer, func(x types.BitView) (int64, error) { return toInteger(x, t) }))
	}
}
