package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgmosaic/indexes"
	"pgmosaic/indexes/families"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// keyKind is one kind of key: its columns, and random values for them.
type keyKind struct {
	columns []*types.Type
	opClass string
	// values may differ from one phase of the stream to the next.
	values func(r *rand.Rand, phase int) []types.Value
}

func oneIn(r *rand.Rand, n int) bool { return r.IntN(n) == 0 }

// coordinate is often on a small grid, so that keys repeat and lie on edges.
func coordinate(r *rand.Rand, phase int) float64 {
	switch {
	case oneIn(r, 200):
		return []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e200, -1e99, 5e-324, math.Copysign(0, -1)}[r.IntN(7)]
	case oneIn(r, 2):
		return float64(r.IntN(8))
	default:
		return r.NormFloat64() * math.Pow(10, float64(phase))
	}
}

func coordinates(r *rand.Rand, phase, dims int) []float64 {
	point := make([]float64, dims)
	for i := range point {
		point[i] = coordinate(r, phase)
	}
	return point
}

// usualDims changes with the phase, so that an index must change its key format.
func usualDims(r *rand.Rand, phase int) int {
	if oneIn(r, 50) {
		return 1 + r.IntN(5)
	}
	return 3 + phase/2
}

func randomVector(r *rand.Rand, phase int) []types.Value {
	dims := usualDims(r, phase)
	x := types.MakeVector(dims)
	for range dims {
		x = x.Append(float32(r.IntN(3)) * r.Float32())
	}
	return []types.Value{types.NewBytes(x)}
}

var keyKinds = map[string]keyKind{
	"scalars": {columns: []*types.Type{types.Float8, types.Int8, types.Timestamptz}, values: func(r *rand.Rand, phase int) []types.Value {
		big, at := 1<<53+r.Int64N(9)<<(phase*3), r.Int64N(1e9)
		if oneIn(r, 100) {
			big, at = math.MaxInt64-r.Int64N(2), math.MaxInt64-r.Int64N(2)
		}
		return []types.Value{types.NewFloat(coordinate(r, phase)), types.NewInt(big), types.NewInt(at)}
	}},
	"box": {columns: []*types.Type{types.Box}, values: func(r *rand.Rand, phase int) []types.Value {
		c := coordinates(r, phase, 4)
		return []types.Value{types.NewBox(c[0], c[1], c[2], c[3])}
	}},
	"cube": {columns: []*types.Type{types.Cube}, values: func(r *rand.Rand, phase int) []types.Value {
		corner := coordinates(r, phase, usualDims(r, phase))
		if phase%2 == 1 || oneIn(r, 300) {
			return []types.Value{types.NewCube(corner, coordinates(r, phase, len(corner)))}
		}
		return []types.Value{types.NewCubePoint(corner)}
	}},
	"vector": {columns: []*types.Type{types.Vector}, values: randomVector},
	"cosine": {columns: []*types.Type{types.Vector}, values: randomVector, opClass: indexkey.CosineOps},
}

// stream changes a table that has an index of every family on one key.
type stream struct {
	*testStore
	keyKind
	random *rand.Rand
	phase  int
	served map[string]int // how many rows each family's own pages have given
}

func TestEveryFamilyGivesTheRowsOfAScan(t *testing.T) {
	for name, kind := range keyKinds {
		for seed := range *seeds {
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				t.Parallel()
				s := stream{testStore: newStore(t), keyKind: kind, random: rand.New(rand.NewPCG(uint64(seed), 1)), served: map[string]int{}}
				s.do(s.create)
				for s.phase = range 4 {
					for range 12 {
						s.do(s.change)
						s.do(s.compare)
					}
					must(t, s.Check(t.Context()))
					s.reopen()
				}
				for _, family := range families.All() {
					if s.served[family.Name] == 0 {
						t.Errorf("%s has never found a row", family.Name)
					}
				}
			})
		}
	}
}

