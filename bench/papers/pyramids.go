package main

import (
	"math"
	"slices"
	"sort"
	"strconv"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
	"pgmosaic/indexes/spyramid"
)

// sphericalPyramids repeats figure 11 of Lee, Chung and Kim: balls that hold 10 of
// 1,000,000 uniform points, in 4 KB pages.
func sphericalPyramids(l *lab) error {
	const page, queries, held = 4096, 50, 10
	t := &table{title: "Pages read for a radius", varied: "Dimensions", columns: []string{"spyramid", "Pyramid", "scan"}}
	saved := &table{title: "Percent fewer pages than the Pyramid-Technique", varied: t.varied, columns: []string{"spyramid"}}
	for _, dims := range []int{8, 12, 16, 20, 24} {
		rows, centres := withQueries(indextest.Uniform, l.rows(1_000_000), queries, dims)
		index, err := l.build(spyramid.Family, indexes.Spec{Dims: dims, Float32: true, Options: pageSize(page)}, rows)
		if err != nil {
			return err
		}
		var stats indexes.Stats
		if err := l.try(func(b *bolt.Bucket) (err error) { stats, err = index.Stats(b); return err }); err != nil {
			return err
		}
		// The baseline gets as many points to a page.
		points, capacity := pointsOf(rows), int(math.Ceil(float64(stats.Rows)/float64(stats.Pages)))
		balls := ballsHolding(held, points, centres)
		spherical, err := l.searchBalls(index, balls, held)
		if err != nil {
			return err
		}
		values, flat := pyramidValues(points), 0.0
		for _, ball := range balls {
			flat += float64(pyramidPages(values, capacity, ball)) / queries
		}
		t.add(strconv.Itoa(dims), spherical, flat, math.Ceil(float64(len(points))/float64(leafCapacity(page, dims))))
		saved.add(strconv.Itoa(dims), 100*(1-spherical/flat))
	}
	l.print(saved)
	return l.plot(t, "spyramid", linear)
}

// pyramidValues returns the sorted keys of the Pyramid-Technique of Berchtold, Böhm
// and Kriegel: the number of a point's pyramid plus its height.
func pyramidValues(points [][]float64) []float64 {
	values := make([]float64, len(points))
	for i, point := range points {
		pyramid, tallest := 0, -1.0
		for dim, x := range point {
			if math.Abs(x-0.5) > tallest {
				if pyramid, tallest = dim, math.Abs(x-0.5); x >= 0.5 {
					pyramid += len(point)
				}
			}
		}
		values[i] = float64(pyramid) + tallest
	}
	slices.Sort(values)
	return values
}

// pyramidPages counts the leaves that the cube around a ball covers.
func pyramidPages(values []float64, capacity int, ball *indexes.Ball) (pages int) {
	lowest := 0.0 // no point of the cube is lower in any pyramid
	for _, x := range ball.Lo {
		lowest = max(lowest, math.Abs(x-0.5)-ball.Radius)
	}
	dims, lastPage := len(ball.Lo), -1
	for pyramid := range 2 * dims {
		along := ball.Lo[pyramid%dims] - 0.5
		if pyramid < dims {
			along = -along
		}
		if highest := min(along+ball.Radius, 0.5); highest >= lowest {
			from := sort.SearchFloat64s(values, float64(pyramid)+lowest)
			to := sort.SearchFloat64s(values, float64(pyramid)+highest)
			pages += min(to, len(values)-1)/capacity - max(from/capacity-1, lastPage)
			lastPage = min(to, len(values)-1) / capacity
		}
	}
	return pages
}
