package coords

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// Condition relates a subject, which reads a table's row, to an object that is the same for all rows.
type Condition struct {
	Subject *expr.Expr
	// OnGlobe says that both count as geographies. Otherwise they are geometries.
	OnGlobe bool

	object *expr.Expr
	// strategy is BoxesOverlap, BoxWithin, BoxContains, Intersects or WithinDistance, with the subject first.
	strategy funcs.Strategy
	wanted   geo.Location // for Intersects, where a subject that is a point must lie in an object that is an area
	radius   *expr.Expr
	spheroid *expr.Expr // nil for the sphere
}

var yes = expr.NewConst(types.Bool, types.NewBool(true))

// operands returns the Condition of a call's first two arguments, or nil. It also reports
// whether the subject is the first.
func operands(e *expr.Expr, own expr.SlotSet) (c *Condition, subjectIsFirst bool) {
	if strategyOf(e) < funcs.BoxesOverlap || len(e.Args) < 2 || !e.Args[0].Type.IsSpatial() || e.IsVolatile() {
		return nil, false
	}
	c = &Condition{Subject: e.Args[0], object: e.Args[1], OnGlobe: e.Args[0].Type == types.Geography}
	if subjectIsFirst = c.Subject.Reads(own); !subjectIsFirst {
		c.Subject, c.object = c.object, c.Subject
	}
	if !c.Subject.Reads(own) || c.object.Reads(own) || expr.Used(e.Args[2:]...).Overlaps(own) {
		return nil, false
	}
	return c, subjectIsFirst
}

// ConditionOf returns nil unless e is a relation of a subject that reads own, or a bound on its distance.
func ConditionOf(e *expr.Expr, own expr.SlotSet) *Condition {
	if inner, comparison, outer := e.Sides(own); comparison == funcs.Less || comparison == funcs.LessOrEqual {
		c := DistanceOf(inner, own)
		if c == nil || !outer.Type.IsFloat() {
			return nil
		}
		c.radius = outer
		return c
	}
	c, first := operands(e, own)
	if c == nil {
		return nil
	}
	switch c.strategy = e.Func.Strategy; c.strategy {
	case funcs.BoxesOverlap:
	case funcs.BoxContains, funcs.BoxWithin:
		if !first {
			c.strategy = funcs.BoxContains + (funcs.BoxWithin - c.strategy)
		}
	case funcs.WithinDistance:
		c.radius, c.spheroid = e.Args[2], optional(e, 3)
	case funcs.Intersects:
		c.wanted = geo.Interior | geo.Boundary
	case funcs.Covers, funcs.CoveredBy:
		if first == (c.strategy == funcs.CoveredBy) {
			c.wanted = geo.Interior | geo.Boundary
		}
		c.strategy = funcs.Intersects
	case funcs.ContainsInInterior, funcs.WithinInterior:
		if first == (c.strategy == funcs.WithinInterior) {
			c.wanted = geo.Interior
		}
		c.strategy = funcs.Intersects
	default:
		return nil
	}
	return c
}

// optional returns an argument that is true unless it is given.
func optional(call *expr.Expr, position int) *expr.Expr {
	if position < len(call.Args) {
		return call.Args[position]
	}
	return yes
}

// DistanceOf returns a Condition without a radius if e is the distance of a subject that
// reads own, and otherwise nil.
func DistanceOf(e *expr.Expr, own expr.SlotSet) *Condition {
	c, _ := operands(e, own)
	switch {
	case c == nil:
		return nil
	case e.Func.Strategy == funcs.SphereDistance:
		c.OnGlobe = true
	case e.Func.Strategy == funcs.ShapeDistance:
		c.spheroid = optional(e, 2)
	default:
		return nil
	}
	c.strategy = funcs.WithinDistance
	return c
}

// Object returns the expression that the subject is related to.
func (c *Condition) Object() *expr.Expr { return c.object }

// Query is a Condition whose other arguments have been evaluated.
type Query struct {
	*Condition
	Earth geo.Earth
	// Vacuous says that an argument is NULL or the object is empty, so no row meets the condition.
	Vacuous bool

	value  geo.EWKB
	radius float64
}

// Evaluate returns nil if the condition is an error for most rows, or cannot be restated. srid is the subject's.
func (c *Condition) Evaluate(m *eval.Machine, srid int32) (*Query, error) {
	var values [3]types.Value
	for i, e := range []*expr.Expr{c.object, c.radius, c.spheroid} {
		if e == nil {
			continue
		}
		var err error
		if values[i], err = m.Eval(e); values[i].IsNull() {
			return &Query{Condition: c, Vacuous: true}, err
		}
	}
	q := &Query{Condition: c, value: values[0].EWKB(), radius: values[1].Float(), Earth: geo.Earth(values[2].Bool())}
	if c.OnGlobe && c.object.Type == types.Geometry {
		q.value, _ = q.value.Geography()
	}
	if q.value == nil || !(q.radius >= 0 && q.radius < math.MaxFloat32) {
		return nil, nil
	}
	if h := q.value.Header(); c.OnGlobe && h.SRID != geo.WGS84 ||
		!q.ComparesBoxes() && (h.Kind != geo.Point && !h.Kind.IsArea() || srid != UnknownSRID && srid != h.SRID) {
		return nil, nil
	}
	return q, nil
}

