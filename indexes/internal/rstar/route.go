package rstar

import (
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
	"pgmosaic/indexes/kernel"
)

// router finds the nodes whose boxes contain a key, with the vector kernels.
type router struct {
	lo, hi kernel.Columns
	mask   kernel.Mask
}

func (t *Tree) newRouter(nodes []*node) *router {
	format, boxes, all := leaf.Format{Dims: t.format.Dims}, t.boxesOf(nodes), partition.Refs(nil, len(nodes))
	return &router{
		lo: kernel.Columns{Data: format.AppendColumns(nil, boxes.Coords, all), Rows: len(nodes)},
		hi: kernel.Columns{Data: format.AppendColumns(nil, boxes.Upper, all), Rows: len(nodes)},
	}
}

// containing returns a mask that is valid until the next call.
func (r *router) containing(key indexes.Box) kernel.Mask {
	r.mask = r.mask.Filled(r.lo.Rows)
	kernel.KeepOverlapping(r.mask, r.lo, r.hi, key.Hi, key.Lo)
	return r.mask
}

// classify gives each row to the smallest of nodes that contains it. The rows
// that none contains are the outliers.
func (w *writer) classify(nodes []*node, rows []int32) (clusters [][]int32, outliers []int32) {
	router, keys := w.newRouter(nodes), w.keysOf(&w.rows)
	sizes := make([]float64, len(nodes))
	for i, n := range nodes {
		sizes[i] = w.scale.size(n.box)
	}
	clusters = make([][]int32, len(nodes))
	for _, row := range rows {
		best := -1
		for i := range router.containing(keys.Box(row)).All() {
			if best < 0 || sizes[i] < sizes[best] {
				best = i
			}
		}
		if best < 0 {
			outliers = append(outliers, row)
		} else {
			clusters[best] = append(clusters[best], row)
		}
	}
	return clusters, outliers
}
