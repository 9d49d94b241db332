package numberfuncs

import (
	"math"
	"math/bits"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

// intType is one of the integer types. All are computed in 64 bits, and then range-checked.
type intType struct {
	typed.Kind[int64]
	max      int64
	errRange error
}

func newIntType(t *types.Type, largest int64) *intType {
	return &intType{typed.Integer[int64](t), largest, sqlerr.New(sqlerr.NumericValueOutOfRange, "%s out of range", t)}
}

var (
	smallint = newIntType(types.Int2, math.MaxInt16)
	integer  = newIntType(types.Int4, math.MaxInt32)
	bigint   = newIntType(types.Int8, math.MaxInt64)

	integers = []*intType{smallint, integer, bigint} // narrowest first
)

func (t *intType) fit(i int64, overflowed bool) (types.Value, error) {
	if overflowed || i > t.max || i < -t.max-1 {
		return types.Null, t.errRange
	}
	return types.NewInt(i), nil
}

func registerIntegers(r *funcs.Registry) {
	for i, t := range integers {
		for j, other := range integers {
			wider := integers[max(i, j)]
			operator := func(name string, s funcs.Strategy, body typed.Scalar) funcs.Func {
				return typed.Means(s, typed.Direct(name, wider.Type, body, t.Type, other.Type))
			}
			r.AddOperator(typed.Monotone(operator("+", funcs.Add, wider.add)))
			r.AddOperator(typed.Monotone(operator("-", funcs.Subtract, wider.sub)))
			r.AddOperator(typed.Monotone(operator("*", funcs.Multiply, wider.mul)))
			r.AddOperator(typed.MonotoneIn(0, operator("/", funcs.Divide, wider.div), nil))
		}
		addWithOperator(r, "%", typed.Means(funcs.Remainder, typed.Direct("mod", t.Type, remainder, t.Type, t.Type)))
		addWithOperator(r, "@", monotoneOnEachSide(typed.Direct("abs", t.Type, t.abs, t.Type), types.NewInt(0)))
		r.AddOperator(typed.Monotone(typed.Direct("-", t.Type, t.negate, t.Type)))
		r.AddOperator(typed.Monotone(typed.Total1("+", t.Kind, t.Kind, same)))
		if t != smallint {
			r.AddFunction(typed.Direct("gcd", t.Type, t.gcd, t.Type, t.Type))
			r.AddFunction(typed.Direct("lcm", t.Type, t.lcm, t.Type, t.Type))
		}
	}
}

func (t *intType) add(_ *funcs.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Int(), args[1].Int()
	sum := a + b
	return t.fit(sum, (sum^a)&(sum^b) < 0)
}

func (t *intType) sub(_ *funcs.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Int(), args[1].Int()
	difference := a - b
	return t.fit(difference, (a^b)&(a^difference) < 0)
}

func (t *intType) mul(_ *funcs.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Int(), args[1].Int()
	unsignedHigh, low := bits.Mul64(uint64(a), uint64(b))
	high := int64(unsignedHigh) - a>>63&b - b>>63&a
	return t.fit(int64(low), high != int64(low)>>63)
}

func (t *intType) div(_ *funcs.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Int(), args[1].Int()
	if b == 0 {
		return types.Null, decimal.ErrDivisionByZero
	}
	return t.fit(a/b, a == math.MinInt64 && b == -1)
}

func remainder(_ *funcs.Call, args []types.Value) (types.Value, error) {
	if args[1].Int() == 0 {
		return types.Null, decimal.ErrDivisionByZero
	}
	return types.NewInt(args[0].Int() % args[1].Int()), nil
}

func (t *intType) negate(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return t.fit(-args[0].Int(), args[0].Int() == math.MinInt64)
}

func magnitude(v types.Value) uint64 { return uint64(max(v.Int(), -v.Int())) }

func (t *intType) fitMagnitude(high, low uint64) (types.Value, error) {
	return t.fit(int64(low), high != 0 || low > math.MaxInt64)
}

func (t *intType) abs(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return t.fitMagnitude(0, magnitude(args[0]))
}

func euclid(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func (t *intType) gcd(_ *funcs.Call, args []types.Value) (types.Value, error) {
	return t.fitMagnitude(0, euclid(magnitude(args[0]), magnitude(args[1])))
}

func (t *intType) lcm(_ *funcs.Call, args []types.Value) (types.Value, error) {
	a, b := magnitude(args[0]), magnitude(args[1])
	return t.fitMagnitude(bits.Mul64(a/max(euclid(a, b), 1), b))
}

func registerBits(r *funcs.Registry) {
	for _, t := range integers {
		// As in C on the processors that PostgreSQL runs on, smallint is shifted
		// in 32 bits, and a count is taken modulo the width.
		unused, countMask := 64-8*t.Type.Size, max(8*int(t.Type.Size), 32)-1
		r.AddOperator(typed.Total2("&", t.Kind, t.Kind, t.Kind, func(a, b int64) int64 { return a & b }))
		r.AddOperator(typed.Total2("|", t.Kind, t.Kind, t.Kind, func(a, b int64) int64 { return a | b }))
		r.AddOperator(typed.Total2("#", t.Kind, t.Kind, t.Kind, func(a, b int64) int64 { return a ^ b }))
		r.AddOperator(typed.Total1("~", t.Kind, t.Kind, func(a int64) int64 { return ^a }))
		r.AddOperator(typed.Total2("<<", t.Kind, typed.Int4, t.Kind, func(a int64, n int) int64 {
			return a << (n & countMask) << unused >> unused
		}))
		r.AddOperator(typed.MonotoneIn(0, typed.Total2(">>", t.Kind, typed.Int4, t.Kind, func(a int64, n int) int64 {
			return a >> (n & countMask)
		}), nil))
	}
}