// IsRadius reports whether the condition bounds a distance.
func (c *Condition) IsRadius() bool { return c.strategy == funcs.WithinDistance }

// ComparesBoxes reports whether the condition looks only at boxes, and so not at SRIDs.
func (c *Condition) ComparesBoxes() bool { return c.strategy < funcs.Intersects }

// Region holds the key of every subject that meets a condition, or overlaps it if that is a box.
type Region struct {
	Empty bool
	indexes.Box
	// Exact says that a point within Box meets the condition if Shape, unless that is nil, puts
	// it inside, and does not if it puts it outside.
	Exact bool
	Shape indexes.Shape
}

func regionOf(b geo.Box) *Region {
	return &Region{Box: indexes.Box{Lo: []float64{b.MinX, b.MinY}, Hi: []float64{b.MaxX, b.MaxY}}}
}

// relativeRounding is far more than float64 loses in a few operations.
const relativeRounding = 1e-12

// OnPlane returns the region for keys of x and y, or nil if it knows none. Only if
// wantShape is set does it prepare one, which may take long.
func (q *Query) OnPlane(wantShape bool) *Region {
	if q.Vacuous {
		return &Region{Empty: true}
	}
	g := q.value.Decode()
	b, ok := g.Bounds()
	if !ok {
		return &Region{Empty: true}
	}
	reach, ok := b.Reach()
	if !ok {
		return nil
	}
	var r *Region
	var shape indexes.Shape = undecided{}
	switch q.strategy {
	case funcs.BoxWithin:
		r, shape = regionOf(b.Rounded()), nil
	case funcs.BoxesOverlap:
		r, shape = regionOf(reach), nil
	case funcs.BoxContains:
		r = regionOf(reach)
	case funcs.WithinDistance:
		slack := relativeRounding*(q.radius+b.Magnitude()) + underflow
		if r = regionOf(b.Expanded(q.radius+slack, q.radius+slack)); g.Kind == geo.Point {
			shape = newBall([]float64{b.MinX, b.MinY}, q.radius-slack, q.radius+slack)
		}
	default:
		if r = regionOf(b); wantShape && g.Kind.IsArea() {
			shape = areaShape(geo.NewArea(&g), q.wanted)
		}
	}
	r.Exact, r.Shape = wantShape || shape == nil, shape
	return r
}

// underflow is above every distance whose square vanishes.
const underflow = 1e-150

// InSpace returns the region for keys on a sphere of geo.MeanRadius, as OnPlane does.
func (q *Query) InSpace(wantShape bool) *Region {
	const micrometres = 10e-6
	if q.Vacuous {
		return &Region{Empty: true}
	}
	block, ok := q.value.Block()
	if !ok {
		return &Region{Empty: true}
	}
	inner, outer := q.Earth.Arcs(q.radius)
	reach := geo.MeanRadius*geo.Chord(outer) + micrometres
	lo, hi := block.Rounded().Lo.Scaled(geo.MeanRadius), block.Rounded().Hi.Scaled(geo.MeanRadius)
	if q.ComparesBoxes() {
		reach += geo.MeanRadius * 0x1p-23 // the subject's block is rounded too
	}
	for i := range lo {
		if lo[i], hi[i] = lo[i]-reach, hi[i]+reach; math.IsNaN(lo[i] + hi[i]) {
			return nil
		}
	}
	r := &Region{Box: indexes.Box{Lo: lo[:], Hi: hi[:]}}
	if q.IsRadius() && q.value.IsPoint() && wantShape {
		centre := block.Lo.Scaled(geo.MeanRadius)
		r.Exact, r.Shape = true, newBall(centre[:], geo.MeanRadius*geo.Chord(inner)-micrometres, reach)
	}
	return r
}

// InDegrees returns the region for points of longitude and latitude within bounds. It knows
// one only for a radius around a point.
func (q *Query) InDegrees(srid int32, bounds geo.Box) *Region {
	if q.Vacuous {
		return &Region{Empty: true}
	}
	lon, lat, ok := q.value.XY()
	if !ok || !q.IsRadius() || !isLonLat(max(srid, 0), bounds) || math.IsNaN(lon+lat) {
		return nil
	}
	c := newCap(lon, lat, q.Earth, q.radius)
	r := regionOf(c.bounds())
	r.Exact, r.Shape = true, c
	return r
}

// Target returns the box of the object's keys. It reports false if there is none.
func (q *Query) Target() (indexes.Box, bool) {
	if q.Vacuous {
		return indexes.Box{}, false
	}
	if !q.OnGlobe {
		b, ok := q.value.Bounds()
		return regionOf(b).Box, ok && b.Magnitude() <= indexes.MaxCoordinate
	}
	block, ok := q.value.Block()
	if !q.value.IsPoint() {
		block = block.Rounded()
	}
	lo, hi := block.Lo.Scaled(geo.MeanRadius), block.Hi.Scaled(geo.MeanRadius)
	return indexes.Box{Lo: lo[:], Hi: hi[:]}, ok && !math.IsNaN(lo[0]+lo[1]+lo[2])
}