func (s *stream) create(tx testTx) {
	columns, key := []catalog.Column{column("n", types.Int8), column("f", types.Float8)}, []int{}
	for i, t := range s.columns {
		columns, key = append(columns, column(fmt.Sprint("key", i), t)), append(key, len(columns))
	}
	tx.create("t", columns...)
	for _, family := range families.All() {
		ix := catalog.Index{Name: family.Name, Method: family.Name, Columns: key, OpClass: s.opClass}
		if family.Mosaics {
			ix.Include = []int{0, 1}
		}
		must(s.t, indexkey.Validate(tx.table("t"), &ix))
		must(s.t, tx.addIndex("t", ix))
	}
}

func (s *stream) randomRow(int) []types.Value {
	values := append([]types.Value{types.NewInt(int64(s.random.Uint64())), types.NewFloat(coordinate(s.random, 0))}, s.values(s.random, s.phase)...)
	if oneIn(s.random, 20) {
		values[s.random.IntN(len(values))] = types.Null
	}
	return values
}

// change deletes, updates and inserts: a few rows, or many.
func (s *stream) change(tx testTx) {
	share := []float64{0, 0.002, 0.002, 0.05, 0.05, 0.3, 0.8}[s.random.IntN(7)]
	updates := oneIn(s.random, 2)
	tx.write("t", func(w *Writer) {
		each(s.t, w.reader, w.reader.Scan(), func(id row.ID, _ []types.Value) {
			if s.random.Float64() >= share {
				return
			}
			_, err := w.Delete(id)
			if must(s.t, err); updates {
				_, err = w.Insert(s.t.Context(), s.randomRow(0))
				must(s.t, err)
			}
		})
	})
	tx.load("t", []int{0, 1, 1, 20, 200, 900}[s.random.IntN(6)], s.randomRow)
	if oneIn(s.random, 15) {
		t := tx.table("t")
		must(s.t, tx.Reindex(t, t.Indexes[s.random.IntN(len(t.Indexes))]))
	}
	if oneIn(s.random, 3) {
		s.compare(tx)
	}
}

func (s *stream) compare(tx testTx) {
	tx.read("t", func(r *Reader) {
		for _, ix := range r.table.Indexes {
			s.compareIndex(r, ix)
		}
	})
}

// compareIndex asks for the rows in a box, and for all of them by distance.
func (s *stream) compareIndex(r *Reader, ix *catalog.Index) {
	index, err := r.Spatial(ix)
	must(s.t, err)
	format := indexkey.Format{Dims: index.Spec.Dims, Rectangles: index.Spec.Rectangles}
	scanned, err := indexkey.NewExtractor(r.table, ix).Split(s.t.Context(), r.all(s.t.Context(), indexedColumns(ix)), format)
	must(s.t, err)
	var unkeyed []row.ID
	each(s.t, r, index.UnkeyedRows(), func(id row.ID, _ []types.Value) { unkeyed = append(unkeyed, id) })
	if int64(len(unkeyed)) > index.Unkeyed {
		s.t.Fatalf("%s has %d unkeyed rows, but says %d", ix.Name, len(unkeyed), index.Unkeyed)
	}
	all := slices.Sorted(slices.Values(slices.Concat(scanned.Entries.Rows, scanned.Side)))
	if got := s.live(r, index, unkeyed, s.nearest(index)); !slices.Equal(got, all) {
		s.t.Fatalf("%s gives %d rows by distance, and a scan %d", ix.Name, len(got), len(all))
	}
	if len(scanned.Entries.Rows) == 0 {
		return
	}
	box, inside := randomBox(s.random, &scanned.Entries, format.Dims)
	found := s.search(index, box)
	s.served[ix.Method] += len(found)
	got := s.live(r, index, unkeyed, found)
	for _, id := range inside {
		if _, ok := slices.BinarySearch(got, id); !ok {
			s.t.Fatalf("%s misses row %d in %v", ix.Name, id, box)
		}
	}
}

