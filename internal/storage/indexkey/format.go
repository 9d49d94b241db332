package indexkey

import (
	"maps"
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// Format is the dimensionality and kind (points or rectangles) of a multidimensional
// index's keys. No key has the zero Format.
type Format struct {
	Dims       int
	Rectangles bool
}

// Storing rectangles doubles every key's size. So if at most 1 in rareRectangles
// keys is one, the index stores points, and rectangles go to the side list.
const rareRectangles = 64

func (f Format) holds(key Format) bool {
	return key.Dims == f.Dims && (f.Rectangles || !key.Rectangles)
}

// declaredFormat returns the format that the column types imply, or false if it can
// vary by row.
func declaredFormat(t *catalog.Table, ix *catalog.Index) (Format, bool) {
	switch first := ix.Key(t, 0); first.Type {
	case types.Point:
		return Format{Dims: 2}, true
	case types.Geometry, types.Geography:
		return spatialFormat(first.Type, first.Mod)
	case types.Box, types.Polygon:
		return Format{Dims: 2, Rectangles: true}, true
	case types.Cube:
		return Format{}, false
	case types.Vector, types.Halfvec:
		return Format{Dims: max(int(first.Mod), 0)}, first.Mod > 0
	default:
		return Format{Dims: len(ix.Columns)}, true
	}
}

// Spec returns the indexes.Spec of an index whose keys have the given format.
func Spec(t *catalog.Table, ix *catalog.Index, format Format) indexes.Spec {
	spec := indexes.Spec{Dims: format.Dims, Rectangles: format.Rectangles, Float32: true, Options: ix.Options}
	for i := range ix.Columns {
		typ := ix.Key(t, i).Type
		spec.Float32 = spec.Float32 && (typ.IsDenseVector() || typ == types.Float4 || typ == types.Int2)
	}
	for _, column := range Measures(t, ix) {
		kind, _ := measureKind(&t.Columns[column])
		spec.Measures = append(spec.Measures, kind)
	}
	return spec
}

// BestFormat returns the format that the columns declare, or else the one that fits
// the most rows. It is zero if no row has a key.
func (x *Extractor) BestFormat(rows row.Source) (Format, error) {
	if format, ok := declaredFormat(x.table, x.index); ok {
		return format, nil
	}
	keys, rectangles := map[int]int{}, map[int]int{} // by their dimensions
	err := x.each(rows, func(_ row.ID, format Format, ok bool) error {
		if ok {
			keys[format.Dims]++
			if format.Rectangles {
				rectangles[format.Dims]++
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
	return Format{Dims: best, Rectangles: rectangles[best]*rareRectangles > keys[best]}, err
}
