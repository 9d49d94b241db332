package postgisfuncs

import (
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// Version is the release of PostGIS whose behaviour is followed.
const Version = "3.3.2"

var (
	geometry, geography = stored(types.Geometry), stored(types.Geography)
	decoded             = decodedAs(types.Geometry)

	box2d = typed.Plain(types.Box2D, types.Value.Extent, types.NewExtent)
	box3d = typed.Plain(types.Box3D, types.Value.Extent, types.NewExtent)

	float = types.Float8
	zero  = types.NewInt(0) // also of a float
)

// stored is the kind that reads a value in place. A nil result is NULL.
func stored(t *types.Type) typed.Kind[geo.EWKB] { return typed.Plain(t, types.Value.EWKB, valueOf) }

func valueOf(e geo.EWKB) types.Value {
	if e == nil {
		return types.Null
	}
	return types.NewBytes(e)
}

// decodedAs is the kind that reads a copy, which may be changed. A nil result is NULL.
func decodedAs(t *types.Type) typed.Kind[*geo.Geometry] {
	return typed.Plain(t, func(v types.Value) *geo.Geometry { return new(v.EWKB().Decode()) }, func(g *geo.Geometry) types.Value {
		if g == nil {
			return types.Null
		}
		return valueOf(g.Encode())
	})
}

// registrar adds to the extension's schema.
type registrar struct{ *funcs.Registry }

// add adds a function, of whose last arguments a call may leave out those with defaults.
func (r registrar) add(f funcs.Func, defaults ...types.Value) {
	typed.AddWithDefaults(r.Registry, typed.InSchemaOf(types.Geometry, f), defaults...)
}

func (r registrar) operator(f funcs.Func) { r.AddOperator(typed.InSchemaOf(types.Geometry, f)) }

// conversion adds a cast, and a function of the result's name: postgres_fdw sends either.
func (r registrar) conversion(context funcs.CastContext, f funcs.Func) {
	f = typed.InSchemaOf(types.Geometry, typed.Named(f.Result.Name, f))
	r.AddCast(context, f)
	r.AddFunction(f)
}

// forText returns the overload of f for text in place of each geometry. It takes
// the untyped literals for which geometry and geography would tie.
func forText(f funcs.Func) funcs.Func {
	g := funcs.Func{Name: f.Name, Args: slices.Clone(f.Args), Result: f.Result}
	for i, t := range g.Args {
		if t == types.Geometry {
			g.Args[i] = types.Text
		}
	}
	g.Scalar = func(c *funcs.Call, args []types.Value) (_ types.Value, err error) {
		args = slices.Clone(args)
		for i, t := range f.Args {
			if t == types.Geometry && err == nil {
				args[i], err = t.Parse(args[i].Text(), c.Env)
			}
		}
		if err != nil {
			return types.Null, err
		}
		return f.Scalar(c, args)
	}
	return g
}

// Register adds the package's functions to r.
func Register(registry *funcs.Registry) {
	r := registrar{registry}
	r.addCasts()
	r.addInput()
	r.addOutput()
	r.addConstructors()
	r.addAccessors()
	r.addBoxes()
	r.addTransforms()
	r.addPlanarMeasures()
	r.addGlobalMeasures()
	r.addCollections()
	for _, v := range [][2]string{{"postgis_lib_version", Version}, {"postgis_version", "3.3 USE_GEOS=1 USE_PROJ=1 USE_STATS=1"}} {
		r.add(typed.Direct(v[0], types.Text, func(*funcs.Call, []types.Value) (types.Value, error) { return types.NewText(v[1]), nil }))
	}
}

func floats(n int) []*types.Type { return slices.Repeat([]*types.Type{float}, n) }

func sridOf(v types.Value) int32 { return geo.ClampSRID(int(v.Int())) }

// sameSRID returns the error of a function that is given two reference systems.
func sameSRID(function string, a, b geo.EWKB) error {
	if a.SRID() == b.SRID() {
		return nil
	}
	return geo.Errorf("%s: Operation on mixed SRID geometries (%s, %d) != (%s, %d)", function, a.Header().Kind, a.SRID(), b.Header().Kind, b.SRID())
}
