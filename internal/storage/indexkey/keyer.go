package indexkey

import (
	"math"

	"pgmosaic/indexes"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// Keyer makes the entries of a family's index. It is not safe for concurrent use.
type Keyer struct {
	decoder
	// Of the last row read. A point has no hi.
	lo, hi   []float64
	measures []uint64
}

// NewKeyer returns the keyer of an index of t.
func NewKeyer(t *catalog.Table, ix *catalog.Index) *Keyer {
	return &Keyer{decoder: decoder{table: t, index: ix}, measures: make([]uint64, len(ix.Include))}
}

// Split is some rows, parted between a family and its side list.
type Split struct {
	Entries indexes.Entries
	Side    []row.ID
	Misfits int // the rows in Side that an index of another shape could hold
}

// Split keys the rows that have the given shape, and sets the others aside.
func (k *Keyer) Split(rows row.Source, shape Shape) (*Split, error) {
	s := &Split{Entries: indexes.Entries{
		Rows:     make([]row.ID, 0, rows.Count),
		Measures: make([]indexes.MeasureColumn, len(k.measures)),
	}}
	e := &s.Entries
	e.Lo = make([]float64, 0, rows.Count*shape.Dims)
	if shape.Rectangles {
		e.Hi = make([]float64, 0, rows.Count*shape.Dims)
	}
	for i := range e.Measures {
		e.Measures[i].Bits = make([]uint64, 0, rows.Count)
	}
	return s, rows.Each(func(id row.ID, r row.Row) error {
		key, ok := k.read(r)
		if ok && shape.holds(key) {
			k.appendEntry(e, id, shape)
			return nil
		}
		s.Side = append(s.Side, id)
		if ok {
			s.Misfits++
		}
		return nil
	})
}

func (k *Keyer) appendEntry(e *indexes.Entries, id row.ID, shape Shape) {
	e.Lo = append(e.Lo, k.lo...)
	switch {
	case len(k.hi) > 0:
		e.Hi = append(e.Hi, k.hi...)
	case shape.Rectangles:
		e.Hi = append(e.Hi, k.lo...)
	}
	for i, column := range k.index.Include {
		m, null := &e.Measures[i], k.values[column].IsNull()
		if null && m.Null == nil {
			m.Null = make([]bool, len(e.Rows), cap(e.Rows))
		}
		if m.Bits = append(m.Bits, k.measures[i]); m.Null != nil {
			m.Null = append(m.Null, null)
		}
	}
	e.Rows = append(e.Rows, id)
}

// read takes a row's key and measures, unless no index could hold them.
func (k *Keyer) read(r row.Row) (_ Shape, ok bool) {
	values := k.decode(r)
	for i, column := range k.index.Include {
		if k.measures[i], ok = measureBits(&k.table.Columns[column], values[column]); !ok {
			return Shape{}, false
		}
	}
	k.lo, k.hi = k.lo[:0], k.hi[:0]
	for _, column := range k.index.Columns {
		if v := values[column]; v.IsNull() || !k.readColumn(k.table.Columns[column].Type, v) {
			return Shape{}, false
		}
	}
	return Shape{Dims: len(k.lo), Rectangles: len(k.hi) > 0}, len(k.lo) > 0
}

func (k *Keyer) readColumn(t *types.Type, v types.Value) bool {
	switch t {
	case types.Vector:
		return k.readVector(v.Vector())
	case types.Point:
		x, y := v.Point()
		k.lo = append(k.lo, x, y)
	case types.Box:
		loX, loY, hiX, hiY := v.Box()
		k.lo, k.hi = append(k.lo, loX, loY), append(k.hi, hiX, hiY)
	case types.Cube:
		c := v.Cube()
		for i := range c.Dims() {
			if k.lo = append(k.lo, c.Lower(i)); !c.IsPoint() {
				k.hi = append(k.hi, c.Upper(i))
			}
		}
	default:
		coordinate, ok := Coordinate(t, v)
		k.lo = append(k.lo, coordinate)
		return ok
	}
	return allInRange(k.lo) && allInRange(k.hi)
}

func allInRange(coordinates []float64) bool {
	for _, f := range coordinates {
		if !inRange(f) {
			return false
		}
	}
	return true
}

func (k *Keyer) readVector(x types.VectorView) bool {
	for i := range x.Dims() {
		k.lo = append(k.lo, float64(x.At(i)))
	}
	if k.index.OpClass != CosineOps {
		return true
	}
	// The product of two float32s is exact, so no machine's fused multiply-add
	// can make a row's key differ from the one that was stored.
	squares := 0.0
	for _, f := range k.lo {
		squares += f * f
	}
	length := math.Sqrt(squares)
	for i, f := range k.lo {
		k.lo[i] = float64(float32(f / length))
	}
	return length >= 1/maxCosineLength && length <= maxCosineLength
}
