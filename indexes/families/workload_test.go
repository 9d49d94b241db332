package families_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/families"
	"pgmosaic/indexes/indextest"
)

const benchQueries = 200

// workload is an index, and points of the same distribution that are not in it.
type workload struct {
	store   *indextest.Store
	rows    *indexes.Entries
	queries [][]float64
}

func newWorkload(tb testing.TB, name string, points *indexes.Entries, queries int) workload {
	family, _ := families.Lookup(name)
	n, dims := len(points.Rows)-queries, len(points.Lo)/len(points.Rows)
	w := workload{rows: indextest.Slice(points, 0, n), queries: slices.Collect(slices.Chunk(points.Lo[n*dims:], dims))}
	start := time.Now()
	w.store = indextest.NewStore(tb, family, indexes.Spec{Dims: dims, Float32: true}, w.rows)
	tb.Logf("%s of %d rows in %d dimensions built in %v", name, n, dims, time.Since(start))
	return w
}

// cubeAt returns the cube of the given volume that the point puts in the unit cube.
func cubeAt(point []float64, volume float64) indexes.Region {
	side, box := math.Pow(volume, 1/float64(len(point))), &indexes.Box{}
	for _, x := range point {
		box.Lo, box.Hi = append(box.Lo, x*(1-side)), append(box.Hi, x*(1-side)+side)
	}
	return indexes.Region{Box: box}
}

func ballAt(point []float64, radius float64) indexes.Region {
	return indexes.Region{Ball: &indexes.Ball{Target: indexes.Target{Box: indextest.Point(point)}, Radius: radius}}
}

// measure times a query, which returns the rows it was handed, and its estimate.
func (w workload) measure(b *testing.B, name string,
	query func(*bolt.Bucket, int) (int, error), estimate func(*bolt.Bucket, int) (indexes.Estimate, error),
) {
	run := func(name string, do func(*bolt.Bucket, int) (rows, pages float64, err error)) {
		b.Run(name, func(b *testing.B) {
			var allRows, allPages float64
			for i := 0; b.Loop(); i++ {
				w.store.View(func(bucket *bolt.Bucket) {
					rows, pages, err := do(bucket, i%len(w.queries))
					if allRows, allPages = allRows+rows, allPages+pages; err != nil {
						b.Fatal(err)
					}
				})
			}
			b.ReportMetric(allRows/float64(b.N), "rows/op")
			b.ReportMetric(allPages/float64(b.N), "pages/op")
		})
	}
	run(name, func(bucket *bolt.Bucket, i int) (float64, float64, error) {
		rows, err := query(bucket, i)
		return float64(rows), float64(bucket.Reads()), err
	})
	run(name+" estimate", func(bucket *bolt.Bucket, i int) (float64, float64, error) {
		e, err := estimate(bucket, i)
		return e.Rows, e.Pages, err
	})
}

func (w workload) search(b *testing.B, name string, around func([]float64, float64) indexes.Region, size float64) {
	w.measure(b, name, func(bucket *bolt.Bucket, i int) (rows int, err error) {
		for cursor := w.store.Index.Search(bucket, around(w.queries[i], size)); ; {
			run, err := cursor.Next(b.Context())
			if rows += len(run); len(run) == 0 {
				return rows, err
			}
		}
	}, func(bucket *bolt.Bucket, i int) (indexes.Estimate, error) {
		return w.store.Index.EstimateSearch(bucket, around(w.queries[i], size))
	})
}

// nearest finds each query's tenth distance first, so as to time the index alone.
func (w workload) nearest(b *testing.B, name string, metric indexes.Metric) {
	const k = 10
	target := func(i int) indexes.Target { return indexes.Target{Box: indextest.Point(w.queries[i]), Metric: metric} }
	reaches := make([]float64, len(w.queries))
	for i := range reaches {
		reaches[i], _, _ = w.store.Nearest(w.rows, target(i), k)
	}
	w.measure(b, name, func(bucket *bolt.Bucket, i int) (rows int, err error) {
		for cursor := w.store.Index.Nearest(bucket, target(i), indexes.Region{}); ; rows++ {
			if n, ok, err := cursor.Next(b.Context()); !ok || n.Bound >= reaches[i] {
				return rows, err
			}
		}
	}, func(bucket *bolt.Bucket, i int) (indexes.Estimate, error) {
		return w.store.Index.EstimateNearest(bucket, target(i), k)
	})
}

// insertOne times the index's part of an insert of one row, and the commit.
func (w workload) insertOne(b *testing.B) {
	row := indexes.RowID(len(w.rows.Rows))
	b.Run("insert", func(b *testing.B) {
		for ; b.Loop(); row++ {
			w.store.Insert(&indexes.Entries{Rows: []indexes.RowID{row}, Lo: w.queries[int(row)%len(w.queries)]})
		}
	})
}

func BenchmarkUniform16(b *testing.B) {
	points := indextest.Points(indextest.Uniform, 1, 1_000_000+benchQueries, 16)
	for _, name := range []string{"csp", "aba", "spyramid"} {
		b.Run(name, func(b *testing.B) {
			w := newWorkload(b, name, points, benchQueries)
			w.search(b, "box", cubeAt, 1e-4)
			w.search(b, "radius", ballAt, 0.62)
			w.nearest(b, "nearest", indexes.Euclidean)
			w.insertOne(b)
		})
	}
}

func BenchmarkEmbeddings(b *testing.B) {
	for _, data := range []struct {
		name         string
		distribution indextest.Distribution
		dims         int
	}{
		{"gaussian", indextest.Gaussian, 768},
		{"clustered", indextest.Normalised(indextest.Clusters(200, 0.17)), 384},
	} {
		b.Run(data.name, func(b *testing.B) {
			w := newWorkload(b, "aba", indextest.Points(data.distribution, 1, 50_000+benchQueries, data.dims), benchQueries)
			w.nearest(b, "euclidean", indexes.Euclidean)
			w.nearest(b, "product", indexes.NegativeDot)
			w.nearest(b, "taxicab", indexes.Taxicab)
			w.insertOne(b)
		})
	}
}
