package main

import (
	"errors"
	"fmt"
	"strconv"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/aba"
	"pgmosaic/indexes/indextest"
)

const (
	bitsPage    = 4096
	bitsQueries = 50
)

// adaptiveBits repeats figures 19, 21 and 24 of Bok, Kim and Yoo: trees of 100,000
// points in 4 KB pages, grown by inserts. Clusters stand in for their images.
func adaptiveBits(l *lab) error {
	clusters := indextest.Clusters(100, 0.05)
	for _, data := range []struct {
		name string
		dist indextest.Distribution
	}{{"uniform", indextest.Uniform}, {"clustered", clusters}} {
		columns := []string{"aba", "CS, 4 bits", "CS, 8 bits"}
		ranges := &table{title: "Pages read for a radius, " + data.name, varied: "Dimensions", columns: columns}
		nearest := &table{title: "Pages read for 10 nearest, " + data.name, varied: "Dimensions", columns: columns}
		for _, dims := range []int{16, 24, 32} {
			rows, queries := withQueries(data.dist, l.rows(100_000), bitsQueries, dims)
			points := pointsOf(rows)
			wide, narrow := ballsHolding(100, points, queries), ballsHolding(10, points, queries)
			index, err := growABA(l, rows, 30)
			if err != nil {
				return err
			}
			inRange, rangeErr := l.searchBalls(index, wide, 100)
			near, nearErr := browseBalls(l, index, narrow, 10)
			if err := errors.Join(rangeErr, nearErr); err != nil {
				return err
			}
			coarse, fine := growCSTree(points, 4), growCSTree(points, 8)
			ranges.add(strconv.Itoa(dims), inRange, coarse.meanPages(wide), fine.meanPages(wide))
			nearest.add(strconv.Itoa(dims), near, coarse.meanPages(narrow), fine.meanPages(narrow))
		}
		l.print(ranges)
		if err := l.plot(nearest, "aba-"+data.name, linear); err != nil {
			return err
		}
	}
	return thresholds(l, clusters)
}

func thresholds(l *lab, dist indextest.Distribution) error {
	rows, queries := withQueries(dist, l.rows(100_000), bitsQueries, 16)
	balls := ballsHolding(10, pointsOf(rows), queries)
	t := &table{title: "Pages read for 10 nearest, clustered, 16 dimensions", varied: "Threshold", columns: []string{"aba"}}
	for _, threshold := range []int{20, 30, 40, 90, 99} {
		index, err := growABA(l, rows, threshold)
		if err != nil {
			return err
		}
		pages, err := browseBalls(l, index, balls, 10)
		if err != nil {
			return err
		}
		t.add(strconv.Itoa(threshold), pages)
	}
	l.print(t)
	return nil
}

// growABA inserts so few rows at a time that leaves split as the paper has it.
func growABA(l *lab, rows *indexes.Entries, threshold int) (indexes.Index, error) {
	const together = 64
	options := pageSize(bitsPage)
	options["threshold"] = strconv.Itoa(threshold)
	index, err := l.build(aba.Family, indexes.Spec{Dims: len(rows.Lo) / len(rows.Rows), Float32: true, Options: options}, &indexes.Entries{})
	if err != nil {
		return nil, err
	}
	return index, l.update(func(b *bolt.Bucket) (err error) {
		for at := 0; at < len(rows.Rows) && err == nil; at += together {
			err = index.Insert(l.ctx, b, indextest.Slice(rows, at, min(at+together, len(rows.Rows))))
		}
		return err
	})
}

// browseBalls returns the mean pages that an index reads for the k rows nearest
// the middle of each ball, which holds just those.
func browseBalls(l *lab, index indexes.Index, balls []*indexes.Ball, k int) (mean float64, err error) {
	err = l.try(func(b *bolt.Bucket) error {
		for _, ball := range balls {
			cursor := index.Nearest(b, ball.Target, indexes.Region{})
			for range k {
				if n, ok, err := cursor.Next(l.ctx); !ok || n.Bound > ball.Radius {
					return errors.Join(err, fmt.Errorf("the index finds fewer than %d rows within %v", k, ball.Radius))
				}
			}
		}
		mean = float64(b.Reads()) / float64(len(balls))
		return nil
	})
	return mean, err
}
