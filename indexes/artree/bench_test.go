package artree_test

import (
	"context"
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/artree"
	"pgmosaic/indexes/indextest"
)

var (
	benchRows     = flag.Int("rows", 1_000_000, "uniform 2-d points in the benchmarks' tree")
	benchPageSize = flag.String("page-size", "", "page_size of the benchmarks' tree")
)

func benchEntries(rows int) *indexes.Entries {
	return measured(rows, 2, func(r *rand.Rand) (uint64, bool) { return math.Float64bits(r.Float64()), false })
}

func benchStore(b *testing.B, e *indexes.Entries) *indextest.Store {
	spec := specOf(2, indexes.FloatMeasure, *benchPageSize)
	if *benchPageSize == "" {
		spec.Options = nil
	}
	return indextest.NewStore(b, artree.Family, spec, e)
}

// BenchmarkQuery gives each query its own snapshot and a fresh random place.
func BenchmarkQuery(b *testing.B) {
	store, random := benchStore(b, benchEntries(*benchRows)), rand.New(rand.NewPCG(2, 2))
	ctx, aggregator := context.Background(), store.Index.(indexes.Aggregator)
	square := func(area float64) indexes.Box {
		side := math.Sqrt(area)
		x, y := random.Float64()*(1-side), random.Float64()*(1-side)
		return indexes.Box{Lo: []float64{x, y}, Hi: []float64{x + side, y + side}}
	}
	run := func(name string, query func(*bolt.Bucket) error) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			var pages int64
			var times []time.Duration
			for b.Loop() {
				start := time.Now()
				store.View(func(bucket *bolt.Bucket) {
					if err := query(bucket); err != nil {
						b.Fatal(err)
					}
					pages += bucket.Reads()
				})
				times = append(times, time.Since(start))
			}
			slices.Sort(times)
			b.ReportMetric(float64(times[len(times)/2]), "median-ns")
			b.ReportMetric(float64(pages)/float64(b.N), "pages/op")
		})
	}
	mosaic := func(cells int, want indexes.Want) func(*bolt.Bucket) error {
		return func(bucket *bolt.Bucket) error {
			_, err := aggregator.Mosaic(ctx, bucket, evenGrid(square(0.5), cells, want))
			return err
		}
	}
	run("mosaic/10x10/sum", mosaic(10, indexes.WantSum))
	run("mosaic/10x10/count", mosaic(10, 0))
	run("mosaic/10x10/extremes", mosaic(10, everything))
	run("mosaic/1x1/sum", mosaic(1, indexes.WantSum))
	run("mosaic/100x100/sum", mosaic(100, indexes.WantSum))
	run("nearest/10", func(bucket *bolt.Bucket) (err error) {
		cursor := store.Index.Nearest(bucket, indexes.Target{Box: square(0)}, indexes.Region{})
		for i := 0; i < 10 && err == nil; i++ {
			_, _, err = cursor.Next(ctx)
		}
		return err
	})
	run("box/100", func(bucket *bolt.Bucket) error {
		cursor := store.Index.Search(bucket, indexes.Region{Box: new(square(100 / float64(*benchRows)))})
		for {
			if rows, err := cursor.Next(ctx); len(rows) == 0 {
				return err
			}
		}
	})
	run("estimates", func(bucket *bolt.Bucket) error {
		_, searching := store.Index.EstimateSearch(bucket, indexes.Region{Box: new(square(1e-4))})
		_, cutting := aggregator.EstimateMosaic(bucket, square(0.5), []float64{10, 10})
		return errors.Join(searching, cutting)
	})
}

// The benchmarks of writes include the commit and its sync.

func BenchmarkBuild(b *testing.B) {
	e := benchEntries(*benchRows)
	for b.Loop() {
		benchStore(b, e)
	}
}

// BenchmarkInsert adds 5% to a tree just packed, whose leaves have room, and to
// one that has had 5% already, which must be repacked.
func BenchmarkInsert(b *testing.B) {
	rows, batch := *benchRows, *benchRows/20
	e := benchEntries(rows + 2*batch)
	for earlier, name := range []string{"first", "second"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				store, first := benchStore(b, indextest.Slice(e, 0, rows)), rows+earlier*batch
				store.Insert(indextest.Slice(e, rows, first))
				b.StartTimer()
				store.Insert(indextest.Slice(e, first, first+batch))
			}
		})
	}
}

func BenchmarkInsertAndDeleteOne(b *testing.B) {
	e := benchEntries(*benchRows + 1000)
	store, ctx := benchStore(b, indextest.Slice(e, 0, *benchRows)), b.Context()
	for i := 0; b.Loop(); i++ {
		one := indextest.Slice(e, *benchRows+i%1000, *benchRows+i%1000+1)
		store.Update(func(bucket *bolt.Bucket) error {
			return errors.Join(store.Index.Insert(ctx, bucket, one), store.Index.Delete(ctx, bucket, one))
		})
	}
}
