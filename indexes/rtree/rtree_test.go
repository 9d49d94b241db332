package rtree_test

import (
	"testing"

	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
	"pgmosaic/indexes/rtree"
)

func TestContract(t *testing.T) {
	indextest.Run(t, rtree.Family, indextest.Config{
		Options: []map[string]string{{"page_size": "256"}, {"page_size": "1024"}, nil},
	})
}

func FuzzPages(f *testing.F) {
	indextest.Fuzz(f, rtree.Family, indexes.Spec{Dims: 3, Rectangles: true, Float32: true, Options: map[string]string{"page_size": "512"}})
}
