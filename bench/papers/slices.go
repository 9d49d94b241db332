package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/csp"
	"pgmosaic/indexes/indextest"
)

// cyclicSlices repeats figure 5 of Kim and Li: cubes of several selectivities
// among 100,000 uniform points, in 8 KB pages.
func cyclicSlices(l *lab) error {
	for _, dims := range []int{4, 8, 16, 32} {
		t, err := sliceSelectivities(l, dims)
		if err != nil {
			return err
		}
		if err := l.plot(t, fmt.Sprint("csp-", dims), linear); err != nil {
			return err
		}
	}
	return nil
}

func sliceSelectivities(l *lab, dims int) (*table, error) {
	const page, queries = 8192, 200
	points := indextest.Points(indextest.Uniform, 1, l.rows(100_000), dims)
	index, err := l.build(csp.Family, indexes.Spec{Dims: dims, Float32: true, Options: pageSize(page)}, points)
	if err != nil {
		return nil, err
	}
	capacity := leafCapacity(page, dims)
	tiles := tile(pointsOf(points), capacity, 0)
	ideal, places := idealSlabs(len(tiles), dims), pointsOf(indextest.Points(indextest.Uniform, 2, queries, dims))
	t := &table{title: fmt.Sprintf("Percent of pages read, %d dimensions", dims), varied: "Selectivity", columns: []string{"csp", "model", "STR", "scan"}}
	return t, l.try(func(b *bolt.Bucket) error {
		stats, err := index.Stats(b)
		if err != nil {
			return err
		}
		for power := -6; power < 0; power++ {
			side := math.Pow(10, float64(power)/float64(dims))
			var sliced, tiled float64
			for _, place := range places {
				box := cubeAt(place, side)
				rows, pages, err := l.search(index, b, indexes.Region{Box: &box})
				if err != nil {
					return err
				}
				want, tilesRead := searchTiles(tiles, box)
				if len(rows) != want {
					return fmt.Errorf("csp finds %d rows and STR %d", len(rows), want)
				}
				sliced, tiled = sliced+float64(pages)/float64(stats.Pages), tiled+float64(tilesRead)/float64(len(tiles))
			}
			t.add(fmt.Sprint("1e", power), 100*sliced/queries, 100*minkowskiShare(ideal, side), 100*tiled/queries, 100)
		}
		return nil
	})
}

// cubeAt returns a cube inside the unit cube. Uniform places give uniform cubes.
func cubeAt(place []float64, side float64) (box indexes.Box) {
	for _, x := range place {
		box.Lo, box.Hi = append(box.Lo, x*(1-side)), append(box.Hi, x*(1-side)+side)
	}
	return box
}

// idealSlabs peels the unit cube into slabs of equal volume: proposition 3.2.
func idealSlabs(count, dims int) (slabs []indexes.Box) {
	rest := cubeAt(make([]float64, dims), 1)
	for i := range count {
		slab, dim := indexes.Box{Lo: slices.Clone(rest.Lo), Hi: slices.Clone(rest.Hi)}, i%dims
		if thickness := (rest.Hi[dim] - rest.Lo[dim]) / float64(count-i); i/dims%2 == 0 {
			rest.Lo[dim] += thickness
			slab.Hi[dim] = rest.Lo[dim]
		} else {
			rest.Hi[dim] -= thickness
			slab.Lo[dim] = rest.Hi[dim]
		}
		slabs = append(slabs, slab)
	}
	return slabs
}

// minkowskiShare is equation 1: the share of the boxes that a cube is expected to meet.
func minkowskiShare(boxes []indexes.Box, side float64) (share float64) {
	for _, box := range boxes {
		chance := 1.0
		for dim, lo := range box.Lo {
			chance *= (min(box.Hi[dim], 1-side) - max(lo-side, 0)) / (1 - side)
		}
		share += chance / float64(len(boxes))
	}
	return share
}

// strLeaf is a leaf of the baseline, whose directory is taken to cost nothing.
type strLeaf struct {
	box    indexes.Box
	points [][]float64
}

// tile is the Sort-Tile-Recursive packing of Leutenegger, Lopez and Edgington.
func tile(points [][]float64, capacity, dim int) (leaves []strLeaf) {
	if len(points) <= capacity {
		return []strLeaf{{boundsOf(points), points}}
	}
	pages := math.Ceil(float64(len(points)) / float64(capacity))
	strips := math.Ceil(math.Pow(pages, 1/float64(len(points[0])-dim)))
	slices.SortFunc(points, func(a, b []float64) int { return cmp.Compare(a[dim], b[dim]) })
	for strip := range slices.Chunk(points, capacity*int(math.Ceil(pages/strips))) {
		leaves = append(leaves, tile(strip, capacity, dim+1)...)
	}
	return leaves
}

func searchTiles(leaves []strLeaf, box indexes.Box) (rows, pages int) {
	for _, leaf := range leaves {
		if meets(box, leaf.box) {
			pages++
			for _, point := range leaf.points {
				if meets(box, indextest.Point(point)) {
					rows++
				}
			}
		}
	}
	return rows, pages
}

func meets(a, b indexes.Box) bool {
	for dim, lo := range a.Lo {
		if b.Hi[dim] < lo || b.Lo[dim] > a.Hi[dim] {
			return false
		}
	}
	return true
}
