package main

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/artree"
	"pgmosaic/indexes/indextest"
)

// rangeMosaics repeats figures 5 to 7 of Hong, Bae and Lee: uniform points, 4 KB
// pages, and by default 1,000,000 rows and 10 x 10 cells over half of the plane.
func rangeMosaics(l *lab) error {
	newTable := func(varied string) *table {
		return &table{title: "Nodes read by a mosaic", varied: varied, columns: []string{"MCU", "RQA", "MRAQ", "model"}}
	}
	byRegion, byCells := newTable("Share of the plane"), newTable("Cells")
	byRows, byDims := newTable("Rows"), newTable("Cells, in 2 to 4 dimensions")
	m := mosaicLab{lab: l}

	m.load(1_000_000, 2)
	for _, percent := range []int{10, 30, 50, 70, 90} {
		m.measure(byRegion, fmt.Sprint(percent, "%"), float64(percent)/100, 10, 10)
	}
	for _, side := range []int{2, 5, 10, 20, 50} {
		m.measure(byCells, fmt.Sprint(side, " x ", side), 0.5, side, side)
	}
	m.measure(byDims, "9 x 9", 0.5, 9, 9)
	m.load(1_000_000, 3)
	m.measure(byDims, "4 x 4 x 5", 0.5, 4, 4, 5)
	m.load(1_000_000, 4)
	m.measure(byDims, "3 x 3 x 3 x 3", 0.5, 3, 3, 3, 3)
	for _, rows := range []int{100_000, 1_000_000, 10_000_000} {
		m.load(rows, 2)
		m.measure(byRows, figure(float64(l.rows(rows))), 0.5, 10, 10)
	}
	if m.err != nil {
		return m.err
	}
	err := errors.Join(l.plot(byRegion, "mosaic-region", linear), l.plot(byCells, "mosaic-cells", logarithmic))
	l.print(byRows)
	l.print(byDims)
	return err
}

// mosaicLab remembers its first error.
type mosaicLab struct {
	*lab
	points *indexes.Entries
	index  indexes.Index
	err    error
}

func (m *mosaicLab) load(rows, dims int) {
	if m.err != nil {
		return
	}
	m.points = indextest.Points(indextest.Uniform, 1, m.rows(rows), dims)
	m.points.Measures = []indexes.MeasureColumn{{Bits: make([]uint64, len(m.points.Rows))}} // takes its room in the pages
	spec := indexes.Spec{Dims: dims, Measures: []indexes.MeasureKind{indexes.IntMeasure}, Options: pageSize(4096)}
	m.index, m.err = m.build(artree.Family, spec, m.points)
}

// measure adds to t the means of some mosaics over a cube of the given volume.
// It fails if the methods' answers differ, or if MCU ever reads more than another.
func (m *mosaicLab) measure(t *table, setting string, volume float64, cells ...int) {
	const queries = 10
	random, means := rand.New(rand.NewPCG(2, 2)), make([]float64, len(t.columns))
	for i := 0; i < queries && m.err == nil; i++ {
		grid, sizes := randomGrid(random, volume, cells)
		m.err = m.try(func(b *bolt.Bucket) error {
			mcu, mcuErr := m.multipleCellUpdate(b, grid)
			rqa, rqaErr := m.rangeQueryAndAggregation(b, grid)
			mraq, mraqErr := m.multipleRangeAggregates(b, grid, 0, position{})
			model, modelErr := m.index.(indexes.Aggregator).EstimateMosaic(b, grid.Box, sizes)
			switch err := errors.Join(mcuErr, rqaErr, mraqErr, modelErr); {
			case err != nil:
				return err
			case !maps.Equal(mcu.rows, rqa.rows) || !maps.Equal(mcu.rows, mraq.rows):
				return fmt.Errorf("%s: the three methods disagree", setting)
			case mcu.nodes > min(rqa.nodes, mraq.nodes):
				return fmt.Errorf("%s: MCU read %d nodes, RQA %d and MRAQ %d", setting, mcu.nodes, rqa.nodes, mraq.nodes)
			}
			for column, nodes := range []float64{float64(mcu.nodes), float64(rqa.nodes), float64(mraq.nodes), model.Pages - headerPages} {
				means[column] += nodes / queries
			}
			return nil
		})
	}
	t.add(setting, means...)
}