// randomBox returns the box between two keys, and the rows that overlap it.
func randomBox(r *rand.Rand, e *indexes.Entries, dims int) (box indexes.Box, inside []row.ID) {
	a, b, hi := r.IntN(len(e.Rows))*dims, r.IntN(len(e.Rows))*dims, e.Hi
	if hi == nil {
		hi = e.Lo
	}
	for d := range dims {
		box.Lo, box.Hi = append(box.Lo, min(e.Lo[a+d], e.Lo[b+d])), append(box.Hi, max(e.Lo[a+d], e.Lo[b+d]))
	}
	for i, id := range e.Rows {
		overlaps := true
		for d := range dims {
			overlaps = overlaps && e.Lo[i*dims+d] <= box.Hi[d] && hi[i*dims+d] >= box.Lo[d]
		}
		if overlaps {
			inside = append(inside, id)
		}
	}
	return box, inside
}

// live returns, sorted, the unkeyed rows and those found that are still visible.
func (s *stream) live(r *Reader, index *Spatial, unkeyed, found []row.ID) []row.ID {
	kept := slices.DeleteFunc(found, func(id row.ID) bool {
		fetched, err := r.Fetch(id)
		if err != nil || len(fetched) == 0 && !index.Stale {
			s.t.Fatalf("row %d of an index that is not stale is gone: %v", id, err)
		}
		return len(fetched) == 0
	})
	return slices.Sorted(slices.Values(append(kept, unkeyed...)))
}

func (s *stream) search(index *Spatial, box indexes.Box) (found []row.ID) {
	if index.Index == nil {
		return nil
	}
	for cursor := index.Index.Search(index.Bucket, indexes.Region{Box: &box}); ; {
		ids, err := cursor.Next(s.t.Context())
		if must(s.t, err); len(ids) == 0 {
			return found
		}
		found = append(found, ids...)
	}
}

func (s *stream) nearest(index *Spatial) (found []row.ID) {
	if index.Index == nil {
		return nil
	}
	origin, ctx := make([]float64, index.Spec.Dims), s.t.Context()
	for cursor := index.Index.Nearest(index.Bucket, indexes.Target{Box: indexes.Box{Lo: origin, Hi: origin}}, indexes.Region{}); ; {
		next, ok, err := cursor.Next(ctx)
		if !ok {
			must(s.t, err)
			return found
		}
		found = append(found, next.Row)
	}
}

func TestIndexTakesItsKeyFormatFromTheRows(t *testing.T) {
	s := newStore(t)
	s.do(func(tx testTx) {
		tx.create("t", column("c", types.Cube))
		must(t, tx.addIndex("t", catalog.Index{Name: "i", Method: "rtree", Columns: []int{0}}))
	})
	random := rand.New(rand.NewPCG(1, 2))
	for _, step := range []struct {
		rows, dims int
		boxes      bool
		want       string // dimensions, rectangles, unkeyed rows
	}{
		{0, 0, false, "0 false 0"},
		{1, 5, false, "5 false 0"},
		{500, 3, false, "3 false 1"},
		{2, 3, true, "3 false 3"},
		{30, 3, true, "3 true 1"},
		{300, 2, false, "3 true 301"},
		{400, 2, false, "2 false 533"},
	} {
		s.do(func(tx testTx) {
			tx.load("t", step.rows, func(int) []types.Value {
				lo := slices.Repeat([]float64{random.Float64()}, step.dims)
				if step.boxes {
					return []types.Value{types.NewCube(lo, slices.Repeat([]float64{2}, step.dims))}
				}
				return []types.Value{types.NewCubePoint(lo)}
			})
		})
		s.do(func(tx testTx) {
			tx.read("t", func(r *Reader) {
				index, err := r.Spatial(r.table.Indexes[0])
				must(t, err)
				if got := fmt.Sprint(index.Spec.Dims, index.Spec.Rectangles, index.Unkeyed); got != step.want {
					t.Errorf("after %+v: %s", step, got)
				}
			})
		})
	}
}
