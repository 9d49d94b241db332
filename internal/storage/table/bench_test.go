package table

import (
	"flag"
	"math/rand/v2"
	"runtime/metrics"
	"sync/atomic"
	"testing"
	"time"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

var benchRows = flag.Int("rows", 1_000_000, "the size of the benchmarks' table")

var placesIndex = catalog.Index{Name: "places_xy", Method: "artree", Columns: []int{1, 2}, Include: []int{3}}

func createPlaces(tx testTx) {
	tx.create("places", column("id", types.Int8), column("x", types.Float8), column("y", types.Float8), column("v", types.Float8))
	must(tx.t, tx.addIndex("places", catalog.Index{Name: "places_pkey", Method: catalog.Btree, Columns: []int{0}, Unique: true}))
	must(tx.t, tx.addIndex("places", placesIndex))
}

func loadPlaces(tx testTx, first, count int) {
	random, values := rand.New(rand.NewPCG(uint64(first), 3)), make([]types.Value, 4)
	tx.load("places", count, func(i int) []types.Value {
		values[0] = types.NewInt(int64(first + i))
		for j := 1; j < len(values); j++ {
			values[j] = types.NewFloat(random.Float64())
		}
		return values
	})
}

// benchStore skips the closing check, which would take longer than the rest.
func benchStore(b *testing.B, rows int) *testStore {
	s := &testStore{t: b, dir: b.TempDir()}
	s.open()
	b.Cleanup(s.close)
	s.do(createPlaces)
	s.do(func(tx testTx) { loadPlaces(tx, 0, rows) })
	return s
}

// watchHeap reports the greatest size of the heap, garbage included.
func watchHeap(b *testing.B) (report func()) {
	var peak atomic.Uint64
	go func() {
		sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		for ; b.Context().Err() == nil; time.Sleep(2 * time.Millisecond) {
			metrics.Read(sample)
			peak.Store(max(peak.Load(), sample[0].Value.Uint64()))
		}
	}()
	return func() { b.ReportMetric(float64(peak.Load()>>20), "peak-MiB") }
}

func BenchmarkLoad(b *testing.B) {
	defer watchHeap(b)()
	for b.Loop() {
		benchStore(b, *benchRows)
	}
}

func BenchmarkLoadedTable(b *testing.B) {
	s, next := benchStore(b, *benchRows), *benchRows
	b.Run("begin and open", func(b *testing.B) {
		for b.Loop() {
			tx := s.Begin(RepeatableRead)
			snap, _ := tx.Snapshot()
			t, ix := snap.Catalog().Index("public", placesIndex.Name)
			r, _ := snap.Reader(t)
			if _, err := r.Spatial(ix); err != nil {
				b.Fatal(err)
			}
			snap.Close()
			tx.Rollback()
		}
	})
	s.do(func(tx testTx) {
		tx.read("places", func(r *Reader) { benchmarkReads(b, r) })
	})
	for name, rows := range map[string]int{"commit 1": 1, "commit 50000": 50_000} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				s.do(func(tx testTx) { loadPlaces(tx, next, rows) })
				next += rows
			}
		})
	}
}

func benchmarkReads(b *testing.B, r *Reader) {
	var ids []row.ID
	b.Run("scan", func(b *testing.B) {
		for b.Loop() {
			ids = ids[:0]
			must(b, heap.Walk(b.Context(), r.Scan().Next, r.table.Columns, nil, func(id row.ID, _ row.Row) error {
				ids = append(ids, id)
				return nil
			}))
		}
	})
	b.Run("fetch 100", func(b *testing.B) {
		for b.Loop() {
			fresh, _ := r.snap.Reader(r.table)
			for range 100 {
				if found, err := fresh.Fetch(ids[rand.IntN(len(ids))]); len(found) == 0 {
					b.Fatal(err)
				}
			}
		}
	})
}
