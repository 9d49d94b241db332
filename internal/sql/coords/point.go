package coords

import (
	"cmp"
	"math"

	"pgmosaic/internal/sql/builtin/postgisfuncs"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// UnknownSRID stands for an SRID that may differ from row to row.
const UnknownSRID = -1

// Point is an expression that is a point in every row, unless it is NULL.
type Point struct {
	X, Y *expr.Expr // both NULL if it is NULL or empty
	// Presence is NULL just where the point is. It is nil if the point is never empty.
	Presence *expr.Expr
	SRID     int32
	Bounds   geo.Box // holds it in every row

	// MayHaveMore says that it may have a z or an m.
	MayHaveMore bool

	snapped bool // it takes few values, and -0, which as a float would equal 0, is not among them
}

// Witness returns an expression that is NULL just where the point is.
func (p Point) Witness() *expr.Expr { return cmp.Or(p.Presence, p.X) }

// Source takes apart the points that are stored, and reports false for any other expression.
type Source func(*expr.Expr) (Point, bool)

func strategyOf(e *expr.Expr) funcs.Strategy {
	if e.Func == nil || e.Kind > expr.Cast {
		return funcs.NoStrategy
	}
	return e.Func.Strategy
}

// constants returns the values of exprs, if all are constants and none is NULL.
func constants(exprs []*expr.Expr) (values []types.Value, ok bool) {
	for _, e := range exprs {
		if e.Kind != expr.Const || e.Value.IsNull() {
			return nil, false
		}
		values = append(values, e.Value)
	}
	return values, true
}

// Point takes apart a stored point, or a function of one that cannot fail within its Bounds.
func (s Source) Point(e *expr.Expr) (p Point, ok bool) {
	strategy := strategyOf(e)
	if !e.Type.IsSpatial() {
		return p, false
	}
	if p, ok = s(e); ok || strategy < funcs.SetSRID || strategy > funcs.ToGeometry {
		return p, ok
	}
	args, known := constants(e.Args[1:])
	if p, ok = s.Point(e.Args[0]); !ok || !known {
		return p, false
	}
	switch strategy {
	case funcs.SetSRID:
		p.SRID = geo.ClampSRID(int(args[0].Int()))
	case funcs.ToGeography:
		ok, p.SRID = isLonLat(p.SRID, p.Bounds), geo.WGS84
	case funcs.Reproject:
		ok = p.project(int32(args[0].Int()))
	case funcs.SnapToGrid:
		alongX, alongY := postgisfuncs.Lattices(args)
		ok = p.move(alongX.Snap, alongY.Snap, false)
		p.snapped = alongX.Size > 0 && alongY.Size > 0 && !isMinusZero(alongX.Origin) && !isMinusZero(alongY.Origin)
	}
	return p, ok
}

func isMinusZero(f float64) bool { return f == 0 && math.Signbit(f) }

// isLonLat reports whether points become geographies of WGS 84 just as they are.
func isLonLat(srid int32, bounds geo.Box) bool {
	return (srid == geo.WGS84 || srid == 0) && bounds.IsFinite() && geo.Box{}.Expanded(180, 90).Contains(bounds)
}

func (p *Point) project(to int32) bool {
	from, projection := p.SRID, postgisfuncs.ProjectionBetween(p.SRID, to)
	if p.SRID = to; projection == nil {
		return from == to && to > 0
	}
	infallible := func(f func(float64) (float64, error)) func(float64) float64 {
		return func(x float64) float64 {
			x, _ = f(x)
			return x
		}
	}
	return projection.Domain.Contains(p.Bounds) && p.move(infallible(projection.X), infallible(projection.Y), true)
}

// move applies a rising function to each coordinate. That of y may rise only to within rounding.
func (p *Point) move(x, y func(float64) float64, rounded bool) bool {
	b := p.Bounds
	p.X, p.Y = rising(p.X, x, false), rising(p.Y, y, rounded)
	if p.Bounds = (geo.Box{MinX: x(b.MinX), MinY: y(b.MinY), MaxX: x(b.MaxX), MaxY: y(b.MaxY)}); rounded {
		p.Bounds = p.Bounds.Expanded(0, relativeRounding*p.Bounds.Magnitude())
	}
	return b.IsFinite() && p.Bounds.IsFinite()
}

func rising(arg *expr.Expr, f func(float64) float64, rounded bool) *expr.Expr {
	function := typed.Direct("coordinate", types.Float8, func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		return types.NewFloat(f(args[0].Float())), nil
	}, types.Float8)
	if rounded {
		function = typed.Rounded(function, nil)
	} else {
		function = typed.Monotone(function)
	}
	return expr.NewCall(expr.Call, &function, types.Float8, arg)
}

