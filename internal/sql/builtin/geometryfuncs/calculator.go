package geometryfuncs

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

// epsilon is the difference up to which two coordinates count as equal.
const epsilon = 1e-6

func near(a, b float64) bool    { return a == b || math.Abs(a-b) <= epsilon }
func apart(a, b float64) bool   { return math.Abs(a-b) > epsilon }
func below(a, b float64) bool   { return a+epsilon < b }
func atMost(a, b float64) bool  { return a <= b+epsilon }
func above(a, b float64) bool   { return below(b, a) }
func atLeast(a, b float64) bool { return atMost(b, a) }

// calculator does checked arithmetic, and remembers its first failure.
type calculator struct{ err error }

func (c *calculator) keep(f float64, err error) float64 {
	if err != nil && c.err == nil {
		c.err = err
	}
	return f
}

func (c *calculator) add(a, b float64) float64 { return c.keep(checked.Add(a, b)) }
func (c *calculator) sub(a, b float64) float64 { return c.keep(checked.Sub(a, b)) }
func (c *calculator) mul(a, b float64) float64 { return c.keep(checked.Mul(a, b)) }
func (c *calculator) div(a, b float64) float64 { return c.keep(checked.Div(a, b)) }

// hypot scales by the longer side, and so rounds as PostgreSQL's own routine does.
func (c *calculator) hypot(x, y float64) float64 {
	x, y = math.Abs(x), math.Abs(y)
	if x < y {
		x, y = y, x
	}
	switch {
	case checked.IsInf(x) || checked.IsInf(y):
		return math.Inf(1)
	case y == 0:
		return x
	}
	ratio := y / x
	return c.mul(x, math.Sqrt(1+float64(ratio*ratio)))
}

// calculatorOf returns a fresh calculator without allocating one for each row.
func calculatorOf(call *funcs.Call) *calculator {
	c, ok := call.Memo.(*calculator)
	if !ok {
		c = new(calculator)
		call.Memo = c
	}
	c.err = nil
	return c
}

// unary and binary define functions that calculate. The kinds must be plain.

func unary[A, R any](name string, a typed.Kind[A], r typed.Kind[R], f func(*calculator, A) R) funcs.Func {
	return typed.Direct(name, r.Type, func(call *funcs.Call, args []types.Value) (types.Value, error) {
		c := calculatorOf(call)
		x, _ := a.Read(call, args[0])
		result := f(c, x)
		return r.Make(result), c.err
	}, a.Type)
}

func binary[A, B, R any](name string, a typed.Kind[A], b typed.Kind[B], r typed.Kind[R], f func(*calculator, A, B) R) funcs.Func {
	return typed.Direct(name, r.Type, func(call *funcs.Call, args []types.Value) (types.Value, error) {
		c := calculatorOf(call)
		x, _ := a.Read(call, args[0])
		y, _ := b.Read(call, args[1])
		result := f(c, x, y)
		return r.Make(result), c.err
	}, a.Type, b.Type)
}
