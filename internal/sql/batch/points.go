package batch

import (
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/coords"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// A column of points is stored by coordinate. A scan sees its x and y as further columns of the
// table, and rewrites expressions of the points in terms of those.

// pointColumns is the state of a scan of a table that has a point, a geometry or a geography.
type pointColumns struct {
	columns int                   // that the table itself has
	known   map[int]*coords.Point // by column; nil unless all of its chunks are of points with one SRID
	shapes  map[*expr.Expr]shapeTest
}

// shapeTest is what decides most rows for a condition on a point.
type shapeTest struct {
	indexes.Shape
	x, y *expr.Expr
}

// addPointColumns gives each part of each column a position and a slot.
func (s *Scan) addPointColumns() {
	columns := s.Of.Table.Columns
	if !slices.ContainsFunc(columns, func(c catalog.Column) bool { return column.MayHavePoints(c.Type) }) {
		return
	}
	s.points = &pointColumns{columns: len(columns), known: map[int]*coords.Point{}, shapes: map[*expr.Expr]shapeTest{}}
	of := *s.Of
	of.Table, of.Slots = of.Table.Clone(), slices.Clone(of.Slots)
	for i := range len(columns) * column.Parts {
		of.Table.Columns = append(of.Table.Columns, catalog.Column{Type: column.Part(i % column.Parts).Type(), Mod: types.NoMod})
		of.Slots = append(of.Slots, expr.Slot(s.slots))
		s.slots++
	}
	s.Of, s.own = &of, expr.SetOf(of.Slots...)
}

// storedPoint is a coords.Source.
func (s *Scan) storedPoint(e *expr.Expr) (coords.Point, bool) {
	if e.Kind != expr.Column || !s.own.Has(e.Slot) {
		return coords.Point{}, false
	}
	position := s.column(e)
	p, ok := s.points.known[position]
	if !ok {
		p = s.findPoint(position)
		s.points.known[position] = p
	}
	if p == nil {
		return coords.Point{}, false
	}
	return *p, true
}

func (s *Scan) findPoint(position int) *coords.Point {
	p, hasEmpty := &coords.Point{SRID: coords.UnknownSRID}, false
	for i, g := range s.Groups {
		if s.Candidates != nil && s.Candidates[i] == nil {
			continue
		}
		c, err := g.Chunk(position)
		if err == nil && c.AllNull() {
			continue
		}
		if err != nil || !c.HasPoints() || p.SRID != coords.UnknownSRID && p.SRID != c.SRID() { // the scan itself reports an error
			return nil
		}
		x, y := c.Part(column.X), c.Part(column.Y)
		b := geo.Box{MinX: x.Decode(0).Float(), MinY: y.Decode(0).Float(), MaxX: x.Decode(x.Top).Float(), MaxY: y.Decode(y.Top).Float()}
		if p.SRID != coords.UnknownSRID {
			b = b.Union(p.Bounds)
		}
		p.SRID, p.Bounds, hasEmpty = c.SRID(), b, hasEmpty || x.Nulls > c.Nulls
	}
	part := func(part column.Part) *expr.Expr {
		return expr.NewColumn(s.Of.Slots[heap.PartPosition(s.points.columns, position, part)], part.Type(), types.NoMod)
	}
	if p.X, p.Y = part(column.X), part(column.Y); hasEmpty {
		p.Presence = part(column.Presence)
	}
	return p
}

// byCoordinates rewrites a closed expression.
func (s *Scan) byCoordinates(e *expr.Expr) *expr.Expr {
	if s.points == nil {
		return e
	}
	return coords.Source(s.storedPoint).Rewrite(e)
}

// countByCoordinate makes count(point) read a part.
func (s *Scan) countByCoordinate(a *logical.Aggregate) {
	if s.points != nil && a.Func.Summary == funcs.CountPart && len(a.Args) == 1 && !a.Distinct {
		if p, ok := coords.Source(s.storedPoint).Point(a.Args[0]); ok {
			a.Args = []*expr.Expr{p.Witness()}
		}
	}
}

// confined returns a closed filter with a range of x and of y for each relation or radius in it.
func (s *Scan) confined(filter *expr.Expr) *expr.Expr {
	if s.points == nil {
		return filter
	}
	var parts []*expr.Expr
	for _, e := range expr.Conjuncts(filter) {
		p, r := s.regionOf(e)
		switch {
		case r == nil:
			parts = append(parts, e)
			continue
		case r.Empty:
			return expr.NewConst(types.Bool, types.NewBool(false))
		}
		for i, coordinate := range []*expr.Expr{p.X, p.Y} {
			parts = append(parts,
				compared(coordinate, funcs.GreaterOrEqual, types.NewFloat(r.Lo[i])), compared(coordinate, funcs.LessOrEqual, types.NewFloat(r.Hi[i])))
		}
		if r.Shape != nil {
			parts, s.points.shapes[e] = append(parts, e), shapeTest{r.Shape, p.X, p.Y}
		}
	}
	return expr.New(expr.And, types.Bool, parts...)
}

// regionOf returns the exact region of a condition on a point, or nil.
func (s *Scan) regionOf(e *expr.Expr) (p coords.Point, _ *coords.Region) {
	c := coords.ConditionOf(e, s.own)
	if c == nil {
		return p, nil
	}
	p, ok := coords.Source(s.storedPoint).Point(c.Subject)
	if !ok || !p.Bounds.IsFinite() {
		return p, nil
	}
	switch q, err := c.Evaluate(s.Machine, p.SRID); {
	case q == nil || err != nil: // the error counts only if a row gets this far
		return p, nil
	case c.OnGlobe:
		return p, q.InDegrees(p.SRID, p.Bounds)
	default:
		return p, q.OnPlane(true)
	}
}

// shapeCondition evaluates e only for the rows that its shape leaves undecided. It must follow e's ranges.
func (w *worker) shapeCondition(e *expr.Expr) condition {
	shape := w.scan.points.shapes[e]
	x, y, evaluate, p := w.numberOf(shape.x), w.numberOf(shape.y), w.rowFunc(e), make([]float64, 2)
	return &rowTest{w: w, test: func(passed []uint8, rows []uint16) {
		xs, ys := x.numbers(rows).floats(), y.numbers(rows).floats()
		for i, row := range rows {
			p[0], p[1] = xs[i], ys[i]
			side := shape.OfPoint(p)
			if passed[i] = bit(side == indexes.Inside); side == indexes.Across {
				v, err := evaluate(row)
				if passed[i] = bit(v.Bool()); err != nil {
					w.fail(err)
				}
			}
		}
	}}
}

// pointKey is a group key that is grouped by its coordinates, and put together for each group.
type pointKey struct {
	joined *expr.Expr
	parts  []int // the keys that are its arguments
	args   []types.Value
}

// splitKeys puts x in the place of each key that is a point of a grid, and its other arguments after all keys.
func splitKeys(keys []*expr.Expr) (split []*expr.Expr, points map[int]*pointKey) {
	split = keys
	for i, key := range keys {
		if !coords.IsJoined(key) {
			continue
		}
		if points == nil {
			points = map[int]*pointKey{}
		}
		p := &pointKey{joined: key, parts: []int{i}, args: make([]types.Value, len(key.Args))}
		points[i], split[i] = p, key.Args[0]
		for _, arg := range key.Args[1:] {
			p.parts, split = append(p.parts, len(split)), append(split, arg)
		}
	}
	return split, points
}

func (p *pointKey) of(g *Groups, group int) types.Value {
	for i, key := range p.parts {
		p.args[i] = g.storedKey(group, key)
	}
	point, _ := p.joined.Func.Scalar(nil, p.args) // it needs no context, and cannot fail
	return point
}