func randomGrid(random *rand.Rand, volume float64, cells []int) (grid indexes.Grid, sizes []float64) {
	grid.Wants = []indexes.Want{indexes.WantSum}
	side := math.Pow(volume, 1/float64(len(cells)))
	for dim, count := range cells {
		axis, lo := indexes.Axis{Dim: dim}, random.Float64()*(1-side)
		for i := 1; i < count; i++ {
			axis.Cuts = append(axis.Cuts, lo+side*float64(i)/float64(count))
		}
		grid.Axes, sizes = append(grid.Axes, axis), append(sizes, float64(count))
		grid.Box.Lo, grid.Box.Hi = append(grid.Box.Lo, lo), append(grid.Box.Hi, lo+side)
	}
	return grid, sizes
}

// headerPages is what each call on an R-tree reads besides nodes.
const headerPages = 1

type position = [indexes.MaxAxes]int32

// answer is the rows in each cell, and the nodes read to count them.
type answer struct {
	rows  map[position]int64
	nodes int64
}

func (m *mosaicLab) multipleCellUpdate(b *bolt.Bucket, grid indexes.Grid) (answer, error) {
	before := b.Reads()
	cells, err := m.index.(indexes.Aggregator).Mosaic(m.ctx, b, grid)
	a := answer{map[position]int64{}, b.Reads() - before - headerPages}
	for _, cell := range cells {
		a.rows[cell.Position] = cell.Rows
	}
	return a, err
}

// rangeQueryAndAggregation finds the rows of the region, and then their cells.
func (m *mosaicLab) rangeQueryAndAggregation(b *bolt.Bucket, grid indexes.Grid) (answer, error) {
	rows, pages, err := m.search(m.index, b, indexes.Region{Box: &grid.Box})
	a := answer{map[position]int64{}, pages - headerPages}
	for _, row := range rows {
		var p position
		for dim, x := range indextest.Key(m.points, int(row)).Lo {
			p[dim] = int32(sort.SearchFloat64s(grid.Axes[dim].Cuts, math.Nextafter(x, math.Inf(1))))
		}
		a.rows[p]++
	}
	return a, err
}

// multipleRangeAggregates makes a query for each cell. The grid's box is already
// narrowed to p in the dimensions before dim.
func (m *mosaicLab) multipleRangeAggregates(b *bolt.Bucket, grid indexes.Grid, dim int, p position) (answer, error) {
	all := answer{rows: map[position]int64{}}
	if dim == len(grid.Axes) {
		one, err := m.multipleCellUpdate(b, indexes.Grid{Box: grid.Box, Wants: grid.Wants})
		if all.nodes = one.nodes; len(one.rows) > 0 {
			all.rows[p] = one.rows[position{}]
		}
		return all, err
	}
	edges := slices.Concat(grid.Box.Lo[dim:dim+1], grid.Axes[dim].Cuts, []float64{math.Nextafter(grid.Box.Hi[dim], math.Inf(1))})
	grid.Box = indexes.Box{Lo: slices.Clone(grid.Box.Lo), Hi: slices.Clone(grid.Box.Hi)}
	for i := range len(edges) - 1 {
		p[dim], grid.Box.Lo[dim], grid.Box.Hi[dim] = int32(i), edges[i], math.Nextafter(edges[i+1], math.Inf(-1))
		slab, err := m.multipleRangeAggregates(b, grid, dim+1, p)
		if err != nil {
			return all, err
		}
		maps.Copy(all.rows, slab.rows)
		all.nodes += slab.nodes
	}
	return all, nil
}
