package indexkey

import (
	"cmp"
	"context"
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// Extractor extracts a multidimensional index's entries from rows. It is not safe
// for concurrent use.
type Extractor struct {
	decoder
	// The key and measures of the last row read. A point has no hi.
	lo, hi   []float64
	measures []uint64

	widened types.VectorView
}

// NewExtractor returns the extractor for an index of t.
func NewExtractor(t *catalog.Table, ix *catalog.Index) *Extractor {
	measured := Measures(t, ix)
	return &Extractor{decoder: decoder{table: t, index: ix, measured: measured}, measures: make([]uint64, len(measured))}
}

// Split is a set of rows, divided into index entries and rows for the side list.
type Split struct {
	Entries    indexes.Entries
	Side       []row.ID
	Mismatched int // the rows in Side that an index of another Format could hold
}

// Split makes entries of the rows that fit format, and puts the others in Side. Its arrays
// come from indexes.Scratch.
func (x *Extractor) Split(ctx context.Context, rows row.Source, format Format) (*Split, error) {
	return x.Stream(ctx, rows, format, math.MaxInt, nil)
}

// Stream is Split, except that each time it has batch entries it passes them to take and drops them.
// The index must then have no measures.
func (x *Extractor) Stream(ctx context.Context, rows row.Source, format Format, batch int, take func(*indexes.Entries) error) (*Split, error) {
	const fewSideRows = 1024 // most tables have none, so room for all is made only past this
	s := &Split{Entries: indexes.Entries{Measures: make([]indexes.MeasureColumn, len(x.measures))}}
	e := &s.Entries
	var err error
	if rows.Count, err = x.countAdmitted(rows); err != nil {
		return nil, err
	}
	room := min(rows.Count, batch)
	err = cmp.Or(reserve(ctx, &e.Rows, room), reserve(ctx, &e.Lo, room*format.Dims))
	if format.Rectangles {
		err = cmp.Or(err, reserve(ctx, &e.Hi, room*format.Dims))
	}
	for i := range e.Measures {
		err = cmp.Or(err, reserve(ctx, &e.Measures[i].Bits, room))
	}
	if err != nil {
		return nil, err
	}
	return s, x.each(rows, func(id row.ID, key Format, ok bool) error {
		if len(e.Rows) == batch {
			if err := take(e); err != nil {
				return err
			}
			e.Rows, e.Lo, e.Hi = e.Rows[:0], e.Lo[:0], e.Hi[:0]
		}
		if ok && format.holds(key) {
			return x.appendEntry(ctx, e, id, format)
		}
		if len(s.Side) == fewSideRows {
			if err := reserve(ctx, &s.Side, rows.Count); err != nil {
				return err
			}
		}
		s.Side = append(s.Side, id)
		if ok {
			s.Mismatched++
		}
		return nil
	})
}

// countAdmitted returns how many of the rows a partial index has.
func (x *Extractor) countAdmitted(rows row.Source) (count int, err error) {
	if x.index.Predicate == "" {
		return rows.Count, nil
	}
	err = rows.Each(func(_ row.ID, r row.Row) error {
		admitted, err := x.admits(x.decode(r))
		if admitted {
			count++
		}
		return err
	})
	return count, err
}

// each reads every row that belongs in the index, and calls visit with what read returned.
func (x *Extractor) each(rows row.Source, visit func(id row.ID, key Format, ok bool) error) error {
	return rows.Each(func(id row.ID, r row.Row) error {
		values := x.decode(r)
		if admitted, err := x.evaluate(values); !admitted {
			return err
		}
		key, ok := x.read(values)
		return visit(id, key, ok)
	})
}

// reserve moves a slice to an array of a larger capacity.
func reserve[T any](ctx context.Context, s *[]T, capacity int) error {
	array, err := indexes.Scratch[T](ctx, capacity)
	*s = append(array[:0], *s...)
	return err
}

func (x *Extractor) appendEntry(ctx context.Context, e *indexes.Entries, id row.ID, format Format) error {
	e.Lo = append(e.Lo, x.lo...)
	switch {
	case len(x.hi) > 0:
		e.Hi = append(e.Hi, x.hi...)
	case format.Rectangles:
		e.Hi = append(e.Hi, x.lo...)
	}
	for i, column := range x.measured {
		m, null := &e.Measures[i], x.values[column].IsNull()
		if null && m.Null == nil {
			if err := reserve(ctx, &m.Null, cap(e.Rows)); err != nil {
				return err
			}
			m.Null = m.Null[:len(e.Rows)]
		}
		if m.Bits = append(m.Bits, x.measures[i]); m.Null != nil {
			m.Null = append(m.Null, null)
		}
	}
	e.Rows = append(e.Rows, id)
	return nil
}

// read extracts a row's key and measures. It reports false if no index could hold them.
func (x *Extractor) read(values []types.Value) (_ Format, ok bool) {
	for i, column := range x.measured {
		if x.measures[i], ok = measureBits(&x.table.Columns[column], values[column]); !ok {
			return Format{}, false
		}
	}
	x.lo, x.hi = x.lo[:0], x.hi[:0]
	for i := range x.index.Columns {
		if t, v := x.key(values, i); v.IsNull() || !x.readColumn(t, v) {
			return Format{}, false
		}
	}
	return Format{Dims: len(x.lo), Rectangles: len(x.hi) > 0}, len(x.lo) > 0
}

func (x *Extractor) readColumn(t *types.Type, v types.Value) bool {
	switch t {
	case types.Vector:
		return x.readVector(v.Vector())
	case types.Halfvec:
		x.widened = v.Widen(x.widened)
		return x.readVector(x.widened)
	case types.Geometry:
		return x.readGeometry(v.EWKB())
	case types.Geography:
		return x.readGeography(v.EWKB())
	case types.Polygon:
		return x.readColumn(types.Box, types.NewBoxAsGiven(v.Polygon().Bounds()))
	case types.Point:
		px, py := v.Point()
		x.lo = append(x.lo, px, py)
	case types.Box:
		loX, loY, hiX, hiY := v.Box()
		x.lo, x.hi = append(x.lo, loX, loY), append(x.hi, hiX, hiY)
	case types.Cube:
		c := v.Cube()
		for i := range c.Dims() {
			if x.lo = append(x.lo, c.Lower(i)); !c.IsPoint() {
				x.hi = append(x.hi, c.Upper(i))
			}
		}
	default:
		coordinate, ok := Coordinate(t, v)
		x.lo = append(x.lo, coordinate)
		return ok
	}
	return allInRange(x.lo) && allInRange(x.hi)
}

func allInRange(coordinates []float64) bool {
	for _, f := range coordinates {
		if !inRange(f) {
			return false
		}
	}
	return true
}

func (x *Extractor) readVector(v types.VectorView) bool {
	for i := range v.Dims() {
		x.lo = append(x.lo, float64(v.At(i)))
	}
	if !IsCosine(x.index) {
		return true
	}
	// The product of two float32s is exact, so no machine's fused multiply-add
	// can make a row's key differ from the one that was stored.
	squares := 0.0
	for _, f := range x.lo {
		squares += f * f
	}
	length := math.Sqrt(squares)
	for i, f := range x.lo {
		x.lo[i] = float64(float32(f / length))
	}
	return length >= 1/maxCosineLength && length <= maxCosineLength
}
