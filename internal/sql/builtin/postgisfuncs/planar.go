package postgisfuncs

import (
	"math"
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// relation is a test of where a point lies in the other argument.
type relation struct {
	name     string
	strategy funcs.Strategy
	// Where the point must lie for the relation to hold, if it is the first argument and if it is the second.
	asFirst, asSecond geo.Location
	ifEmpty           bool
}

const closure = geo.Interior | geo.Boundary

var (
	intersects = relation{"ST_Intersects", funcs.Intersects, closure, closure, false}
	covers     = relation{"ST_Covers", funcs.Covers, 0, closure, false}
	coveredBy  = relation{"ST_CoveredBy", funcs.CoveredBy, closure, 0, false}

	relations = []relation{
		intersects, covers, coveredBy,
		{"ST_Contains", funcs.ContainsInInterior, 0, geo.Interior, false},
		{"ST_ContainsProperly", funcs.ContainsInInterior, 0, geo.Interior, false},
		{"ST_Within", funcs.WithinInterior, geo.Interior, 0, false},
		{"ST_Touches", funcs.NoStrategy, geo.Boundary, geo.Boundary, false},
		{"ST_Disjoint", funcs.NoStrategy, geo.Exterior, geo.Exterior, true},
	}
)

// define returns the relation's function for one type.
func (rel relation) define(t *types.Type, locate func(pair) (geo.Location, error)) funcs.Func {
	return typed.As(rel.strategy, typed.Direct(strings.ToLower(rel.name), types.Bool, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		var p pair
		ok, err := p.read(rel.name, c, args)
		if err != nil && rel.strategy == funcs.Covers && empties(c, args) > 0 {
			err = nil // it alone does not mind the SRID of an empty geometry
		}
		if !ok {
			return types.NewBool(rel.ifEmpty), err
		}
		wanted := rel.asSecond
		if p.other == nil {
			wanted |= rel.asFirst
		} else if p.pointIsFirst {
			wanted = rel.asFirst
		}
		found, err := locate(p)
		return types.NewBool(found&wanted != 0), err
	}, t, t))
}

func (r registrar) addPlanarMeasures() {
	for _, rel := range relations {
		f := rel.define(types.Geometry, pair.locate)
		if r.add(f); rel == intersects || rel == covers || rel == coveredBy {
			r.add(forText(f))
		}
	}
	r.add(typed.Direct("st_equals", types.Bool, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		var p pair
		if ok, err := p.read("ST_Equals", c, args); ok || err != nil {
			return types.NewBool(p.other == nil && p.coincides()), err
		}
		return types.NewBool(empties(c, args) == 2), nil
	}, types.Geometry, types.Geometry))

	distance := typed.As(funcs.ShapeDistance, typed.Direct("st_distance", float, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		var p pair
		if ok, err := p.read("ST_Distance", c, args); !ok {
			return types.Null, err
		}
		if d := p.distance(); d < farthest {
			return types.NewFloat(d), nil
		}
		return types.Null, nil
	}, types.Geometry, types.Geometry))
	within := typed.As(funcs.WithinDistance, typed.Direct("st_dwithin", types.Bool, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		var p pair
		radius := args[2].Float()
		if radius < 0 {
			return types.Null, geo.Errorf("Tolerance cannot be less than zero")
		}
		ok, err := p.read("ST_DWithin", c, args)
		return types.NewBool(ok && (p.distance() <= radius || radius >= farthest)), err
	}, types.Geometry, types.Geometry, float))
	for _, f := range []funcs.Func{distance, forText(distance), within, forText(within)} {
		r.add(f)
	}
	r.operator(typed.Named("<->", distance))
}

// farthest is the distance from which PostGIS finds none.
const farthest = math.MaxFloat32

func (p pair) coincides() bool { return p.x == p.otherX && p.y == p.otherY }

func (s *shape) asArea() *geo.Area {
	if s.area == nil {
		s.area = geo.NewArea(&s.Geometry)
	}
	return s.area
}

func (p pair) locate() (geo.Location, error) {
	switch {
	case p.other == nil && p.coincides():
		return geo.Interior, nil
	case p.other == nil || !p.other.bounds.Holds(p.x, p.y):
		return geo.Exterior, nil
	default:
		return p.other.asArea().Locate(p.x, p.y), nil
	}
}

func (p pair) distance() float64 {
	if p.other == nil {
		return geo.Distance(p.x, p.y, p.otherX, p.otherY)
	}
	return p.other.asArea().Distance(p.x, p.y)
}
