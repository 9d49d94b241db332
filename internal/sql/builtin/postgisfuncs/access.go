package postgisfuncs

import (
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// X and Y are ST_X and ST_Y.
var (
	X = typed.As(funcs.XOfPoint, coordinate("ST_X", 0))
	Y = typed.As(funcs.YOfPoint, coordinate("ST_Y", 1))
)

func errNotPoint(function string) error {
	return geo.Errorf("Argument to %s() must have type POINT", function)
}

func coordinate(name string, axis int) funcs.Func {
	return typed.Direct(strings.ToLower(name), float, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		switch x, y, ok := args[0].EWKB().XY(); {
		case ok:
			return types.NewFloat([...]float64{x, y}[axis]), nil
		case args[0].EWKB().IsPoint():
			return types.Null, nil
		default:
			return types.Null, errNotPoint(name)
		}
	}, types.Geometry)
}

// ordinate defines ST_Z or ST_M.
func ordinate(letter string) funcs.Func {
	return typed.Func1(strings.ToLower("st_"+letter), decoded, typed.Raw(float), func(g *geo.Geometry) (types.Value, error) {
		at := strings.Index(g.Suffix(), letter)
		switch {
		case g.Kind != geo.Point:
			return types.Null, errNotPoint("ST_" + letter)
		case at < 0 || g.IsEmpty():
			return types.Null, nil
		default:
			return types.NewFloat(g.Coords[2+at]), nil
		}
	})
}

func (r registrar) addAccessors() {
	for _, f := range []funcs.Func{X, Y, ordinate("Z"), ordinate("M")} {
		r.add(f)
	}
	r.add(typed.Total1("st_srid", geometry, typed.Int4, func(e geo.EWKB) int { return int(e.SRID()) }))
	r.add(typed.Total1("st_srid", geography, typed.Int4, func(e geo.EWKB) int { return int(e.SRID()) }))
	for _, k := range []typed.Kind[geo.EWKB]{geometry, geography} {
		r.add(typed.Total1("geometrytype", k, typed.Text, func(e geo.EWKB) string { return e.Header().TypeName() }))
	}
	r.add(typed.Total1("st_geometrytype", geometry, typed.Text, func(e geo.EWKB) string { return "ST_" + e.Header().Kind.String() }))
	for _, name := range []string{"st_ndims", "st_coorddim"} {
		r.add(typed.Total1(name, geometry, typed.Integer[int](types.Int2), func(e geo.EWKB) int { return e.Header().Dims() }))
	}
	r.add(typed.Total1("st_isempty", decoded, typed.Bool, (*geo.Geometry).IsEmpty))
	r.add(typed.Total1("st_npoints", decoded, typed.Int4, (*geo.Geometry).NumPoints))

	r.add(typed.Total1("postgis_typmod_srid", typed.Int4, typed.Int4, func(mod int) int { return int(types.Mod(mod).Spatial().SRID) }))
	r.add(typed.Total1("postgis_typmod_type", typed.Int4, typed.Text, func(mod int) string {
		h := types.Mod(mod).Spatial()
		return h.Kind.String() + h.Suffix()
	}))
	r.add(typed.Total1("postgis_typmod_dims", typed.Int4, typed.Raw(types.Int4), func(mod int) types.Value {
		if mod < 0 {
			return types.Null
		}
		return types.NewInt(int64(types.Mod(mod).Spatial().Dims()))
	}))
}
