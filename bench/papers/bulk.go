package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
	"pgmosaic/indexes/rtree"
)

// bulkInsertion repeats tables 1 and 2 and figure 8 of Lee, Moon and Lee: trees of
// 1,000,000 rectangles, about 100 to a 4 KB page, that were grown one by one.
func bulkInsertion(l *lab) error {
	moved := &table{title: "Pages moved to insert 5% more", varied: "Data", columns: []string{"bulk", "one by one", "ratio"}}
	read := &table{title: "Nodes read by a point query", varied: "Data", columns: []string{"before", "bulk", "one by one", "ratio"}}
	repeated := &table{title: read.title, varied: "Batches of 10%", columns: []string{"bulk", "one by one"}}
	for _, data := range []struct {
		name string
		dist indextest.Distribution
	}{{"uniform", indextest.Uniform}, {"skewed", skewed}, {"clustered", indextest.Clusters(100, 0.02)}} {
		t, err := growTarget(l, data.dist)
		if err != nil {
			return err
		}
		bulk, bulkErr := t.addBatches(t.insertAtOnce, 1, t.stored/20)
		single, singleErr := t.addBatches(t.insertOneByOne, 1, t.stored/20)
		if err := errors.Join(bulkErr, singleErr); err != nil {
			return err
		}
		moved.add(data.name, bulk.moved, single.moved, single.moved/bulk.moved)
		read.add(data.name, bulk.read[0], bulk.read[1], single.read[1], bulk.read[1]/single.read[1])
		if data.name != "uniform" {
			continue
		}
		bulk, bulkErr = t.addBatches(t.insertAtOnce, mostBatches, t.stored/10)
		single, singleErr = t.addBatches(t.insertOneByOne, mostBatches, t.stored/10)
		if err := errors.Join(bulkErr, singleErr); err != nil {
			return err
		}
		for batch := range bulk.read {
			repeated.add(fmt.Sprint(batch), bulk.read[batch], single.read[batch])
		}
	}
	l.print(moved)
	l.print(read)
	return l.plot(repeated, "bulk-repeated", linear)
}

const mostBatches = 6

// skewed follows a power law in each dimension.
func skewed(r *rand.Rand, _ int) func([]float64) {
	return func(point []float64) {
		for dim := range point {
			point[dim] = math.Pow(r.Float64(), 3)
		}
	}
}

// target is a tree that holds the first of some rectangles.
type target struct {
	*lab
	index      indexes.Index
	rectangles *indexes.Entries
	stored     int
}

func growTarget(l *lab, dist indextest.Distribution) (t *target, err error) {
	const longestSide = 0.001
	t = &target{lab: l, stored: l.rows(1_000_000)}
	t.rectangles = indextest.Points(dist, 1, t.stored+mostBatches*(t.stored/10), 2)
	random := rand.New(rand.NewPCG(2, 2))
	for _, lo := range t.rectangles.Lo {
		t.rectangles.Hi = append(t.rectangles.Hi, lo+longestSide*random.Float64())
	}
	if t.index, err = l.build(rtree.Family, indexes.Spec{Dims: 2, Rectangles: true, Options: pageSize(4096)}, &indexes.Entries{}); err != nil {
		return nil, err
	}
	// Fewer rows than a leaf must hold go in one by one, also when given together.
	const together = 32
	return t, l.update(func(b *bolt.Bucket) (err error) {
		for at := 0; at < t.stored && err == nil; at += together {
			err = t.index.Insert(l.ctx, b, indextest.Slice(t.rectangles, at, min(at+together, t.stored)))
		}
		return err
	})
}

// outcome is the pages moved by all batches, and the nodes that a point query
// reads before them and after each.
type outcome struct {
	moved float64
	read  []float64
}

// addBatches leaves the target as it was.
func (t *target) addBatches(insert func(*bolt.Bucket, *indexes.Entries) (int64, error), batches, size int) (o outcome, err error) {
	err = t.try(func(b *bolt.Bucket) error {
		for at := t.stored; ; at += size {
			read, err := t.pointQueries(b)
			if o.read = append(o.read, read); err != nil || len(o.read) > batches {
				return err
			}
			moved, err := insert(b, indextest.Slice(t.rectangles, at, at+size))
			if o.moved += float64(moved); err != nil {
				return err
			}
		}
	})
	return o, err
}

func (t *target) insertAtOnce(b *bolt.Bucket, batch *indexes.Entries) (moved int64, err error) {
	before := b.Reads() + b.Writes()
	err = t.index.Insert(t.ctx, b, batch)
	return b.Reads() + b.Writes() - before, err
}

// insertOneByOne does not count the branches on a row's path, which any cache
// would hold. So it costs a little over two pages a row, as in the paper.
func (t *target) insertOneByOne(b *bolt.Bucket, batch *indexes.Entries) (moved int64, err error) {
	const leafReadAndWritten = 2
	cheapest := int64(math.MaxInt64)
	for i := range batch.Rows {
		pages, err := t.insertAtOnce(b, indextest.Slice(batch, i, i+1))
		if err != nil {
			return 0, err
		}
		moved, cheapest = moved+pages, min(cheapest, pages)
	}
	return moved - int64(len(batch.Rows))*(cheapest-leafReadAndWritten), nil
}

func (t *target) pointQueries(b *bolt.Bucket) (meanNodes float64, err error) {
	const queries = 5000
	points := indextest.Points(indextest.Uniform, 3, queries, 2)
	for i := range queries {
		_, pages, err := t.search(t.index, b, indexes.Region{Box: new(indextest.Key(points, i))})
		if err != nil {
			return 0, err
		}
		meanNodes += float64(pages-headerPages) / queries
	}
	return meanNodes, nil
}
