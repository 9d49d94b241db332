package geometryfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

type (
	point  struct{ x, y float64 }
	box    struct{ low, high point }
	circle struct {
		center point
		radius float64
	}
)

func readPoint(v types.Value) (p point) {
	p.x, p.y = v.Point()
	return p
}

func readBox(v types.Value) (b box) {
	b.low.x, b.low.y, b.high.x, b.high.y = v.Box()
	return b
}

func readCircle(v types.Value) (c circle) {
	c.center.x, c.center.y, c.radius = v.Circle()
	return c
}

var (
	points  = typed.Plain(types.Point, readPoint, func(p point) types.Value { return types.NewPoint(p.x, p.y) })
	boxes   = typed.Plain(types.Box, readBox, func(b box) types.Value { return types.NewBox(b.low.x, b.low.y, b.high.x, b.high.y) })
	circles = typed.Plain(types.Circle, readCircle, func(c circle) types.Value { return types.NewCircle(c.center.x, c.center.y, c.radius) })
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	registerPoints(r)
	registerBoxes(r)
	registerCircles(r)
	registerPolygons(r)
}

// registerCommon adds what boxes and circles share: a centre, an area by which
// they are compared, and an extent along each axis by which they are placed.
func registerCommon[S any](r *funcs.Registry, k typed.Kind[S],
	center func(*calculator, S) point, area func(*calculator, S) float64, edge func(*calculator, S, side) float64,
) {
	r.AddFunction(unary("center", k, points, center))
	r.AddOperator(unary("@@", k, points, center))
	addConversion(r, funcs.Explicit, unary("point", k, points, center))
	r.AddFunction(unary("area", k, typed.Float8, area))

	for _, op := range []struct {
		name string
		test func(a, b float64) bool
	}{{"=", near}, {"<>", apart}, {"<", below}, {"<=", atMost}, {">", above}, {">=", atLeast}} {
		if op.name != "<>" || k.Type == types.Circle {
			r.AddOperator(binary(op.name, k, k, typed.Bool, func(c *calculator, a, b S) bool { return op.test(area(c, a), area(c, b)) }))
		}
	}
	for _, p := range placements {
		r.AddOperator(binary(p.name, k, k, typed.Bool, func(c *calculator, a, b S) bool {
			return p.test(edge(c, a, p.first), edge(c, b, p.second))
		}))
	}
}

// addConversion adds a cast that is also a function, which unlike a cast that is
// called by its type's name takes part in the choice among overloads.
func addConversion(r *funcs.Registry, context funcs.CastContext, f funcs.Func) {
	r.AddCast(context, f)
	r.AddFunction(f)
}

// side is one of the four ends of a shape.
type side uint8

const (
	left side = iota
	right
	bottom
	top
)

// placements compare a side of the first operand with a side of the second.
var placements = []struct {
	name          string
	first, second side
	test          func(a, b float64) bool
}{
	{"<<", right, left, below}, {"&<", right, right, atMost}, {"&>", left, left, atLeast}, {">>", left, right, above},
	{"<<|", top, bottom, below}, {"&<|", top, top, atMost}, {"|&>", bottom, bottom, atLeast}, {"|>>", bottom, top, above},
}
