package geometryfuncs

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

// transforms treat points as complex numbers: they move, or scale and rotate.
var transforms = []struct {
	name        string
	point       func(c *calculator, p, by point) point
	scaleRadius func(c *calculator, radius, by float64) float64
}{
	{"+", (*calculator).plus, nil},
	{"-", (*calculator).minus, nil},
	{"*", (*calculator).times, (*calculator).mul},
	{"/", (*calculator).over, (*calculator).div},
}

func registerPoints(r *funcs.Registry) {
	r.AddFunction(typed.As(funcs.PointOfArguments, typed.Direct("point", types.Point, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		return types.NewPoint(args[0].Float(), args[1].Float()), nil
	}, types.Float8, types.Float8)))
	r.AddOperator(typed.As(funcs.EuclideanDistance, typed.Direct("<->", types.Float8, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		var c calculator
		distance := c.distance(readPoint(args[0]), readPoint(args[1]))
		return types.NewFloat(distance), c.err
	}, types.Point, types.Point)))
	for _, t := range transforms {
		r.AddOperator(binary(t.name, points, points, points, t.point))
	}
	r.AddFunction(binary("slope", points, points, typed.Float8, (*calculator).slope))

	test := func(name string, f func(p, q point) bool) funcs.Func {
		return typed.Total2(name, points, points, typed.Bool, f)
	}
	lower := func(p, q point) bool { return below(p.y, q.y) }
	higher := func(p, q point) bool { return above(p.y, q.y) }
	r.AddOperator(typed.As(funcs.Same, test("~=", point.same)))
	r.AddOperator(typed.As(funcs.NotEqual, test("<>", func(p, q point) bool { return !p.same(q) })))
	r.AddOperator(test("<<", func(p, q point) bool { return below(p.x, q.x) }))
	r.AddOperator(test(">>", func(p, q point) bool { return above(p.x, q.x) }))
	r.AddOperator(test("<<|", lower))
	r.AddOperator(test("<^", lower))
	r.AddOperator(test("|>>", higher))
	r.AddOperator(test(">^", higher))
	r.AddOperator(test("?|", vertical))
	r.AddOperator(test("?-", horizontal))
	r.AddFunction(test("isvertical", vertical))
	r.AddFunction(test("ishorizontal", horizontal))
}

func vertical(p, q point) bool   { return near(p.x, q.x) }
func horizontal(p, q point) bool { return near(p.y, q.y) }

// same is exact where there is a NaN, which then equals itself.
func (p point) same(q point) bool {
	if math.IsNaN(p.x) || math.IsNaN(p.y) {
		return types.CompareFloats(p.x, q.x) == 0 && types.CompareFloats(p.y, q.y) == 0
	}
	return vertical(p, q) && horizontal(p, q)
}

func (c *calculator) distance(p, q point) float64 { return c.hypot(c.sub(p.x, q.x), c.sub(p.y, q.y)) }

func (c *calculator) slope(p, q point) float64 {
	switch {
	case vertical(p, q):
		return math.Inf(1)
	case horizontal(p, q):
		return 0
	}
	return c.div(c.sub(p.y, q.y), c.sub(p.x, q.x))
}

func (c *calculator) plus(p, q point) point  { return point{c.add(p.x, q.x), c.add(p.y, q.y)} }
func (c *calculator) minus(p, q point) point { return point{c.sub(p.x, q.x), c.sub(p.y, q.y)} }

func (c *calculator) times(p, q point) point {
	return point{c.sub(c.mul(p.x, q.x), c.mul(p.y, q.y)), c.add(c.mul(p.x, q.y), c.mul(p.y, q.x))}
}

func (c *calculator) over(p, q point) point {
	norm := c.add(c.mul(q.x, q.x), c.mul(q.y, q.y))
	return point{
		c.div(c.add(c.mul(p.x, q.x), c.mul(p.y, q.y)), norm),
		c.div(c.sub(c.mul(p.y, q.x), c.mul(p.x, q.y)), norm),
	}
}
