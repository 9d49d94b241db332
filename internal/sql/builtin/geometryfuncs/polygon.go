package geometryfuncs

import (
	"math"

	"pgmosaic/internal/sql/builtin/mathfuncs"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

type polygon = types.PolygonView

var polygons = typed.Plain(types.Polygon, types.Value.Polygon, func(p polygon) types.Value { return types.NewBytes(p) })

func vertex(p polygon, i int) (v point) {
	v.x, v.y = p.At(i % p.Len())
	return v
}

func bounds(p polygon) (b box) {
	b.low.x, b.low.y, b.high.x, b.high.y = p.Bounds()
	return b
}

func registerPolygons(r *funcs.Registry) {
	inside := typed.As(funcs.ContainedBy, binary("<@", points, polygons, typed.Bool, (*calculator).inPolygon))
	r.AddOperator(inside)
	r.AddOperator(typed.Commuted("@>", inside))
	r.AddOperator(typed.Total2("~=", polygons, polygons, typed.Bool, samePolygon))

	// Unlike boxes, polygons are placed without any tolerance.
	for _, p := range placements {
		r.AddOperator(typed.Total2(p.name, polygons, polygons, typed.Bool, func(a, b polygon) bool {
			first, second := boxEdge(nil, bounds(a), p.first), boxEdge(nil, bounds(b), p.second)
			if p.test(1, 0) {
				first, second = second, first
			}
			return first < second || first == second && p.test(0, 0)
		}))
	}

	r.AddOperator(typed.Total1("#", polygons, typed.Int4, polygon.Len))
	r.AddFunction(typed.Total1("npoints", polygons, typed.Int4, polygon.Len))
	center := func(c *calculator, p polygon) point { return c.meanCircle(p).center }
	r.AddOperator(unary("@@", polygons, points, center))
	addConversion(r, funcs.Explicit, unary("point", polygons, points, center))
	addConversion(r, funcs.Explicit, typed.Total1("box", polygons, boxes, bounds))
	addConversion(r, funcs.Explicit, unary("circle", polygons, circles, (*calculator).meanCircle))
	addConversion(r, funcs.Assignment, typed.Total1("polygon", boxes, polygons, func(b box) polygon {
		return polygon{}.Append(b.low.x, b.low.y).Append(b.low.x, b.high.y).Append(b.high.x, b.high.y).Append(b.high.x, b.low.y)
	}))
	r.AddFunction(typed.Func2("polygon", typed.Int4, circles, polygons, regularPolygon))
	addConversion(r, funcs.Explicit, typed.Func1("polygon", circles, polygons, func(o circle) (polygon, error) { return regularPolygon(12, o) }))
}

// inPolygon sums the edges' crossings of the ray to the right of p. The boundary counts as inside.
func (c *calculator) inPolygon(p point, in polygon) bool {
	winding, from := 0, c.minus(vertex(in, 0), p)
	for i := 1; i <= in.Len(); i++ {
		to := c.minus(vertex(in, i), p)
		halves, touches := c.crossing(from, to)
		if touches {
			return true
		}
		winding, from = winding+halves, to
	}
	return winding != 0
}

// level is the sign of a coordinate, which is zero within epsilon.
func level(f float64) int {
	switch {
	case near(f, 0):
		return 0
	case f > 0:
		return 1
	default:
		return -1
	}
}

// crossing tells how an edge crosses the positive x axis: by 2 upward and -2 downward, or half
// of that if one end lies on the axis. It also reports whether the edge meets the origin.
// As in PostgreSQL, an edge whose y is NaN goes downward.
func (c *calculator) crossing(from, to point) (halves int, touches bool) {
	start, end := level(from.y), level(to.y)
	switch {
	case end == 0 && level(to.x) == 0:
		return 0, true
	case end == 0 && start == 0:
		return 0, level(to.x) != level(from.x) || math.IsNaN(from.x)
	case start == end && !math.IsNaN(from.y), end == 0 && level(to.x) < 0, start == 0 && below(from.x, 0):
		return 0, false
	case start == 0 || end == 0:
		return end - start, false
	case atLeast(to.x, 0) && above(from.x, 0):
		return 2 * end, false
	case below(to.x, 0) && atMost(from.x, 0):
		return 0, false
	}
	turn := c.sub(c.mul(c.sub(to.x, from.x), to.y), c.mul(c.sub(to.y, from.y), to.x))
	if near(turn, 0) || turn*float64(end) > 0 {
		return 0, near(turn, 0)
	}
	return 2 * end, false
}

// samePolygon allows for another first vertex, and for the other direction.
func samePolygon(a, b polygon) bool {
	n := a.Len()
	for first := 0; first < n && n == b.Len(); first++ {
		for _, step := range [...]int{1, n - 1} {
			matched := 0
			for matched < n && vertex(b, first+matched*step).same(vertex(a, matched)) {
				matched++
			}
			if matched == n {
				return true
			}
		}
	}
	return false
}

func (c *calculator) meanVertex(p polygon) (sum point) {
	for i := range p.Len() {
		sum = c.plus(sum, vertex(p, i))
	}
	return point{c.div(sum.x, float64(p.Len())), c.div(sum.y, float64(p.Len()))}
}

func (c *calculator) meanCircle(p polygon) circle {
	center, sum := c.meanVertex(p), 0.0
	for i := range p.Len() {
		sum = c.add(sum, c.distance(vertex(p, i), center))
	}
	return circle{center, c.div(sum, float64(p.Len()))}
}

func regularPolygon(vertices int, o circle) (p polygon, _ error) {
	switch {
	case near(o.radius, 0):
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, "cannot convert circle with radius zero to polygon")
	case vertices < 2:
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, "must request at least 2 points")
	case vertices > funcs.MaxValueSize/16:
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "too many points requested")
	}
	var c calculator
	for i := range vertices {
		angle := 2 * math.Pi / float64(vertices) * float64(i)
		p = p.Append(c.sub(o.center.x, c.mul(o.radius, mathfuncs.Cos(angle))), c.add(o.center.y, c.mul(o.radius, mathfuncs.Sin(angle))))
	}
	return p, c.err
}