// IsJoined reports whether e is a point that Rewrite has put together. Two such are equal just if their arguments are.
func IsJoined(e *expr.Expr) bool { return strategyOf(e) == funcs.JoinedPoint }

// joined puts the point together again.
func (p Point) joined(t *types.Type) *expr.Expr {
	srid, args := p.SRID, []*expr.Expr{p.X, p.Y}
	if p.Presence != nil {
		args = append(args, p.Presence)
	}
	return expr.NewCall(expr.Call, &funcs.Func{Name: "point", Strategy: funcs.JoinedPoint, TakesNulls: true, Scalar: func(_ *funcs.Call, args []types.Value) (types.Value, error) {
		switch {
		case args[len(args)-1].IsNull():
			return types.Null, nil
		case args[0].IsNull():
			return types.NewBytes(geo.NewPoint(math.NaN(), math.NaN(), srid)), nil
		default:
			return types.NewBytes(geo.NewPoint(args[0].Float(), args[1].Float(), srid)), nil
		}
	}}, t, args...)
}

// Subscript reports whether e is p[0] or p[1] of the type point, and which.
func Subscript(e *expr.Expr) (axis int, ok bool) {
	if e.Kind != expr.Subscript || len(e.Args) != 2 || e.Args[0].Type != types.Point {
		return 0, false
	}
	index, ok := constants(e.Args[1:])
	if !ok || uint64(index[0].Int()) > 1 {
		return 0, false
	}
	return int(index[0].Int()), true
}

// Rewrite returns an expression of the same value, in which the coordinates of stored points,
// and the cells that those lie in, are computed from x and y apart.
func (s Source) Rewrite(e *expr.Expr) *expr.Expr {
	return e.Replace(func(n *expr.Expr) *expr.Expr {
		if axis, ok := Subscript(n); ok {
			if p, ok := s(n.Args[0]); ok {
				return [...]*expr.Expr{p.X, p.Y}[axis]
			}
		}
		if p, ok := s.Point(n); ok && p.snapped && !p.MayHaveMore && p.SRID != UnknownSRID {
			return p.joined(n.Type)
		}
		strategy := strategyOf(n)
		if n.Kind != expr.IsNull && strategy != funcs.XOfPoint && strategy != funcs.YOfPoint && strategy != funcs.GeoHash {
			return nil
		}
		switch p, ok := s.Point(n.Args[0]); {
		case !ok:
			return nil
		case strategy == funcs.XOfPoint:
			return p.X
		case strategy == funcs.YOfPoint:
			return p.Y
		case strategy == funcs.GeoHash:
			return p.hashed(n)
		default:
			return expr.NewIsNull(p.Witness())
		}
	})
}

// maxHashLength bounds the geohashes whose cells are worth finding.
const maxHashLength = 12

// hashed returns a call of ST_GeoHash for the middle of the point's cell, or nil.
func (p Point) hashed(call *expr.Expr) *expr.Expr {
	length, ok := constants(call.Args[1:])
	if !ok || len(length) == 0 || length[0].Int() < 1 || length[0].Int() > maxHashLength || !isLonLat(0, p.Bounds) {
		return nil
	}
	middle := func(whole postgisfuncs.Span, halvings int64) func(float64) float64 {
		return func(f float64) float64 {
			span := whole
			for range halvings {
				span.Halve(f)
			}
			return span.Middle()
		}
	}
	bits := length[0].Int() * postgisfuncs.GeoHashBits
	p.move(middle(postgisfuncs.Longitudes, (bits+1)/2), middle(postgisfuncs.Latitudes, bits/2), false)
	p.SRID = geo.WGS84
	return call.WithArgs([]*expr.Expr{p.joined(call.Args[0].Type), call.Args[1]})
}

// Declared returns what an expression's form says of all its values. The kind is AnyKind,
// and the SRID is UnknownSRID, where it says nothing.
func Declared(e *expr.Expr) geo.Header {
	h := geo.Header{SRID: UnknownSRID}
	switch strategy := strategyOf(e); {
	case e.Mod != types.NoMod:
		h = e.Mod.Spatial()
		h.SRID = cmp.Or(h.SRID, UnknownSRID)
	case strategy == funcs.MakePoint:
		h = geo.Header{Kind: geo.Point}
	case strategy >= funcs.SetSRID && strategy <= funcs.ToGeometry:
		if h = Declared(e.Args[0]); strategy == funcs.ToGeography && h.SRID == 0 {
			h.SRID = geo.WGS84
		}
	default:
		return h
	}
	if strategy := strategyOf(e); strategy == funcs.SetSRID || strategy == funcs.Reproject || strategy == funcs.MakePoint && len(e.Args) == 3 {
		h.SRID = UnknownSRID
		if srid, ok := constants(e.Args[len(e.Args)-1:]); ok {
			h.SRID = geo.ClampSRID(int(srid[0].Int()))
		}
	}
	return h
}
