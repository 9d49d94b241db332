package geometryfuncs

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

func registerCircles(r *funcs.Registry) {
	registerCommon(r, circles, func(_ *calculator, o circle) point { return o.center }, (*calculator).circleArea, (*calculator).circleEdge)
	r.AddFunction(typed.Total2("circle", points, typed.Float8, circles, func(p point, radius float64) circle { return circle{p, radius} }))
	addConversion(r, funcs.Explicit, unary("circle", boxes, circles, (*calculator).circumscribed))
	addConversion(r, funcs.Explicit, unary("box", circles, boxes, (*calculator).inscribed))
	r.AddFunction(typed.Total1("radius", circles, typed.Float8, func(o circle) float64 { return o.radius }))
	r.AddFunction(unary("diameter", circles, typed.Float8, func(c *calculator, o circle) float64 { return c.mul(o.radius, 2) }))
	for _, t := range transforms {
		r.AddOperator(binary(t.name, circles, points, circles, func(c *calculator, o circle, by point) circle {
			if o.center = t.point(c, o.center, by); t.scaleRadius != nil {
				o.radius = t.scaleRadius(c, o.radius, c.hypot(by.x, by.y))
			}
			return o
		}))
	}

	contains := binary("@>", circles, circles, typed.Bool, func(c *calculator, a, b circle) bool {
		return atMost(c.distance(a.center, b.center), c.sub(a.radius, b.radius))
	})
	r.AddOperator(contains)
	r.AddOperator(typed.Commuted("<@", contains))
	r.AddOperator(binary("&&", circles, circles, typed.Bool, func(c *calculator, a, b circle) bool {
		return atMost(c.distance(a.center, b.center), c.add(a.radius, b.radius))
	}))
	r.AddOperator(typed.Total2("~=", circles, circles, typed.Bool, func(a, b circle) bool {
		return (near(a.radius, b.radius) || math.IsNaN(a.radius) && math.IsNaN(b.radius)) && a.center.same(b.center)
	}))
	r.AddOperator(binary("<->", circles, circles, typed.Float8, func(c *calculator, a, b circle) float64 {
		return max(c.sub(c.distance(a.center, b.center), c.add(a.radius, b.radius)), 0)
	}))

	inside := typed.As(funcs.ContainedBy, typed.Direct("<@", types.Bool, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		var c calculator
		o := readCircle(args[1])
		distance := c.distance(o.center, readPoint(args[0]))
		return types.NewBool(distance <= o.radius), c.err
	}, types.Point, types.Circle))
	r.AddOperator(inside)
	r.AddOperator(typed.Commuted("@>", inside))
	toPoint := binary("<->", points, circles, typed.Float8, func(c *calculator, p point, o circle) float64 {
		return max(c.sub(c.distance(p, o.center), o.radius), 0)
	})
	r.AddOperator(toPoint)
	r.AddOperator(typed.Commuted("<->", toPoint))
}

func (c *calculator) circleArea(o circle) float64 { return c.mul(c.mul(o.radius, o.radius), math.Pi) }

func (c *calculator) circleEdge(o circle, s side) float64 {
	switch s {
	case left:
		return c.sub(o.center.x, o.radius)
	case right:
		return c.add(o.center.x, o.radius)
	case bottom:
		return c.sub(o.center.y, o.radius)
	default:
		return c.add(o.center.y, o.radius)
	}
}

func (c *calculator) circumscribed(b box) circle {
	center := c.boxCenter(b)
	return circle{center, c.distance(center, b.high)}
}

func (c *calculator) inscribed(o circle) box {
	half := c.div(o.radius, math.Sqrt2)
	return box{c.minus(o.center, point{half, half}), c.plus(o.center, point{half, half})}
}
