package main

import (
	"fmt"
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
)

// leafCapacity is how many float32 points the families put in a page. The
// baselines get as many.
func leafCapacity(page, dims int) int { return (page - bolt.PageOverhead - 4) / (4*dims + 8) }

func pointsOf(e *indexes.Entries) [][]float64 {
	return slices.Collect(slices.Chunk(e.Lo, len(e.Lo)/len(e.Rows)))
}

// withQueries draws rows, and some more points of their distribution.
func withQueries(dist indextest.Distribution, rows, queries, dims int) (*indexes.Entries, [][]float64) {
	all := indextest.Points(dist, 1, rows+queries, dims)
	return indextest.Slice(all, 0, rows), pointsOf(indextest.Slice(all, rows, rows+queries))
}

func boundsOf(points [][]float64) indexes.Box {
	box := indexes.Box{Lo: slices.Clone(points[0]), Hi: slices.Clone(points[0])}
	for _, point := range points {
		widen(box, indextest.Point(point))
	}
	return box
}

func widen(box, other indexes.Box) {
	for dim := range box.Lo {
		box.Lo[dim], box.Hi[dim] = min(box.Lo[dim], other.Lo[dim]), max(box.Hi[dim], other.Hi[dim])
	}
}

// ballsHolding scans the points for the ball around each query that holds k.
func ballsHolding(k int, points, queries [][]float64) (balls []*indexes.Ball) {
	for _, query := range queries {
		nearest := slices.Repeat([]float64{math.Inf(1)}, k+1)
		for _, point := range points {
			squared := 0.0
			for dim, x := range point {
				squared += (x - query[dim]) * (x - query[dim])
			}
			if squared < nearest[k] {
				at, _ := slices.BinarySearch(nearest, squared)
				nearest = slices.Insert(nearest, at, squared)[:k+1]
			}
		}
		radius := math.Sqrt((nearest[k-1] + nearest[k]) / 2)
		balls = append(balls, &indexes.Ball{Target: indexes.Target{Box: indextest.Point(query)}, Radius: radius})
	}
	return balls
}

// searchBalls returns the mean pages that an index reads for balls that hold k rows.
func (l *lab) searchBalls(index indexes.Index, balls []*indexes.Ball, k int) (mean float64, err error) {
	err = l.try(func(b *bolt.Bucket) error {
		for _, ball := range balls {
			rows, pages, err := l.search(index, b, indexes.Region{Ball: ball})
			if err != nil {
				return err
			}
			if len(rows) != k {
				return fmt.Errorf("the index finds %d rows and a scan %d", len(rows), k)
			}
			mean += float64(pages) / float64(len(balls))
		}
		return nil
	})
	return mean, err
}
