package cubefuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

var (
	cube    = typed.Plain(types.Cube, types.Value.Cube, nil)
	newCube = typed.Raw(types.Cube)
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	function, operator := typed.Extension(r, types.Cube)
	operator("<->", typed.As(funcs.EuclideanDistance, typed.Direct("cube_distance", types.Float8, euclidean, types.Cube, types.Cube)))
	operator("<#>", typed.As(funcs.TaxicabDistance, typed.Total2("distance_taxicab", cube, cube, typed.Float8, taxicab)))
	operator("<=>", typed.As(funcs.ChebyshevDistance, typed.Total2("distance_chebyshev", cube, cube, typed.Float8, chebyshev)))
	operator("&&", typed.As(funcs.Overlaps, typed.Total2("cube_overlap", cube, cube, typed.Bool, overlaps)))
	operator("@>", typed.As(funcs.Contains, typed.Total2("cube_contains", cube, cube, typed.Bool, contains)))
	operator("<@", typed.As(funcs.ContainedBy, typed.Total2("cube_contained", cube, cube, typed.Bool, func(a, b types.CubeView) bool { return contains(b, a) })))
	operator("->", typed.Func2("cube_coord", cube, typed.Int4, typed.Float8, coordinate))
	operator("~>", typed.Func2("cube_coord_llur", cube, typed.Int4, typed.Float8, sortedCoordinate))

	function(typed.Total1("cube_dim", cube, typed.Int4, types.CubeView.Dims))
	function(typed.Total1("cube_is_point", cube, typed.Bool, types.CubeView.IsPoint))
	function(typed.Total1("cube_size", cube, typed.Float8, volume))
	function(typed.Total2("cube_ll_coord", cube, typed.Int4, typed.Float8, fromOne(lower)))
	function(typed.Total2("cube_ur_coord", cube, typed.Int4, typed.Float8, fromOne(upper)))

	function(typed.Direct("cube", types.Cube, interval, types.Float8))
	function(typed.Direct("cube", types.Cube, interval, types.Float8, types.Float8))
	function(typed.As(funcs.PointOfArray, typed.Direct("cube", types.Cube, fromArrays, types.Float8.Array)))
	function(typed.Direct("cube", types.Cube, fromArrays, types.Float8.Array, types.Float8.Array))
	function(typed.Direct("cube", types.Cube, extend, types.Cube, types.Float8))
	function(typed.Direct("cube", types.Cube, extend, types.Cube, types.Float8, types.Float8))
	function(typed.Direct("cube_subset", types.Cube, subset, types.Cube, types.Int4.Array))
	function(typed.Total2("cube_union", cube, cube, newCube, combined(lesser, greater)))
	function(typed.Total2("cube_inter", cube, cube, newCube, combined(greater, lesser)))
	function(typed.Func3("cube_enlarge", cube, typed.Float8, typed.Int4, newCube, enlarge))
}

// The bodies of cube_distance and cube_enlarge, on which earthdistance builds.
var Distance, Enlarge = euclidean, enlarge
