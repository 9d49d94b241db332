package indexkey

import (
	"maps"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// Shape is what the keys in a family's index have in common. No key has the
// zero Shape.
type Shape struct {
	Dims       int
	Rectangles bool
}

// Rectangles double a key's size, so fewer than one in so many rows are left
// to the side list instead.
const rareRectangles = 64

func (s Shape) holds(key Shape) bool { return key.Dims == s.Dims && (s.Rectangles || !key.Rectangles) }

// declaredShape reports false for a column whose values may differ in shape.
func declaredShape(t *catalog.Table, ix *catalog.Index) (Shape, bool) {
	switch first := &t.Columns[ix.Columns[0]]; first.Type {
	case types.Point:
		return Shape{Dims: 2}, true
	case types.Box:
		return Shape{Dims: 2, Rectangles: true}, true
	case types.Cube:
		return Shape{}, false
	case types.Vector:
		return Shape{Dims: max(int(first.Mod), 0)}, first.Mod > 0
	default:
		return Shape{Dims: len(ix.Columns)}, true
	}
}

// Spec describes to its family an index whose keys have the given shape.
func Spec(t *catalog.Table, ix *catalog.Index, shape Shape) indexes.Spec {
	spec := indexes.Spec{Dims: shape.Dims, Rectangles: shape.Rectangles, Float32: true, Options: ix.Options}
	for _, column := range ix.Columns {
		typ := t.Columns[column].Type
		spec.Float32 = spec.Float32 && (typ == types.Vector || typ == types.Float4 || typ == types.Int2)
	}
	for _, column := range ix.Include {
		kind, _ := measureKind(&t.Columns[column])
		spec.Measures = append(spec.Measures, kind)
	}
	return spec
}

// BestShape returns the shape that the columns declare, or else the one that
// suits the most rows. It is zero if no row has a key.
func (k *Keyer) BestShape(rows row.Source) (Shape, error) {
	if shape, ok := declaredShape(k.table, k.index); ok {
		return shape, nil
	}
	keys, rectangles := map[int]int{}, map[int]int{} // by their dimensions
	err := rows.Each(func(_ row.ID, r row.Row) error {
		if shape, ok := k.read(r); ok {
			keys[shape.Dims]++
			if shape.Rectangles {
				rectangles[shape.Dims]++
			}
		}
		return nil
	})
	best := 0
	for _, dims := range slices.Sorted(maps.Keys(keys)) {
		if keys[dims] > keys[best] {
			best = dims
		}
	}
	return Shape{Dims: best, Rectangles: rectangles[best]*rareRectangles > keys[best]}, err
}
