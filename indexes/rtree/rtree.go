package rtree

import (
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/rstar"
)

// Family is the R-tree of points or rectangles.
var Family = indexes.Family{Name: "rtree", Rectangles: true, New: newIndex}

func newIndex(spec indexes.Spec) (indexes.Index, error) {
	tree, err := rstar.New(spec)
	if err != nil {
		return nil, err
	}
	return tree, nil
}
