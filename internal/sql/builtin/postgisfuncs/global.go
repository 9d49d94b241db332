package postgisfuncs

import (
	"cmp"
	"math"
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

func (r registrar) addGlobalMeasures() {
	r.add(intersects.define(types.Geography, func(p pair) (geo.Location, error) {
		const tolerance = 1e-12 // metres
		d, err := p.metres(geo.Sphere)
		if d <= tolerance {
			return geo.Interior, err
		}
		return geo.Exterior, err
	}))
	r.add(covers.define(types.Geography, pair.locateOnGlobe))
	r.add(coveredBy.define(types.Geography, pair.locateOnGlobe))
	r.operator(typed.As(funcs.BoxesOverlap, typed.Direct("&&", types.Bool, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		a, hasA := blockOf(c, args, 0)
		b, hasB := blockOf(c, args, 1)
		return types.NewBool(hasA && hasB && a.Rounded().Overlaps(b.Rounded())), nil
	}, types.Geography, types.Geography)))

	r.operator(typed.As(funcs.SphereDistance, typed.Direct("<->", float, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		return metresBetween(c, args, geo.Sphere)
	}, types.Geography, types.Geography)))
	r.addOnEitherEarth(typed.As(funcs.ShapeDistance, typed.Direct("st_distance", float, func(c *funcs.Call, args []types.Value) (types.Value, error) {
		return roundedMetres(metresBetween(c, args, earthOf(args, 2)))
	}, types.Geography, types.Geography)), "geog1", "geog2")
	r.addOnEitherEarth(typed.As(funcs.WithinDistance, typed.Direct("st_dwithin", types.Bool, withinMetres,
		types.Geography, types.Geography, float)), "geog1", "geog2", "tolerance")
	r.add(typed.As(funcs.SphereDistance, typed.Direct("st_distancesphere", float, distanceSphere, types.Geometry, types.Geometry)))
}

// addOnEitherEarth adds f, and its overload with a last argument for earthOf.
func (r registrar) addOnEitherEarth(f funcs.Func, names ...string) {
	r.add(f)
	f.Args, f.ArgNames = append(slices.Clip(f.Args), types.Bool), append(slices.Clip(names), "use_spheroid")
	f.Defaults = []types.Value{types.NewBool(true)}
	r.AddFunction(typed.InSchemaOf(types.Geography, f))
}

func earthOf(args []types.Value, at int) geo.Earth {
	return geo.Earth(len(args) <= at || args[at].Bool())
}

func blockOf(c *funcs.Call, args []types.Value, i int) (geo.Block, bool) {
	if e := args[i].EWKB(); e.IsPoint() {
		return e.Block()
	}
	s := shapeOf(c, args, i)
	if s.block == nil {
		block, _ := s.stored.Block()
		s.block = &block
	}
	return *s.block, !s.empty
}

// readOnGlobe is pair.read for geographies, of which only those of WGS 84 can be measured.
func (p *pair) readOnGlobe(function string, c *funcs.Call, args []types.Value) (bool, error) {
	ok, err := p.read(function, c, args)
	if srid := args[0].EWKB().SRID(); ok && srid != geo.WGS84 && srid != 0 {
		return false, sqlerr.Unsupported("%s of geographies with SRID %d", function, srid).WithHint(funcs.KeepLocalHint)
	}
	return ok, err
}

func (s *shape) asTerritory() (_ *geo.Territory, err error) {
	if s.territory == nil {
		s.territory, err = geo.NewTerritory(&s.Geometry)
	}
	return s.territory, err
}

func (p pair) locateOnGlobe() (geo.Location, error) {
	if p.other == nil {
		return p.locate()
	}
	t, err := p.other.asTerritory()
	if err != nil {
		return 0, err
	}
	return t.Locate(geo.UnitVector(p.x, p.y)), nil
}

func (p pair) metres(earth geo.Earth) (float64, error) {
	if p.other == nil {
		return earth.Distance(p.x, p.y, p.otherX, p.otherY), nil
	}
	t, err := p.other.asTerritory()
	if err != nil {
		return 0, err
	}
	return t.Distance(p.x, p.y, earth), nil
}

func metresBetween(c *funcs.Call, args []types.Value, earth geo.Earth) (types.Value, error) {
	var p pair
	if ok, err := p.readOnGlobe("ST_Distance", c, args); !ok {
		return types.Null, err
	}
	d, err := p.metres(earth)
	return types.NewFloat(d), err
}

// roundedMetres drops what lies below ten nanometres, as PostGIS does.
func roundedMetres(v types.Value, err error) (types.Value, error) {
	const perMetre = 1e8
	if v.IsNull() {
		return v, err
	}
	return types.NewFloat(math.Round(v.Float()*perMetre) / perMetre), err
}

func distanceSphere(c *funcs.Call, args []types.Value) (types.Value, error) {
	a, errA := args[0].EWKB().Geography()
	b, errB := args[1].EWKB().Geography()
	if err := cmp.Or(errA, errB); err != nil {
		return types.Null, err
	}
	return roundedMetres(metresBetween(c, []types.Value{valueOf(a), valueOf(b)}, geo.Sphere))
}

// withinMetres asks the spheroid only if the sphere leaves the answer in doubt.
func withinMetres(c *funcs.Call, args []types.Value) (types.Value, error) {
	var p pair
	if ok, err := p.readOnGlobe("ST_DWithin", c, args); !ok {
		return types.NewBool(false), err
	}
	d, err := p.metres(geo.Sphere)
	radius := args[2].Float()
	if earthOf(args, 3) == geo.Spheroid && math.Abs(d-radius) <= geo.SpheroidMargin*radius {
		d, err = p.metres(geo.Spheroid)
	}
	return types.NewBool(d <= radius), err
}
