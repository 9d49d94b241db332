package artree

import (
	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/rstar"
)

// Family is the aggregate R-tree.
var Family = indexes.Family{Name: "artree", Mosaics: true, New: newIndex}

type index struct {
	*rstar.Tree
	kinds []indexes.MeasureKind
}

var _ indexes.Aggregator = index{}

func newIndex(spec indexes.Spec) (indexes.Index, error) {
	tree, err := rstar.New(spec)
	if err != nil {
		return nil, err
	}
	return index{tree, spec.Measures}, nil
}

// EstimateMosaic implements indexes.Aggregator. Its rows are the cells.
func (x index) EstimateMosaic(b *bolt.Bucket, box indexes.Box, cells []float64) (indexes.Estimate, error) {
	estimate, err := x.EstimateCells(b, box, cells)
	all := 1.0
	for _, count := range cells {
		all *= max(count, 1)
	}
	estimate.Rows = min(estimate.Rows, all)
	return estimate, err
}
