package indexmatch

import (
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/builtin/postgisfuncs"
	"pgmosaic/internal/sql/coords"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// This file matches indexes on a geometry or a geography.

// firstKey returns the expression of the index's first key.
func (d *definition) firstKey() *expr.Expr {
	column := d.columns[0]
	if column == catalog.Computed {
		return d.keys[0]
	}
	c := &d.scan.Table.Columns[column]
	return expr.NewColumn(d.scan.Slots[column], c.Type, c.Mod)
}

// IsGeographic reports whether the key is a geometry or a geography.
func (s *Spatial) IsGeographic() bool { return s.Index.Key(s.scan.Table, 0).Type.IsSpatial() }

// asGeometry returns the geometry that e casts to a geography, or else e.
func asGeometry(e *expr.Expr) *expr.Expr {
	if e.Func != nil && e.Func.Strategy == funcs.ToGeography {
		return e.Args[0]
	}
	return e
}

// isSubject reports whether a condition is about the key. A cast to geography may be on either side.
func (s *Spatial) isSubject(c *coords.Condition) bool {
	if c == nil || !s.IsGeographic() {
		return false
	}
	key := s.firstKey()
	if c.OnGlobe {
		return expr.Equal(asGeometry(c.Subject), asGeometry(key))
	}
	return expr.Equal(c.Subject, key)
}

// planarBounds returns the box of the keys, if they are points of a geometry.
func (s *Spatial) planarBounds() (geo.Box, bool) {
	b := s.Stats.Bounds
	if s.Stats.Rows == 0 || s.Stored.Spec.Rectangles || s.Index.Key(s.scan.Table, 0).Type != types.Geometry {
		return geo.Box{}, false
	}
	return geo.Box{MinX: b.Lo[0], MinY: b.Lo[1], MaxX: b.Hi[0], MaxY: b.Hi[1]}, true
}

// coordinateDimension is dimension for ST_X and ST_Y.
func (s *Spatial) coordinateDimension(e *expr.Expr) int {
	if _, ok := s.planarBounds(); !ok || !s.isKey(e.Args[0], 0) {
		return noDimension
	}
	return int(e.Func.Strategy - funcs.XOfPoint)
}

func isCoordinate(e *expr.Expr) bool {
	return e.Kind == expr.Call && (e.Func.Strategy == funcs.XOfPoint || e.Func.Strategy == funcs.YOfPoint)
}

// byCoordinates rewrites group keys in terms of the key's x and y.
func (s *Spatial) byCoordinates(keys []*expr.Expr) []*expr.Expr {
	bounds, ok := s.planarBounds()
	if !ok {
		return keys
	}
	key := s.firstKey()
	declared := coords.Declared(key)
	source := coords.Source(func(e *expr.Expr) (coords.Point, bool) {
		x, y := expr.NewCall(expr.Call, &postgisfuncs.X, types.Float8, e), expr.NewCall(expr.Call, &postgisfuncs.Y, types.Float8, e)
		return coords.Point{X: x, Y: y, SRID: declared.SRID, Bounds: bounds, MayHaveMore: declared.Kind == geo.AnyKind || declared.Dims() > 2}, s.isKey(e, 0)
	})
	rewritten := make([]*expr.Expr, len(keys))
	for i, e := range keys {
		rewritten[i] = source.Rewrite(e)
	}
	return rewritten
}

// shapePredicate relates the key to an outer geometry or geography.
type shapePredicate struct{ *coords.Condition }

func (s *Spatial) shapePredicate(e *expr.Expr) (shapePredicate, bool) {
	if !s.IsGeographic() {
		return shapePredicate{}, false
	}
	c := coords.ConditionOf(e, s.own)
	if !s.isSubject(c) {
		return shapePredicate{}, false
	}
	_, hasPoints := s.planarBounds()
	return shapePredicate{c}, !c.OnGlobe || s.firstKey().Type == types.Geography || hasPoints && c.IsRadius()
}

func (p shapePredicate) narrow(r *Region, m *eval.Machine) error {
	s, key := r.index, r.index.firstKey()
	_, takesShapes := s.Stored.Index.(indexes.ShapeAggregator)
	srid := coords.Declared(key).SRID
	// Stored aggregates would count the rows that another SRID makes an error of.
	exact := r.wantExact && takesShapes && r.shape == nil && !s.Stored.Spec.Rectangles &&
		(srid != coords.UnknownSRID || key.Type == types.Geography || p.ComparesBoxes())

	q, err := p.Evaluate(m, srid)
	var found *coords.Region
	switch {
	case q == nil || err != nil:
	case key.Type == types.Geography:
		found = q.InSpace(exact)
	case p.OnGlobe:
		bounds, _ := s.planarBounds()
		found = q.InDegrees(srid, bounds)
	default:
		found = q.OnPlane(exact)
	}
	switch {
	case found == nil:
		r.lossy = true
		return err
	case found.Empty:
		r.Empty = true
		return nil
	case exact && found.Exact:
		r.shape = found.Shape
	default:
		r.lossy = true
	}
	for dim := range found.Lo {
		r.restrict(dim, found.Lo[dim], found.Hi[dim])
	}
	return nil
}

// shapeDistance is distance for a geometry or a geography.
func (s *Spatial) shapeDistance(e *expr.Expr) *Distance {
	c := coords.DistanceOf(e, s.own)
	if !s.isSubject(c) || c.OnGlobe != (s.firstKey().Type == types.Geography) {
		return nil
	}
	return &Distance{index: s, outer: c.Object(), metric: indexes.Euclidean, shapes: c}
}

func (d *Distance) shapeTarget(m *eval.Machine) (*Target, error) {
	q, err := d.shapes.Evaluate(m, coords.Declared(d.index.firstKey()).SRID)
	if q == nil || err != nil || d.index.Stats.Rows == 0 {
		return nil, err
	}
	box, ok := q.Target()
	if !ok {
		return nil, nil
	}
	t := &Target{Target: indexes.Target{Box: box, Metric: indexes.Euclidean}, Margin: float64Rounding}
	switch {
	case !q.OnGlobe:
		t.absolute += t.relative * max(-slices.Min(box.Lo), slices.Max(box.Hi)) // the nearest point of an edge is rounded
	case q.Earth == geo.Spheroid:
		t.Margin = Margin{relative: geo.SpheroidMargin, absolute: micrometre, globe: geo.MeanRadius}
	default:
		t.absolute, t.globe = micrometre, geo.MeanRadius
	}
	return t, nil
}

const micrometre = 1e-6
