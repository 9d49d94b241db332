package geometryfuncs

import (
	"math"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

func registerBoxes(r *funcs.Registry) {
	registerCommon(r, boxes, (*calculator).boxCenter, (*calculator).boxArea, boxEdge)
	r.AddFunction(typed.Total2("box", points, points, boxes, func(p, q point) box { return box{q, p} }))
	addConversion(r, funcs.Assignment, typed.Total1("box", points, boxes, func(p point) box { return box{p, p} }))
	r.AddFunction(unary("width", boxes, typed.Float8, (*calculator).width))
	r.AddFunction(unary("height", boxes, typed.Float8, (*calculator).height))
	r.AddFunction(typed.Total2("bound_box", boxes, boxes, boxes, box.bounding))
	r.AddOperator(typed.Total2("#", boxes, boxes, typed.Raw(types.Box), box.intersection))
	for _, t := range transforms {
		r.AddOperator(binary(t.name, boxes, points, boxes, func(c *calculator, b box, by point) box {
			return box{t.point(c, b.low, by), t.point(c, b.high, by)}
		}))
	}

	test := func(name string, f func(a, b box) bool) funcs.Func {
		return typed.Total2(name, boxes, boxes, typed.Bool, f)
	}
	r.AddOperator(typed.As(funcs.Overlaps, test("&&", box.overlaps)))
	r.AddOperator(test("?#", box.overlaps))
	r.AddOperator(typed.As(funcs.Contains, test("@>", box.contains)))
	r.AddOperator(typed.As(funcs.ContainedBy, test("<@", func(a, b box) bool { return b.contains(a) })))
	r.AddOperator(typed.As(funcs.Same, test("~=", func(a, b box) bool { return a.high.same(b.high) && a.low.same(b.low) })))
	r.AddOperator(test("<^", func(a, b box) bool { return atMost(a.high.y, b.low.y) }))
	r.AddOperator(test(">^", func(a, b box) bool { return atLeast(a.low.y, b.high.y) }))

	inside := typed.As(funcs.ContainedBy, typed.Direct("<@", types.Bool, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		return types.NewBool(readBox(args[1]).holds(readPoint(args[0]))), nil
	}, types.Point, types.Box))
	r.AddOperator(inside)
	r.AddOperator(typed.Commuted("@>", inside))

	toPoint := typed.As(funcs.EuclideanDistance, binary("<->", points, boxes, typed.Float8, func(c *calculator, p point, b box) float64 {
		_, distance := c.closestInBox(p, b)
		return distance
	}))
	r.AddOperator(toPoint)
	r.AddOperator(typed.Commuted("<->", toPoint))
	r.AddOperator(typed.As(funcs.EuclideanDistance, binary("<->", boxes, boxes, typed.Float8, func(c *calculator, a, b box) float64 {
		return c.distance(c.boxCenter(a), c.boxCenter(b))
	})))
	r.AddOperator(binary("##", points, boxes, typed.Raw(types.Point), func(c *calculator, p point, b box) types.Value {
		closest, distance := c.closestInBox(p, b)
		if math.IsNaN(distance) {
			return types.Null
		}
		return points.Make(closest)
	}))
}

func boxEdge(_ *calculator, b box, s side) float64 {
	return [...]float64{left: b.low.x, right: b.high.x, bottom: b.low.y, top: b.high.y}[s]
}

func (c *calculator) width(b box) float64   { return c.sub(b.high.x, b.low.x) }
func (c *calculator) height(b box) float64  { return c.sub(b.high.y, b.low.y) }
func (c *calculator) boxArea(b box) float64 { return c.mul(c.width(b), c.height(b)) }

func (c *calculator) boxCenter(b box) point {
	return point{c.div(c.add(b.high.x, b.low.x), 2), c.div(c.add(b.high.y, b.low.y), 2)}
}

func (b box) holds(p point) bool {
	return b.low.x <= p.x && p.x <= b.high.x && b.low.y <= p.y && p.y <= b.high.y
}

func (b box) overlaps(o box) bool {
	return atMost(b.low.x, o.high.x) && atMost(o.low.x, b.high.x) && atMost(b.low.y, o.high.y) && atMost(o.low.y, b.high.y)
}

func (b box) contains(o box) bool {
	return atMost(b.low.x, o.low.x) && atMost(o.high.x, b.high.x) && atMost(b.low.y, o.low.y) && atMost(o.high.y, b.high.y)
}

// extreme takes each coordinate from p if it is on that side of q's (-1 for
// below, 1 for above), and else from q.
func extreme(p, q point, side int) point {
	if types.CompareFloats(p.x, q.x) == side {
		q.x = p.x
	}
	if types.CompareFloats(p.y, q.y) == side {
		q.y = p.y
	}
	return q
}

func (b box) bounding(o box) box { return box{extreme(b.low, o.low, -1), extreme(b.high, o.high, 1)} }

// intersection leaves the corners crossed where the boxes overlap only by epsilon.
func (b box) intersection(o box) types.Value {
	if !b.overlaps(o) {
		return types.Null
	}
	low, high := extreme(b.low, o.low, 1), extreme(b.high, o.high, -1)
	return types.NewBoxAsGiven(low.x, low.y, high.x, high.y)
}

func (c *calculator) closestInBox(p point, b box) (closest point, distance float64) {
	if b.holds(p) {
		return p, 0
	}
	topLeft, bottomRight := point{b.low.x, b.high.y}, point{b.high.x, b.low.y}
	for i, edge := range [...][2]point{{b.low, topLeft}, {b.high, topLeft}, {b.low, bottomRight}, {b.high, bottomRight}} {
		candidate := c.closestOnEdge(p, edge[0], edge[1])
		if d := c.distance(candidate, p); i == 0 || types.CompareFloats(d, distance) < 0 {
			closest, distance = candidate, d
		}
	}
	return closest, distance
}

// closestOnEdge drops a perpendicular from p to a side of a box. A foot that is
// within epsilon of a corner moves there.
func (c *calculator) closestOnEdge(p, from, to point) point {
	foot, gapFrom, gapTo := point{p.x, from.y}, p.x-from.x, p.x-to.x
	if vertical(from, to) {
		foot, gapFrom, gapTo = point{from.x, p.y}, p.y-from.y, p.y-to.y
	}
	onEdge := near(c.distance(foot, from)+c.distance(foot, to), c.distance(from, to))
	switch {
	case onEdge && from.same(foot), !onEdge && math.Abs(gapFrom) < math.Abs(gapTo):
		return from
	case !onEdge || to.same(foot):
		return to
	}
	return point{foot.x + 0, foot.y + 0} // adding zero clears the sign of -0
}
