package aba

import (
	"errors"
	"testing"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
)

func TestContract(t *testing.T) {
	indextest.Run(t, Family, indextest.Config{
		Options: []map[string]string{nil, {"page_size": "256", "threshold": "90"}, {"page_size": "9000"}, {"page_size": "1024", "threshold": "1"}},
	})
}

func FuzzPages(f *testing.F) {
	indextest.Fuzz(f, Family, indexes.Spec{Dims: 3, Options: map[string]string{"page_size": "256"}})
}

func FuzzCodesAndProjectedTree(f *testing.F) {
	indextest.Fuzz(f, Family, indexes.Spec{Dims: 64, Float32: true, Options: map[string]string{"page_size": "9000", "threshold": "30"}})
}

func FuzzLongVectors(f *testing.F) {
	indextest.Fuzz(f, Family, indexes.Spec{Dims: 40, Float32: true, Options: map[string]string{"page_size": "9000"}})
}

// Format 1 stored long vectors in trees.
func TestLongVectorsInATree(t *testing.T) {
	const rows, dims = 1200, 96
	points := indextest.Points(indextest.Gaussian, 1, rows, dims)
	for i := range points.Lo {
		if i%dims >= 4 { // so that a projection pays
			points.Lo[i] /= 1024
		}
	}
	spec := indexes.Spec{Dims: dims, Float32: true}
	s := indextest.NewStore(t, Family, spec, &indexes.Entries{})
	long := s.Index.(*longIndex)
	s.Update(func(b *bolt.Bucket) error {
		return errors.Join(b.Clear(), long.tree.Build(t.Context(), b, indextest.Slice(points, 0, rows-100)))
	})
	s.Insert(indextest.Slice(points, rows-100, rows))
	s.Delete(indextest.Slice(points, 0, 50))
	s.View(func(b *bolt.Bucket) {
		projected, loadErr := long.tree.loadProjected(b)
		flat, flatErr := long.IsFlat(b)
		if err := errors.Join(loadErr, flatErr, long.Check(t.Context(), b, func(indexes.RowID) {})); err != nil || flat || projected == nil {
			t.Fatalf("flat: %v, projected: %v, error: %v", flat, projected != nil, err)
		}
		if outgrown, err := long.Outgrown(b, 100); !outgrown || err != nil {
			t.Errorf("a large insert would not convert the tree (%v)", err)
		}
	})
	flat := indextest.NewStore(t, Family, spec, indextest.Slice(points, 50, rows))
	for i := 0; i < rows; i += 100 {
		target := indexes.Target{Box: indextest.Key(points, i)}
		got, _, _ := s.Nearest(points, target, 5)
		if want, _, _ := flat.Nearest(points, target, 5); got != want {
			t.Errorf("the fifth neighbour of row %d is at %v, want %v", i, got, want)
		}
	}
}
