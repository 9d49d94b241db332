package bind

import (
	"slices"

	"pgmosaic/internal/sql/builtin/postgisfuncs"
	"pgmosaic/internal/sql/coords"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// ofPoints returns ST_Extent(p) and ST_Centroid(ST_Collect(p)) in terms of aggregates of x and y,
// if p is declared to be a point. Those keep a few numbers and not the points, and run in
// batches. It returns any other call as it is. The planner drops the aggregate that nothing reads.
func (s *scope) ofPoints(e *expr.Expr) (*expr.Expr, error) {
	read, wanted := e, funcs.Extent
	if e.Func != nil && e.Func.Strategy == funcs.Centroid {
		read, wanted = e.Args[0], funcs.Collect
	}
	if s.aggregates == nil || read.Kind != expr.Column || !read.Type.IsSpatial() && read.Type != types.Box2D {
		return e, nil
	}
	i := slices.IndexFunc(s.aggregates.calls, func(a *logical.Aggregate) bool { return a.Slot == read.Slot && a.Func.Strategy == wanted })
	if i < 0 {
		return e, nil
	}
	a := s.aggregates.calls[i]
	point := a.Args[0]
	declared := coords.Declared(point)
	if declared.Kind != geo.Point || a.Distinct || slices.ContainsFunc(a.Exprs(), (*expr.Expr).IsVolatile) ||
		wanted == funcs.Collect && declared.SRID == coords.UnknownSRID {
		return e, nil
	}

	x, y := expr.NewCall(expr.Call, &postgisfuncs.X, types.Float8, point), expr.NewCall(expr.Call, &postgisfuncs.Y, types.Float8, point)
	names, inputs, combine := []string{"min", "min", "max", "max"}, []*expr.Expr{x, y, x, y}, postgisfuncs.ExtentOfBounds
	if wanted == funcs.Collect {
		names, inputs, combine = []string{"avg", "avg", "count"}, []*expr.Expr{x, y, point}, postgisfuncs.CentroidOfMeans
	}
	var args []*expr.Expr
	for i, input := range inputs {
		match, err := s.resolveFunction(systemSchema, names[i], []*types.Type{input.Type})
		if err != nil {
			return nil, err
		}
		call := expr.NewCall(expr.Call, match.Func, match.Result, input)
		result, err := s.addAggregate(&logical.Aggregate{Func: call.Func, Result: call.Type, Args: call.Args, Filter: a.Filter}, call)
		if err != nil {
			return nil, err
		}
		args = append(args, result)
	}
	if wanted == funcs.Collect {
		args = append(args, expr.NewConst(types.Int4, types.NewInt(int64(declared.SRID))))
	}
	return expr.NewCall(expr.Call, combine, e.Type, args...).At(e.Location), nil
}
