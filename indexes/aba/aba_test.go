package aba

import (
	"testing"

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
	indextest.Fuzz(f, Family, indexes.Spec{Dims: 64, Float32: true, Options: map[string]string{"page_size": "9000"}})
}
